package httpcache

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

const weakPrefix = "W/"

func isStrongTag(tag string) bool { return len(tag) >= 2 && tag[0] == '"' && tag[len(tag)-1] == '"' }

func weaklyEqual(a, b string) bool {
	return strings.TrimPrefix(a, weakPrefix) == strings.TrimPrefix(b, weakPrefix)
}

// hasStrongValidator accepts a date only if the response is at least a second younger, since
// two changes within one second get the same date (RFC 9110, 8.8.2.2).
func hasStrongValidator(header http.Header) bool {
	tag := header.Get("Etag")
	if isStrongTag(tag) || strings.HasPrefix(tag, weakPrefix) {
		return isStrongTag(tag)
	}
	date, _ := dateOf(header, "Date")
	modified, valid := dateOf(header, "Last-Modified")
	return valid && date.Sub(modified) >= time.Second
}

// SameBytes reports whether a response's bytes may be combined with the head's (RFC 9111, 3.4).
// The size is that of the response's whole body, or negative if it is not known.
func (h *Head) SameBytes(response http.Header, size int64) bool {
	same := func(name string) bool { return slices.Equal(h.Header[name], response[name]) }
	return h.Strong && (size < 0 || size == h.Size) && same("Etag") && same("Content-Encoding") &&
		(isStrongTag(h.Header.Get("Etag")) || same("Last-Modified")) && h.sameTarget(response)
}

// Contradicts reports whether a response without a body names another version than the head's.
func (h *Head) Contradicts(response http.Header) bool {
	if !h.sameTarget(response) {
		return true
	}
	tag := response.Get("Etag")
	if tag != "" {
		return !weaklyEqual(tag, h.Header.Get("Etag"))
	}
	modified := response.Get("Last-Modified")
	return modified != "" && modified != h.Header.Get("Last-Modified")
}

// AskIfChanged makes a request conditional on a version other than the head's. It reports
// whether the head has a validator for that.
func (h *Head) AskIfChanged(request http.Header) bool {
	tag := h.Header.Get("Etag")
	modified := h.Header.Get("Last-Modified")
	if tag == "" && modified == "" {
		return false
	}
	request.Del("If-None-Match")
	request.Del("If-Modified-Since")
	if tag != "" {
		request.Set("If-None-Match", tag)
	} else {
		request.Set("If-Modified-Since", modified)
	}
	return true
}

// AskIfSame replaces a request's conditions with one that fails unless the version is the
// head's. If-Range would not do, as some origins ignore it and the others send a whole body.
func (h *Head) AskIfSame(request http.Header) {
	RemoveConditions(request)
	tag := h.Header.Get("Etag")
	if isStrongTag(tag) {
		request.Set("If-Match", tag)
	} else {
		request.Set("If-Unmodified-Since", h.Header.Get("Last-Modified"))
	}
}

// Precondition returns 412 or 304 if a GET's or a HEAD's conditions call for it, and otherwise 0
// (RFC 9110, 13.2.2).
func (h *Head) Precondition(request http.Header) int {
	switch {
	case h.Status >= http.StatusMultipleChoices:
		return 0
	case !h.isExpected(request):
		return http.StatusPreconditionFailed
	case h.isKnown(request):
		return http.StatusNotModified
	}
	return 0
}

func (h *Head) isExpected(request http.Header) bool {
	if request["If-Match"] != nil {
		own := h.Header.Get("Etag")
		matches := func(tag string) bool { return tag == "*" || tag == own && !strings.HasPrefix(tag, weakPrefix) }
		return slices.ContainsFunc(Members(request["If-Match"]), matches)
	}
	since, asked := dateOf(request, "If-Unmodified-Since")
	if !asked {
		return true
	}
	modified, known := dateOf(h.Header, "Last-Modified")
	return !known || !modified.After(since)
}

func (h *Head) isKnown(request http.Header) bool {
	if request["If-None-Match"] != nil {
		own := h.Header.Get("Etag")
		matches := func(tag string) bool { return tag == "*" || weaklyEqual(tag, own) }
		return slices.ContainsFunc(Members(request["If-None-Match"]), matches)
	}
	since, asked := dateOf(request, "If-Modified-Since")
	if !asked {
		return false
	}
	modified, known := dateOf(h.Header, "Last-Modified")
	return known && !modified.After(since)
}

// RangeApplies reports whether a request has no If-Range, or one that a response meets (RFC 9110, 13.1.5).
func RangeApplies(request, response http.Header) bool {
	condition := request.Get("If-Range")
	if condition == "" {
		return true
	}
	if isStrongTag(condition) {
		return condition == response.Get("Etag")
	}
	return condition == response.Get("Last-Modified")
}
