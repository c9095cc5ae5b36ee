package proxy

import (
	"net/http"
	"strings"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

var preflightVary = strings.Join(cors.PreflightHeaders, ", ")

// preflight tells a browser whether the origin would take a request from its page. A preflight has no
// token, so it learns nothing else: no body, no other header, and not the origin's status.
func (e *exchange) preflight() error {
	e.status = cacheStatus{forward: forMethod}
	answer, err := e.preflightAnswer()
	if err != nil {
		return err
	}
	header := e.client.Header()
	header.Set("Vary", preflightVary)
	e.status.addTo(header)
	if !answer.Allows() {
		http.Error(e.client, "the origin's CORS rules do not allow this request", http.StatusForbidden)
		return nil
	}
	answer.Replace(header)
	e.client.WriteHeader(http.StatusNoContent)
	return nil
}

func (e *exchange) preflightAnswer() (cors.Answer, error) {
	if e.node.origin.HasKeys() && !httpcache.IsRead(e.request.Header.Get(cors.RequestMethod)) {
		return nil, nil
	}
	request := &http.Request{Method: http.MethodOptions, Header: http.Header{}}
	for _, name := range cors.PreflightHeaders {
		for _, value := range e.request.Header[name] {
			request.Header.Add(name, value)
		}
	}
	e.prepare(request.Header)
	memory := &e.node.preflights
	question := e.question(request)
	answer, due := memory.Recall(question, time.Now())
	if answer != nil && !due {
		e.status.forward = ""
		return answer, nil
	}
	if answer != nil {
		return memory.Refresh(e.request.Context(), question, e.inBackground(request)), nil
	}
	err := e.needOrigin()
	if err != nil {
		return nil, err
	}
	answer, err = e.askCORS(e.request.Context(), request)
	memory.Learn(question, answer, time.Now())
	return answer, err
}
