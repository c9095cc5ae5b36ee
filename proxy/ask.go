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
	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// askOrigin goes to the origin for an object that is missing or stale. It calls done once those who wait
// for the answer can use it, and gives up when ctx ends.
func (e *exchange) askOrigin(ctx context.Context, c *claim, done func()) error {
	if e.needsConfirmation(c) {
		return e.askToConfirm(ctx, c, done)
	}
	request := e.outgoing()
	widened := e.chooseRange(c, request.Header)
	revalidating := c.version != nil && c.head.AskIfChanged(request.Header)
	a, err := e.ask(ctx, c, request)
	if err != nil {
		return err
	}
	if revalidating && a.response.StatusCode == http.StatusNotModified {
		return e.reuse(ctx, c, a, done)
	}
	a.otherRange = widened
	return e.take(ctx, c, a, done)
}

// answer is a response of the origin, with the request that it is to.
type answer struct {
	request  *http.Request
	response *http.Response
	asked    time.Time
	// otherRange reports that the request did not have the client's range.
	otherRange bool
}

func (e *exchange) ask(ctx context.Context, c *claim, request *http.Request) (answer, error) {
	asked := time.Now()
	retry := beforeResponse
	if e.servesOnError(c) {
		retry = never
	}
	//nolint:bodyclose // The caller takes it over.
	response, err := e.node.fetchWithBackoff(ctx, retry, request, e.fetchDetached)
	err = e.judgeAnswer(c, response, err, asked)
	if err != nil {
		return answer{}, err
	}
	e.status.forwardStatus = response.StatusCode
	return answer{request: request, response: response, asked: asked}, nil
}

// askToConfirm asks in the client's name for one byte of the claimed version.
func (e *exchange) askToConfirm(ctx context.Context, c *claim, done func()) error {
	request := e.outgoing()
	c.head.AskToConfirm(request.Header)
	a, err := e.ask(ctx, c, request)
	if err != nil {
		return err
	}
	a.otherRange = true
	status := a.response.StatusCode
	switch {
	case c.head.ConfirmedBy(a.response):
		return e.reuse(ctx, c, a, done)
	case e.refuses(c.head, a.response) || !answersRange(status) && status != http.StatusNotModified:
		return e.take(ctx, c, a, done)
	}
	origin.Discard(a.response)
	e.node.index.retireClaimed(c)
	return errAgain
}

// take answers with a new response, and stores it if it can.
func (e *exchange) take(ctx context.Context, c *claim, a answer, done func()) error {
	x := e.node.index
	response := a.response
	if c.version != nil && e.refuses(c.head, response) {
		done()
		return e.passFetched(response, a.otherRange)
	}
	s, size := newStream(a.request.Header, response, a.asked)
	if s != nil && s.end < 0 {
		size = x.knownLength(e.key, e.selecting, response.Header)
		s.end = size
	}
	head := httpcache.NewHead(e.selecting, response, size, a.asked, time.Now())
	storable := httpcache.Storable(e.selecting, response.StatusCode, response.Header, x.defaultLifetime)
	inOnePiece := response.StatusCode != http.StatusPartialContent
	if storable && s != nil && size >= 0 && size <= chunks.MostChunks*x.chunkSize && (head.Strong || inOnePiece) {
		kept := e.gate(ctx, head)
		if kept != nil {
			e.noteStorable(c, kept)
			x.adopt(c, e.key, kept)
			return e.respond(ctx, c, s, done)
		}
	}
	if storable && s == nil && head.Strong && len(e.ranges) > 1 && !a.otherRange {
		// The cache takes several ranges one by one, and not as the parts of one body.
		_ = response.Body.Close()
		e.widens = true
		return errAgain
	}
	if replacesStored(response.StatusCode) {
		x.retireClaimed(c)
	}
	if speaksForAll(e.selecting, response) {
		x.noteStorability(c, unstorable)
	}
	done()
	if storable && size < 0 && inOnePiece && head.Strong {
		e.learnLength(response, head)
	}
	return e.passFetched(response, a.otherRange)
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
	remembered := c.storability == storableInParts && e.selecting["Authorization"] == nil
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
func (e *exchange) reuse(ctx context.Context, c *claim, a answer, done func()) error {
	x := e.node.index
	origin.Discard(a.response)
	confirmation := a.response.Header
	if c.head.Contradicts(confirmation) {
		x.retireClaimed(c)
		return errAgain
	}
	head := c.head.Updated(e.selecting, confirmation, a.asked, time.Now())
	if !httpcache.Storable(e.selecting, head.Status, head.Header, x.defaultLifetime) {
		x.retireClaimed(c)
	}
	if c.head.Gated {
		e.status.forward = forStale
	}
	e.renew(ctx, c, head)
	if e.unattended {
		return nil
	}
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
	response, err := e.node.fetch(ctx, e.target, request)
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
