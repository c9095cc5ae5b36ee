package proxy

import (
	"errors"
	"net/http"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
	"github.com/cachegym/cachegym/proxy/internal/s3api"
)

// maxAttempts limits how often a request starts again, before it is passed through.
const maxAttempts = 4

// errAgain reports that what the cache holds has changed, and that nothing has been sent.
var errAgain = errors.New("the request must start again")

// exchange is one request and its response.
type exchange struct {
	node    *node
	request *http.Request
	client  *client
	key     string
	ranges  []httpcache.Range
	player  cmcd
	// target is the key with any arguments that are left out of it.
	target string
	identity
	// unattended reports that no client waits for it.
	unattended bool
	status     cacheStatus
	// s3 is nil unless the request is one of the S3 API.
	s3 *s3api.Request
	// cookies are those that came with a 304, for this client alone.
	cookies []string
	// served is empty unless the body went through the chunk cache.
	served served
	// waited reports that it has followed another request to the origin.
	waited bool
	// widens reports that an answer to this very request has shown the object to be storable in parts.
	widens bool
	// leaveShare is nil unless it has needed the origin.
	leaveShare func()
}

// served says what a request asked of the chunk cache, and what was there.
type served struct {
	// object and size are as a simulator should see the request.
	object         string
	size           int64
	chunks, cached int
	rate           float64
}

func (e *exchange) serve() error {
	r := e.request
	e.target = e.node.origin.Target(r.URL, e.key)
	e.identity = e.identify()
	if r.Method == http.MethodGet {
		e.ranges = httpcache.ParseRanges(r.Header.Get("Range"))
	}
	switch {
	case cors.IsPreflight(r):
		return e.preflight()
	case e.s3 != nil && e.s3.Operation != s3api.GetObject:
		return e.serveBucket()
	case !httpcache.IsRead(r.Method):
		return e.pass(forMethod)
	case r.ContentLength != 0 || httpcache.CacheControl(r.Header).Has("no-store"):
		return e.pass(forRequest)
	}
	for range maxAttempts {
		err := e.attempt()
		again := errors.Is(err, errAgain) || errors.Is(err, errChanged) || errors.Is(err, errLost)
		if !again && !errors.Is(err, errRefused) || e.client.status != 0 {
			return err
		}
		e.client.before = nil
		e.served = served{}
		if !again {
			break
		}
	}
	return e.pass(forMiss)
}

func (e *exchange) attempt() error {
	x := e.node.index
	c := x.find(e.key, e.selecting)
	defer x.release(c)
	if c.version != nil && !e.mayUse(c.head) {
		x.disclaim(c)
	}
	now := time.Now()
	if c.version != nil && e.mayShare(c.head) && c.freshness.Satisfies(e.request.Header, now) {
		e.status = cacheStatus{collapsed: e.status.collapsed}
		return e.respond(e.request.Context(), c, nil, func() {})
	}
	if e.forbidsOrigin() {
		return errNotCached
	}
	e.status = cacheStatus{forward: whyForward(c, now)}
	if c.version != nil {
		return e.forwardOrServeStale(c, now)
	}
	return e.forward(c)
}

func (e *exchange) forward(c *claim) error {
	err := e.needOrigin()
	if err != nil {
		return err
	}
	if e.request.Method == http.MethodHead {
		return e.passHead(c)
	}
	return e.collapse(c)
}

func (e *exchange) forbidsOrigin() bool {
	return httpcache.CacheControl(e.request.Header).Has("only-if-cached")
}

func whyForward(c *claim, now time.Time) string {
	switch {
	case c.version == nil && c.varies:
		return forVaryMiss
	case c.version == nil || c.head.Gated:
		// Until the origin accepts a client, that has no business knowing what is here.
		return forURIMiss
	case c.freshness.Left(now) > 0:
		return forRequest
	}
	return forStale
}

// amendHeader makes the header of any response fit this request, just before it is sent.
func (e *exchange) amendHeader(status int, header http.Header) {
	if e.s3 != nil {
		e.s3.Override(status, header)
	}
	e.amendCORS(status, header)
}

var errNotCached = errors.New("the object is not cached, and the request says only-if-cached")

// fail tells the client. Once a response has begun, only a broken connection can.
func (e *exchange) fail(err error) (broken bool) {
	left := errors.Is(err, errClientLeft) || e.request.Context().Err() != nil
	if !left && !errors.Is(err, errNotCached) && !errors.Is(err, errBusy) {
		e.node.metrics.originFailed(e.key, err)
	}
	if left || e.client.status != 0 {
		return true
	}
	e.served = served{}
	if errors.Is(err, errBusy) {
		e.status.refused = true
		e.node.metrics.warn("a request is refused, as too many are waiting for the origin", "object", e.key)
		refuse(e.client, errBusy.Error())
		return false
	}
	// The cause names addresses behind the node, so it goes only to the log.
	status, text := http.StatusBadGateway, "the origin failed; the node's log says how"
	if errors.Is(err, errNotCached) {
		status, text = http.StatusGatewayTimeout, err.Error()
	} else if origin.IsTimeout(err) {
		status, text = http.StatusGatewayTimeout, "the origin did not answer in time"
	}
	e.status.failed = true
	e.status.addTo(e.client.Header())
	http.Error(e.client, text, status)
	return false
}
