// Package servers holds the tests that need real servers. They run in a network namespace that has only loopback.
//
// Those with the build tag servers, which make test-proxy runs, test cachegym proxy with nginx, Ceph's radosgw,
// curl, ffmpeg, the Python clients of requirements.txt and the suite http-cache-tests. Those with the tag sizing,
// which make test-servers runs, test what --server predicts against Redis, Valkey, memcached and nginx.
package servers
