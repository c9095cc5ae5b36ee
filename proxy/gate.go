package proxy

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// A gated object was fetched with something that not every client has: credentials, or a signature
// in the query. It is stored once, and the origin is asked about each request for it, in that request's
// own name. It stops being gated once the origin confirms it to a request that has nothing of the kind.

// openTestTimeout limits the request that finds out whether an object is gated, as a client waits for it.
const openTestTimeout = 2 * time.Second

// identity is what a request has that its key does not show.
type identity struct {
	// signed reports arguments that are left out of the key.
	signed bool
	// credentialed reports credentials, where --follow-redirects lets the response be stored in spite of them.
	credentialed bool
	// selecting is the header that chooses and stores a variant. It lacks those credentials.
	selecting http.Header
}

func (e *exchange) identify() identity {
	id := identity{signed: e.target != e.key, selecting: e.request.Header}
	if len(e.node.config.FollowRedirects) > 0 && httpcache.HasCredentials(id.selecting) {
		id.credentialed = true
		id.selecting = httpcache.WithoutCredentials(id.selecting)
	}
	return id
}

// mayUse reports whether a head can answer this request, if only once the origin has confirmed it.
func (e *exchange) mayUse(head *httpcache.Head) bool {
	if head.Status != http.StatusOK {
		// It may be the refusal of a client that had less to show.
		return !e.signed && !e.credentialed
	}
	return !e.credentialed || head.NamesItsBytes() || head.Suits(e.request.Header)
}

// mayShare reports whether a head can answer this request without a word from the origin.
func (e *exchange) mayShare(head *httpcache.Head) bool {
	return !head.Gated && (!e.credentialed || head.Suits(e.request.Header))
}

// isPrivileged reports whether the origin may have given this request what it would not give to all.
// Behind a redirect and a gate, any header that the node does not know could be the reason.
func (e *exchange) isPrivileged(head *httpcache.Head) bool {
	suspect := head.Gated || head.Redirected()
	return e.signed || e.credentialed || suspect && !httpcache.IsAnonymous(e.request.Header)
}

// needsConfirmation reports whether to ask about the claimed version with a request for one byte. A
// plain conditional request could bring the whole from a server that ignores conditions.
func (e *exchange) needsConfirmation(c *claim) bool {
	if c.version == nil || !c.head.Gated && !c.head.Redirected() && !e.isPrivileged(c.head) {
		return false
	}
	return c.head.HasValidator() || c.freshness.Satisfies(e.request.Header, time.Now())
}

// refuses reports whether a response may be about this client, and so says nothing of a stored head. A
// hub hides a file behind a 404, and others send a client to a page where it can sign in.
func (e *exchange) refuses(head *httpcache.Head, response *http.Response) bool {
	status := response.StatusCode
	aboutTheBytes := status == http.StatusPreconditionFailed || status == http.StatusRequestedRangeNotSatisfiable
	if aboutTheBytes || !head.Gated && !e.isPrivileged(head) {
		return false
	}
	return !httpcache.IsAboutObject(status) || isPage(response.Header) && !isPage(head.Header)
}

func isPage(header http.Header) bool {
	return strings.HasPrefix(header.Get("Content-Type"), "text/html")
}

// gate returns a new head as it may be stored, or nil if it may not.
func (e *exchange) gate(ctx context.Context, head *httpcache.Head) *httpcache.Head {
	if !e.isPrivileged(head) {
		return head
	}
	if head.Status != http.StatusOK || e.credentialed && !head.NamesItsBytes() {
		return nil
	}
	return e.openOrGated(ctx, head)
}

// openOrGated takes a head that was fetched with privileges.
func (e *exchange) openOrGated(ctx context.Context, head *httpcache.Head) *httpcache.Head {
	if e.isWorthTesting(head) {
		open := e.testOpen(ctx, head)
		if open != nil {
			return open
		}
	}
	gated := *head
	gated.Gated = true
	return &gated
}

// renew gives the claim a head that the origin has just confirmed. Later requests get it too, unless
// they would then profit from this one's privileges.
func (e *exchange) renew(ctx context.Context, c *claim, head *httpcache.Head) {
	x := e.node.index
	shared := head
	switch {
	case !head.HasValidator():
		// The origin has accepted the client, but has not shown that the bytes are the same.
		shared = nil
	case !e.isPrivileged(head):
		head.Gated = false
	case head.Gated:
	case c.freshness.Left(time.Now()) <= 0 && e.isWorthTesting(head):
		shared = e.openOrGated(ctx, head)
	default:
		shared = nil
	}
	if shared != nil {
		x.confirm(c, shared)
	}
	c.head = head
	c.freshness = head.Freshness(x.defaultLifetime)
}

// isWorthTesting reports whether a request like this one would be a hit, if the head were not gated.
func (e *exchange) isWorthTesting(head *httpcache.Head) bool {
	return e.request.Header["Authorization"] == nil && head.Freshness(e.node.index.defaultLifetime).Left(time.Now()) > 0
}

// testOpen asks for one byte in nobody's name. It returns the head for everyone if the origin confirms
// it, and otherwise nil.
func (e *exchange) testOpen(ctx context.Context, head *httpcache.Head) *httpcache.Head {
	asked := time.Now()
	ctx, cancel := context.WithTimeout(ctx, openTestTimeout)
	defer cancel()
	request := e.outgoing()
	request.Header = httpcache.Anonymized(request.Header)
	head.AskToConfirm(request.Header)
	response, err := e.node.fetch(ctx, e.key, request) //nolint:bodyclose // Discard closes it.
	if err != nil {
		return nil
	}
	defer origin.Discard(response)
	if !head.ConfirmedBy(response) {
		return nil
	}
	open := head.Updated(e.selecting, response.Header, asked, time.Now())
	if !httpcache.Storable(e.selecting, open.Status, open.Header, e.node.index.defaultLifetime) {
		return nil
	}
	open.Credentialed = false
	return open
}

// disclaim leaves a claim without a version.
func (x *index) disclaim(c *claim) {
	x.lock.Lock()
	defer x.unlock()
	x.setClaimed(c, nil)
}
