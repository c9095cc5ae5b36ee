package proxy

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// The reasons for serving what is stale (RFC 5861), as Cache-Status and the metrics name them.
const (
	staleIfError         = "if-error"
	staleWhileRevalidate = "while-revalidate"
)

// An origin that has hung gets this share of its timeout to show that it is back, and at most maxGrace.
const (
	graceShare = 4
	maxGrace   = time.Second
)

// lastAnswer is what came of asking the origin about a version. The index's lock guards it.
type lastAnswer struct {
	// hung reports that the last request failed, and was slow to.
	hung bool
	// refused is the head that the version had when a client was last refused it.
	refused *httpcache.Head
}

// forwardOrServeStale answers a request for which the claimed version is not fresh enough.
func (e *exchange) forwardOrServeStale(c *claim, now time.Time) error {
	stored := c.head
	if stored.ServesWhileRevalidating(c.freshness, e.request.Header, now) && e.canServeStale(c) {
		e.revalidateInBackground(c)
		e.status = cacheStatus{}
		return e.serveStale(c, staleWhileRevalidate)
	}
	hung := e.node.originHung.Load() || e.node.index.hasHung(c.version)
	if hung && e.servesOnError(c) {
		return e.rideOut(c)
	}
	err := e.forward(c)
	// With another head, the origin has answered.
	failed := err != nil && c.head == stored && e.client.status == 0 && !errors.Is(err, errAgain)
	if !failed || e.request.Context().Err() != nil || !e.servesOnError(c) {
		return err
	}
	if !errors.Is(err, errBusy) {
		e.node.metrics.originFailed(e.key, err)
	}
	return e.serveStale(c, staleIfError)
}

// rideOut spares a client the wait for an origin that has hung. One request at a time tries again, and
// waits only a little.
func (e *exchange) rideOut(c *claim) error {
	answered := e.revalidateInBackground(c)
	if answered != nil && !e.waited {
		e.waited = true
		select {
		case <-answered:
			return errAgain
		case <-e.request.Context().Done():
			return errClientLeft
		case <-time.After(e.node.grace()):
		}
	}
	return e.serveStale(c, staleIfError)
}

func (n *node) grace() time.Duration { return min(n.config.OriginTimeout/graceShare, maxGrace) }

func (e *exchange) serveStale(c *claim, reason string) error {
	e.status.stale = reason
	e.node.metrics.stale.WithLabelValues(reason).Inc()
	return e.respond(e.request.Context(), c, nil, func() {})
}

// servesOnError reports whether the claimed version can stand in for an error of the origin.
func (e *exchange) servesOnError(c *claim) bool {
	return c.version != nil &&
		c.head.ServesOnError(c.freshness, e.request.Header, e.node.config.StaleIfError, time.Now()) &&
		e.canServeStale(c)
}

// canServeStale reports whether all that the request needs is on disk, and the origin has said nothing against it.
func (e *exchange) canServeStale(c *claim) bool {
	x := e.node.index
	if !e.mayShare(c.head) || x.isWithdrawn(c.version) {
		return false
	}
	status, spans, partial := e.plan(c.head, true)
	if status != 0 {
		return true
	}
	if !partial {
		spans = []httpcache.Span{{To: c.head.Size}}
	}
	chunks, cached := x.countChunks(c.version, spans)
	return cached == chunks
}

// judgeAnswer notes what came of a request to the origin, and returns its error. It turns a response into an
// error too, if the claimed version will stand in for it.
func (e *exchange) judgeAnswer(c *claim, response *http.Response, err error, asked time.Time) error {
	failed := err != nil || httpcache.IsError(response.StatusCode)
	slow := time.Since(asked) > e.node.grace()
	if errors.Is(err, errBusy) || errors.Is(err, errClientLeft) && !slow {
		// Neither says anything of the origin.
		return err
	}
	e.node.originHung.Store(failed && slow)
	if c.version == nil {
		return err
	}
	e.node.index.noteAnswer(c, failed && slow, !failed && deniesObject(response.StatusCode))
	if err != nil || !failed || !e.unattended && !e.servesOnError(c) {
		return err
	}
	origin.Discard(response)
	e.status.forwardStatus = response.StatusCode
	return fmt.Errorf("the origin answered %d", response.StatusCode)
}

func deniesObject(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusGone,
		http.StatusUnavailableForLegalReasons:
		return true
	}
	return false
}

func (x *index) noteAnswer(c *claim, hung, refused bool) {
	x.lock.Lock()
	defer x.unlock()
	c.version.hung = hung
	if refused {
		c.version.refused = c.head
	}
}

func (x *index) hasHung(v *version) bool {
	x.lock.Lock()
	defer x.unlock()
	return v.hung
}

// isWithdrawn reports whether a version has been purged or replaced, or refused since it was last confirmed.
func (x *index) isWithdrawn(v *version) bool {
	x.lock.Lock()
	defer x.unlock()
	return v.retired || v.refused == v.head
}
