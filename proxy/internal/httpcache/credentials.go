package httpcache

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// impersonal lists the headers of a request that do not say who asks, and impersonalPrefixes the
// starts of more.
var (
	impersonal = []string{
		"Accept", "Accept-Charset", "Accept-Encoding", "Accept-Language", "Cache-Control", "Connection", "Dnt",
		"Icy-Metadata", "If-Match", "If-Modified-Since", "If-None-Match", "If-Range", "If-Unmodified-Since",
		"Keep-Alive", "Pragma", "Priority", "Range", "Te", "Traceparent", "Tracestate", "Upgrade-Insecure-Requests",
		"User-Agent", "Via", "X-Amzn-Trace-Id", "X-Playback-Session-Id", "X-Request-Id",
		// The origin never sees these.
		"Forwarded", "Proxy-Authorization", "Proxy-Connection",
	}
	impersonalPrefixes = []string{"Cmcd-", "Sec-", "X-Forwarded-"}

	credentialName = regexp.MustCompile(`(?i)auth|cookie|credential|jwt|key|passw|secret|session|signature|token`)
)

func isImpersonal(name string) bool {
	startsIt := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return slices.Contains(impersonal, name) || slices.ContainsFunc(impersonalPrefixes, startsIt)
}

// IsAnonymous reports whether a request has no header that could be a credential.
func IsAnonymous(request http.Header) bool {
	for name := range request {
		if !isImpersonal(name) {
			return false
		}
	}
	return true
}

// HasCredentials reports whether a request has a header that is named like a credential, such as
// Authorization, Cookie or X-Api-Key.
func HasCredentials(request http.Header) bool {
	for name := range request {
		if !isImpersonal(name) && credentialName.MatchString(name) {
			return true
		}
	}
	return false
}

// Anonymized returns a copy of a request's header without all that could be a credential.
func Anonymized(request http.Header) http.Header {
	kept := http.Header{}
	for name, lines := range request {
		if isImpersonal(name) {
			kept[name] = lines
		}
	}
	return kept
}

// HasStrongTag reports whether the origin can tell by the head's ETag that it would send a client
// these very bytes. A date would not do, as each user's page may have the same.
func (h *Head) HasStrongTag() bool { return isStrongTag(h.Header.Get("Etag")) }

// HasValidator reports whether the head has an ETag or a date to ask with.
func (h *Head) HasValidator() bool {
	return h.Header["Etag"] != nil || h.Header["Last-Modified"] != nil
}

// Resembles reports whether a 200 or a 206 agrees with the head in all that tells versions apart. The size
// is that of its whole body, or negative if it is not known.
func (h *Head) Resembles(response http.Header, size int64) bool {
	same := func(name string) bool { return slices.Equal(h.Header[name], response[name]) }
	sameSize := size == h.Size || size < 0 && h.HasValidator()
	return h.Status == http.StatusOK && sameSize && same("Etag") && same("Content-Encoding") && !h.Contradicts(response)
}
