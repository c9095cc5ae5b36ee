package proxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// fetcher is an http.RoundTripper.
type fetcher func(*http.Request) (*http.Response, error)

func (f fetcher) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// passWith streams a response to the client, and stores nothing.
func (e *exchange) passWith(fetch fetcher) (err error) {
	relay := httputil.ReverseProxy{
		Transport:     fetch,
		FlushInterval: -1,
		Rewrite: func(r *httputil.ProxyRequest) {
			// A switch of protocols would open a tunnel.
			r.Out.Header.Del("Upgrade")
			r.Out.Header.Del("Connection")
			e.prepare(r.Out.Header)
		},
		ModifyResponse: func(response *http.Response) error {
			if response.StatusCode == http.StatusSwitchingProtocols {
				return errors.New("the origin switched protocols")
			}
			if response.StatusCode == http.StatusPartialContent {
				httpcache.ClearWholeChecksums(response.Header)
			}
			e.noteAnswer(response)
			e.status.addTo(response.Header)
			return nil
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, cause error) { err = cause },
		// It would only repeat that a body was cut short.
		ErrorLog: log.New(io.Discard, "", 0),
	}
	relay.ServeHTTP(e.client, e.request)
	return err
}

// noteAnswer tells the operator of an error that passes through. With S3, a refusal is about the node's keys.
func (e *exchange) noteAnswer(response *http.Response) {
	status := response.StatusCode
	e.status.forwardStatus = status
	refused := e.node.origin.HasKeys() && (status == http.StatusBadRequest || status == http.StatusForbidden)
	if refused || status >= http.StatusInternalServerError {
		e.status.failed = true
		e.node.metrics.originFailed(e.key, fmt.Errorf("the origin answered %s", response.Status))
	}
}

// pass sends the client's own request to the origin.
func (e *exchange) pass(reason string) error {
	e.status = cacheStatus{forward: reason}
	err := e.needOrigin()
	if err != nil {
		return err
	}
	return e.passWith(e.fetchAsAsked)
}

// passHead also withdraws a stored version that the response shows to be outdated (RFC 9111, 4.3.5).
func (e *exchange) passHead(c *claim) error {
	return e.passWith(func(request *http.Request) (*http.Response, error) {
		// Only a GET has ranges. Some servers would answer for a part, which looks like another version.
		request.Header.Del("Range")
		asked := time.Now()
		response, err := e.fetchAsAsked(request)
		err = e.judgeAnswer(c, response, err, asked)
		if err != nil {
			return nil, err
		}
		if c.version == nil || !replacesStored(response.StatusCode) || e.refuses(c.head, response) {
			return response, nil
		}
		otherSize := response.ContentLength >= 0 && response.ContentLength != c.head.Size
		if response.StatusCode != c.head.Status || otherSize || c.head.Contradicts(response.Header) {
			e.node.index.retireClaimed(c)
		}
		return response, nil
	})
}

func (e *exchange) fetchAsAsked(request *http.Request) (*http.Response, error) {
	retry := never
	if httpcache.IsRead(request.Method) && request.ContentLength == 0 {
		retry = beforeResponse
	}
	response, err := e.node.fetchWithBackoff(request.Context(), retry, request, e.fetch)
	if err != nil {
		return nil, err
	}
	if httpcache.Invalidates(request.Method, response.StatusCode) {
		e.invalidate(response.Header)
	}
	return e.fixRange(request, response)
}

// fixRange applies the rules for ranges that an origin may ignore: it obeys If-Range, and
// has a 416 state the length.
func (e *exchange) fixRange(request *http.Request, response *http.Response) (*http.Response, error) {
	unsatisfied := response.StatusCode == http.StatusRequestedRangeNotSatisfiable
	if !answersRange(response.StatusCode) || request.Method != http.MethodGet || request.ContentLength != 0 {
		return response, nil
	}
	whole := request.Clone(request.Context())
	whole.Header.Del("Range")
	if !httpcache.RangeApplies(e.request.Header, response.Header) {
		_ = response.Body.Close()
		return e.fetch(whole.Context(), whole)
	}
	if unsatisfied && response.Header["Content-Range"] == nil {
		whole.Method = http.MethodHead
		e.stateLength(whole, response.Header)
	}
	return response, nil
}

func (e *exchange) stateLength(request *http.Request, header http.Header) {
	response, err := e.fetch(request.Context(), request)
	if err != nil {
		return
	}
	_ = response.Body.Close()
	if response.StatusCode == http.StatusOK && response.ContentLength >= 0 {
		header.Set("Content-Range", unsatisfiedRange(response.ContentLength))
	}
}

// invalidate purges the request's target, and the objects here that its response names (RFC 9111, 4.4).
func (e *exchange) invalidate(response http.Header) {
	e.node.index.purge(e.key)
	for _, name := range []string{"Location", "Content-Location"} {
		named, err := url.Parse(response.Get(name))
		if err != nil || named.Host != "" && named.Host != e.request.Host {
			continue
		}
		key, err := e.node.origin.Key(e.request.URL.ResolveReference(named))
		if err == nil && key != e.key {
			e.node.index.purge(key)
		}
	}
}

// passFetched passes on a response that was fetched for the cache, and cannot be stored. One to a
// range that was widened is of no use to the client.
func (e *exchange) passFetched(response *http.Response, widened bool) error {
	fetched := response.Body
	defer fetched.Close()
	if e.unattended {
		return nil
	}
	stop := context.AfterFunc(e.request.Context(), func() { _ = fetched.Close() })
	defer stop()
	return e.passWith(func(request *http.Request) (*http.Response, error) {
		// A signature may cover the client's range, and then holds for no other.
		brokeSignature := response.StatusCode == http.StatusForbidden && e.ranges != nil && (e.signed || e.credentialed)
		if widened && (answersRange(response.StatusCode) || brokeSignature) {
			_ = fetched.Close()
			return e.fetchAsAsked(request)
		}
		return e.fixRange(request, response)
	})
}

func answersRange(status int) bool {
	return status == http.StatusPartialContent || status == http.StatusRequestedRangeNotSatisfiable
}

// learnLength measures a body that comes without a length, so that it can be stored next time.
// One that just ends with its connection may have been cut short, and is not trusted.
func (e *exchange) learnLength(response *http.Response, head *httpcache.Head) {
	if !slices.Contains(response.TransferEncoding, "chunked") {
		return
	}
	measured := *head
	measured.Size = 0
	response.Body = &observedBody{ReadCloser: response.Body, observe: func(n int, err error) {
		measured.Size += int64(n)
		if errors.Is(err, io.EOF) {
			final := measured
			e.node.index.noteLength(e.key, &final)
		}
	}}
}

// observedBody reports the outcome of each read.
type observedBody struct {
	io.ReadCloser
	observe func(n int, err error)
}

func (b *observedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.observe(n, err)
	return n, err
}
