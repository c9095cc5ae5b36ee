package httpcache

import (
	"maps"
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

func isCredential(name string) bool { return !isImpersonal(name) && credentialName.MatchString(name) }

// HasCredentials reports whether a request has a header that is named like a credential, such as
// Authorization, Cookie or X-Api-Key.
func HasCredentials(request http.Header) bool {
	for name := range request {
		if isCredential(name) {
			return true
		}
	}
	return false
}

// WithoutCredentials returns a copy of a request's header without those that are named like credentials.
func WithoutCredentials(request http.Header) http.Header {
	kept := maps.Clone(request)
	maps.DeleteFunc(kept, func(name string, _ []string) bool { return isCredential(name) })
	return kept
}

// Anonymized returns a copy of a request's header without all that could be a credential.
func Anonymized(request http.Header) http.Header {
	kept := maps.Clone(request)
	maps.DeleteFunc(kept, func(name string, _ []string) bool { return !isImpersonal(name) })
	return kept
}
