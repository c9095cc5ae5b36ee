package proxy

import (
	"errors"
	"net/http"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// revalidateInBackground asks the origin about the claimed version, and returns what is closed once
// it has answered. It returns nil if another request is asking, or too many are waiting for the origin.
// The node waits for it when it stops.
func (e *exchange) revalidateInBackground(held *claim) (answered <-chan struct{}) {
	n, x := e.node, e.node.index
	if !n.sockets.enter() {
		return nil
	}
	leaveShare := func() {
		n.sockets.leave()
		n.sockets.finish()
	}
	f, leads := x.join(held, false)
	if !leads {
		leaveShare()
		return nil
	}
	c := x.copyClaim(held)
	b := e.withoutClient()
	b.leaveShare = leaveShare
	go func() {
		defer leaveShare()
		defer x.release(c)
		defer x.end(f)
		b.revalidate(c, func() { x.end(f) })
	}()
	return f.answered
}

// revalidate fetches of a new version what the client had asked for, so that the next one finds it.
func (e *exchange) revalidate(c *claim, done func()) {
	n := e.node
	err := e.askOrigin(n.ctx, c, done)
	if errors.Is(err, errAgain) {
		n.index.disclaim(c)
		err = e.askOrigin(n.ctx, c, done)
	}
	if err != nil && !errors.Is(err, errAgain) && n.ctx.Err() == nil {
		n.metrics.originFailed(e.key, err)
	}
}

// withoutClient returns an exchange that asks in this one's name, and throws the response away.
func (e *exchange) withoutClient() *exchange {
	request := e.request.Clone(e.node.ctx)
	httpcache.RemoveConditions(request.Header)
	if request.Method == http.MethodHead {
		request.Method = http.MethodGet
		request.Header.Set("Range", httpcache.FirstByte)
	}
	b := &exchange{
		node:       e.node,
		request:    request,
		client:     newClient(discardingWriter{http.Header{}}, request),
		key:        e.key,
		target:     e.target,
		ranges:     httpcache.ParseRanges(request.Header.Get("Range")),
		unattended: true,
	}
	b.client.exchange = b
	b.identity = b.identify()
	return b
}

// copyClaim returns a second claim like one that is held. It must be released too.
func (x *index) copyClaim(held *claim) *claim {
	x.lock.Lock()
	defer x.unlock()
	c := *held
	c.resource.claims++
	c.version.claims++
	return &c
}

// discardingWriter is an http.ResponseWriter without a client.
type discardingWriter struct{ header http.Header }

func (w discardingWriter) Header() http.Header       { return w.header }
func (discardingWriter) Write(p []byte) (int, error) { return len(p), nil }
func (discardingWriter) WriteHeader(int)             {}
func (discardingWriter) Flush()                      {}
