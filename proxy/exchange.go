package proxy

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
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
	status  cacheStatus
	// cookies are those that came with a 304, for this client alone.
	cookies []string
	// served is empty unless the body went through the chunk cache.
	served served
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
	if r.Method == http.MethodGet {
		e.ranges = httpcache.ParseRanges(r.Header.Get("Range"))
	}
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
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
	c := x.find(e.key, e.request.Header)
	defer x.release(c)
	now := time.Now()
	if c.version != nil && c.freshness.Satisfies(e.request.Header, now) {
		e.status = cacheStatus{collapsed: e.status.collapsed}
		return e.respond(c, nil, func() {})
	}
	if e.forbidsOrigin() {
		return errNotCached
	}
	waited := e.status.collapsed
	e.status = cacheStatus{forward: whyForward(c, now)}
	if e.request.Method == http.MethodHead {
		return e.passHead(c)
	}
	done, other := x.lead(c)
	if other != nil && !waited {
		return e.follow(other)
	}
	if done == nil {
		// What the one before brought was of no use, so there is no point in taking turns.
		done = func() {}
	}
	defer done()
	return e.askOrigin(c, done)
}

func (e *exchange) forbidsOrigin() bool {
	return httpcache.CacheControl(e.request.Header).Has("only-if-cached")
}

func whyForward(c *claim, now time.Time) string {
	switch {
	case c.version == nil && c.varies:
		return forVaryMiss
	case c.version == nil:
		return forURIMiss
	case c.freshness.Left(now) > 0:
		return forRequest
	}
	return forStale
}

// follow waits for another request's answer from the origin.
func (e *exchange) follow(other <-chan struct{}) error {
	select {
	case <-other:
		e.status.collapsed = true
		return errAgain
	case <-e.request.Context().Done():
		return errClientLeft
	}
}

// askOrigin goes to the origin for an object that is missing or stale. It calls done once those who wait
// for the answer can use it.
func (e *exchange) askOrigin(c *claim, done func()) error {
	x := e.node.index
	request := e.outgoing()
	request.Header.Del("Range")
	if e.ranges != nil {
		request.Header.Set("Range", e.ranges[0].Widened(x.chunkSize))
	}
	revalidating := c.version != nil && c.head.AskIfChanged(request.Header)
	asked := time.Now()
	response, err := e.fetchDetached(request)
	if err != nil {
		return err
	}
	e.status.forwardStatus = response.StatusCode
	if revalidating && response.StatusCode == http.StatusNotModified {
		_ = response.Body.Close()
		return e.reuse(c, response.Header, asked, done)
	}
	s, size := newStream(request.Header, response, asked)
	if s != nil && s.end < 0 {
		size = x.knownLength(e.key, e.request.Header, response.Header)
		s.end = size
	}
	head := httpcache.NewHead(e.request.Header, response, size, asked, time.Now())
	storable := s != nil &&
		httpcache.Storable(e.request.Header, response.StatusCode, response.Header, x.defaultLifetime)
	inOnePiece := response.StatusCode != http.StatusPartialContent
	if storable && size >= 0 && size <= chunks.MostChunks*x.chunkSize && (head.Strong || inOnePiece) {
		x.adopt(c, e.key, head)
		return e.respond(c, s, done)
	}
	if replacesStored(response.StatusCode) {
		x.retireClaimed(c)
	}
	done()
	if storable && size < 0 && inOnePiece && head.Strong {
		e.learnLength(response, head)
	}
	return e.passFetched(response, s, size)
}

// replacesStored reports whether a response with this status shows that the stored one is outdated.
func replacesStored(status int) bool {
	return status < http.StatusBadRequest && status != http.StatusNotModified ||
		status == http.StatusNotFound || status == http.StatusGone
}

// reuse answers from a version that the origin has confirmed.
func (e *exchange) reuse(c *claim, confirmation http.Header, asked time.Time, done func()) error {
	x := e.node.index
	if c.head.Contradicts(confirmation) {
		x.retireClaimed(c)
		return errAgain
	}
	head := c.head.Updated(e.request.Header, confirmation, asked, time.Now())
	if !httpcache.Storable(e.request.Header, head.Status, head.Header, x.defaultLifetime) {
		x.retireClaimed(c)
	}
	x.confirm(c, head)
	e.cookies = confirmation["Set-Cookie"]
	return e.respond(c, nil, done)
}

// outgoing returns a GET with the client's headers, as the origin may see them.
func (e *exchange) outgoing() *http.Request {
	request := &http.Request{Method: http.MethodGet, Header: httpcache.EndToEnd(e.request.Header)}
	e.prepare(request.Header)
	return request
}

// prepare adapts the headers of any request that goes to the origin.
func (e *exchange) prepare(header http.Header) {
	// What a client says of hosts in between could shape a response that others then get.
	for name := range header {
		if name == "Forwarded" || strings.HasPrefix(name, "X-Forwarded-") {
			delete(header, name)
		}
	}
	// The node judges If-Range itself, as some origins ignore it.
	header.Del("If-Range")
	header.Add("Via", fmt.Sprintf("%d.%d %s", e.request.ProtoMajor, e.request.ProtoMinor, cacheName))
}

// fetchDetached sends a request that outlives this client, since others may come to wait for it.
func (e *exchange) fetchDetached(request *http.Request) (*http.Response, error) {
	return e.node.fetch(e.node.ctx, e.key, request)
}

var errNotCached = errors.New("the object is not cached, and the request says only-if-cached")

// fail tells the client. Once a response has begun, only a broken connection can.
func (e *exchange) fail(err error) (broken bool) {
	left := errors.Is(err, errClientLeft) || e.request.Context().Err() != nil
	if !left && !errors.Is(err, errNotCached) {
		e.node.metrics.originFailed(e.key, err)
	}
	if left || e.client.status != 0 {
		return true
	}
	// The cause names addresses behind the node, so it goes only to the log.
	status, text := http.StatusBadGateway, "the origin failed; the node's log says how"
	if errors.Is(err, errNotCached) {
		status, text = http.StatusGatewayTimeout, err.Error()
	} else if origin.IsTimeout(err) {
		status, text = http.StatusGatewayTimeout, "the origin did not answer in time"
	}
	e.status.failed = true
	e.served = served{}
	e.status.addTo(e.client.Header())
	http.Error(e.client, text, status)
	return false
}
