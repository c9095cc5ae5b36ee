package proxy

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/cachegym/cachegym/internal/loopback"
	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// unknownHost is in a site that nobody can own, so only a rule for every site allows it. It is never looked up.
const unknownHost = "any-site.invalid"

// question takes a request to the origin. A bucket has one set of rules for all its objects.
func (e *exchange) question(request *http.Request) cors.Question {
	scope := e.key
	if e.node.origin.HasKeys() {
		scope = ""
	}
	return cors.QuestionOf(scope, request.Method, request.Header)
}

// learnGrant notes what a response of the origin allows the request's site. Many servers leave that
// out of errors and of a 304, so there its absence means nothing.
func (e *exchange) learnGrant(request *http.Request, response *http.Response) {
	if request.Header["Origin"] == nil || !httpcache.IsRead(request.Method) {
		return
	}
	answer := cors.AnswerIn(response.Header)
	if answer.Allows() || response.StatusCode < http.StatusMultipleChoices {
		e.node.grants.Learn(e.question(request), answer, time.Now())
	}
}

// outdateCORS has the node ask the origin again, whose rules may have changed.
func (n *node) outdateCORS() {
	now := time.Now()
	n.grants.Outdate(now)
	n.preflights.Outdate(now)
}

// amendCORS gives a response the origin's answer to this client's site, in the place of the one that was
// stored with the object.
func (e *exchange) amendCORS(status int, header http.Header) {
	site := e.request.Header.Get("Origin")
	allowed := header.Get(cors.AllowOrigin)
	passed := !e.status.stored && status == e.status.forwardStatus
	isRight := !e.node.origin.HasKeys() && (passed || suitsSite(site, allowed, header))
	if isRight || !httpcache.IsRead(e.request.Method) {
		return
	}
	cors.VaryBySite(header)
	if site == "" {
		if allowed != "" {
			cors.Answer(nil).Replace(header)
		}
		return
	}
	mayAsk := status < http.StatusBadRequest && !e.forbidsOrigin()
	answer := e.grantTo(e.request.Header["Origin"], mayAsk)
	if answer == nil && (allowed == site || allowed == cors.AnySite) {
		// The origin cannot be asked, and this site is one that the stored answer was for.
		answer = cors.AnswerIn(header)
	}
	if answer.Allows() && e.node.guard.localNamesOnly && !e.isTrusted(site, mayAsk) {
		answer = nil
	}
	answer.Replace(header)
}

// suitsSite reports whether an HTTP origin's stored response shows by itself that it is right for a site,
// or for a client without one.
func suitsSite(site, allowed string, header http.Header) bool {
	switch {
	case allowed == cors.AnySite:
		return true
	case site == "":
		return allowed == "" || cors.VariesBySite(header)
	}
	return allowed == site && cors.VariesBySite(header)
}

// isTrusted keeps the bucket from the pages that a user of this machine happens to visit. A rule for every
// site is safe at the bucket, which also wants a signature. A node without a token signs for anyone.
func (e *exchange) isTrusted(site string, mayAsk bool) bool {
	address, err := url.Parse(site)
	if err != nil || address.Host == "" {
		return false
	}
	if loopback.Is(address.Host) {
		return true
	}
	toAnyone := e.grantTo([]string{address.Scheme + "://" + unknownHost}, mayAsk)
	if toAnyone.Allows() {
		e.node.metrics.warn("a site gets no CORS headers, as the bucket's rule would let any page read it through "+
			"this node; name the site in the rule, or pass --token or --public", "site", site)
	}
	return toAnyone != nil && !toAnyone.Allows()
}

// grantTo returns what the origin allows a site to do with this response, or nil if that is not known.
func (e *exchange) grantTo(site []string, mayAsk bool) cors.Answer {
	grants := &e.node.grants
	question := e.question(&http.Request{Method: e.request.Method, Header: http.Header{"Origin": site}})
	answer, due := grants.Recall(question, time.Now())
	if !due || !mayAsk {
		return answer
	}
	probe := e.outgoing()
	probe.Method = e.request.Method
	probe.Header["Origin"] = site
	httpcache.RemoveConditions(probe.Header)
	probe.Header.Set("Range", httpcache.FirstByte)
	return grants.Refresh(e.request.Context(), question, e.inBackground(probe))
}

// inBackground returns what asks the origin for a CORS answer, and may outlive the request. That gives
// nil if the origin is busy or fails.
func (e *exchange) inBackground(request *http.Request) func() cors.Answer {
	n := e.node
	return func() cors.Answer {
		if !n.sockets.enter() {
			return nil
		}
		defer n.sockets.finish()
		defer n.sockets.leave()
		answer, err := e.askCORS(n.ctx, request)
		if err != nil && !errors.Is(err, errBusy) && n.ctx.Err() == nil {
			n.metrics.originFailed(e.key, err)
		}
		return answer
	}
}

// askCORS returns nil if the response says nothing of the origin's rules.
func (e *exchange) askCORS(ctx context.Context, request *http.Request) (cors.Answer, error) {
	response, err := e.fetch(ctx, request)
	if err != nil {
		return nil, err
	}
	_ = response.Body.Close()
	status := response.StatusCode
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
		return nil, fmt.Errorf("the origin answered %s", response.Status)
	}
	answer := cors.AnswerIn(response.Header)
	succeeded := status < http.StatusMultipleChoices
	switch {
	case succeeded:
		return answer, nil
	case request.Method == http.MethodOptions:
		return cors.Answer{}, nil
	case e.node.origin.HasKeys() && !answer.Allows():
		// An error about one object must not close the whole bucket to a site.
		return nil, nil
	}
	return answer, nil
}
