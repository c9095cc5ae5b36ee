package proxy

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// askOrigin goes to the origin for an object that is missing or stale. It calls done once those who wait
// for the answer can use it, and gives up when ctx ends.
func (e *exchange) askOrigin(ctx context.Context, c *claim, done func()) error {
	x := e.node.index
	request := e.outgoing()
	widened := e.chooseRange(c, request.Header)
	revalidating := c.version != nil && c.head.AskIfChanged(request.Header)
	asked := time.Now()
	response, err := e.fetchDetached(ctx, request)
	if err != nil {
		return err
	}
	e.status.forwardStatus = response.StatusCode
	if revalidating && response.StatusCode == http.StatusNotModified {
		_ = response.Body.Close()
		return e.reuse(ctx, c, response.Header, asked, done)
	}
	s, size := newStream(request.Header, response, asked)
	if s != nil && s.end < 0 {
		size = x.knownLength(e.key, e.request.Header, response.Header)
		s.end = size
	}
	head := httpcache.NewHead(e.request.Header, response, size, asked, time.Now())
	storable := httpcache.Storable(e.request.Header, response.StatusCode, response.Header, x.defaultLifetime)
	inOnePiece := response.StatusCode != http.StatusPartialContent
	if storable && s != nil && size >= 0 && size <= chunks.MostChunks*x.chunkSize && (head.Strong || inOnePiece) {
		e.noteStorable(c, head)
		x.adopt(c, e.key, head)
		return e.respond(ctx, c, s, done)
	}
	if storable && s == nil && head.Strong && len(e.ranges) > 1 && !widened {
		// The cache takes several ranges one by one, and not as the parts of one body.
		_ = response.Body.Close()
		e.widens = true
		return errAgain
	}
	if replacesStored(response.StatusCode) {
		x.retireClaimed(c)
	}
	if speaksForAll(e.request.Header, response) {
		x.noteStorability(c, unstorable)
	}
	done()
	if storable && size < 0 && inOnePiece && head.Strong {
		e.learnLength(response, head)
	}
	return e.passFetched(response, widened)
}

// chooseRange asks for the whole chunks of the first range if the object is known to be storable in
// parts, and reports whether that is another range than the client's. Otherwise the response may
// have to pass through, so it asks for no more than the client did.
func (e *exchange) chooseRange(c *claim, request http.Header) (widened bool) {
	if e.ranges == nil {
		request.Del("Range")
		return false
	}
	stored := c.version != nil && c.head.Strong
	remembered := c.storability == storableInParts && e.request.Header["Authorization"] == nil
	if !stored && !remembered && !e.widens {
		return false
	}
	asked := request.Get("Range")
	request.Set("Range", e.ranges[0].Widened(e.node.index.chunkSize))
	return request.Get("Range") != asked
}

// noteStorable remembers an object that is read in ranges, as the policy may keep nothing of it.
func (e *exchange) noteStorable(c *claim, head *httpcache.Head) {
	found := undetermined
	if head.Strong && e.ranges != nil {
		found = storableInParts
	}
	e.node.index.noteStorability(c, found)
}

// replacesStored reports whether a response with this status shows that the stored one is outdated.
func replacesStored(status int) bool {
	return status < http.StatusBadRequest && status != http.StatusNotModified ||
		status == http.StatusNotFound || status == http.StatusGone
}

// reuse answers from a version that the origin has confirmed.
func (e *exchange) reuse(ctx context.Context, c *claim, confirmation http.Header, asked time.Time, done func()) error {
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
	return e.respond(ctx, c, nil, done)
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

// fetch sends a request about this exchange's object to the origin.
func (e *exchange) fetch(ctx context.Context, request *http.Request) (*http.Response, error) {
	response, err := e.node.fetch(ctx, e.key, request)
	if err == nil {
		e.learnGrant(request, response)
	}
	return response, err
}

// fetchDetached gives up when ctx ends before the header has come. The body outlives ctx, since
// other clients may come to read it.
func (e *exchange) fetchDetached(ctx context.Context, request *http.Request) (*http.Response, error) {
	detached, cancel := context.WithCancel(e.node.ctx)
	stop := context.AfterFunc(ctx, cancel)
	response, err := e.fetch(detached, request)
	if !stop() {
		if err == nil {
			_ = response.Body.Close()
		}
		err = errClientLeft
	}
	if err != nil {
		cancel()
		return nil, err
	}
	response.Body = &closingBody{ReadCloser: response.Body, closed: cancel}
	return response, nil
}

// closingBody calls a function each time that it has been closed.
type closingBody struct {
	io.ReadCloser
	closed func()
}

func (b *closingBody) Close() error {
	defer b.closed()
	return b.ReadCloser.Close()
}
