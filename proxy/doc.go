// Package proxy is DeepChunk's cache node: a caching HTTP proxy for large objects, in front of
// one HTTP, HTTPS or S3 origin. It keeps the chunks that spare its clients the most waiting, by
// the policies of chunkcache-v0. The command cachegym proxy runs it, and its guide is
// docs/guides/run-the-proxy.md.
//
//	listener, err := net.Listen("tcp", "127.0.0.1:8471")
//	...
//	err = proxy.Serve(ctx, listener, nil, proxy.Config{
//		Origin:   "https://videos.example.org",
//		Dir:      "chunks",
//		Capacity: 10 << 30,
//	})
package proxy
