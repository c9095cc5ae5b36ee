// Package servers tests cachegym proxy with real servers and clients: nginx, Ceph's radosgw, curl,
// ffmpeg and the suite http-cache-tests. Its tests have the build tag servers, and make test-proxy
// runs them in a network namespace that has only loopback.
package servers
