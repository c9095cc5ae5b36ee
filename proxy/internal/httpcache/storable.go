package httpcache

import (
	"net/http"
	"slices"
	"time"
)

// heuristicallyCacheable lists the statuses that may be stored without a stated lifetime (RFC 9110, 15.1).
var heuristicallyCacheable = []int{200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501}

// aboutTheRequest lists the statuses that answer a request's conditions or range, and not its target.
var aboutTheRequest = []int{
	http.StatusNotModified, http.StatusPreconditionFailed, http.StatusRequestedRangeNotSatisfiable,
}

// targeted lists the headers in which an origin speaks to its own caches. They can only make
// the rules stricter here.
var targeted = []string{"Surrogate-Control", "Cdn-Cache-Control"}

// Storable reports whether a shared cache may store the response to a GET (RFC 9111, 3), and
// could ever use it. One that sets a cookie is taken to be for one user. The fallback lifetime is as
// in [Head.Freshness].
func Storable(request http.Header, status int, response http.Header, fallback time.Duration) bool {
	directives := CacheControl(response)
	switch {
	case status < http.StatusOK || slices.Contains(aboutTheRequest, status):
		return false
	case Forbids(response) || !mayShare(request, response) || response["Set-Cookie"] != nil:
		return false
	case directives.Has("must-understand") && http.StatusText(status) == "":
		return false
	case directives.Has("s-maxage", "max-age") || response["Expires"] != nil:
		return true
	case fallback > 0 && status == http.StatusOK:
		return true
	}
	hasValidator := response["Etag"] != nil || response["Last-Modified"] != nil
	return hasValidator && (directives.Has("public") || slices.Contains(heuristicallyCacheable, status))
}

// Forbids reports whether a response says that no shared cache may use it again.
func Forbids(response http.Header) bool {
	for _, name := range targeted {
		if ParseDirectives(response[name]).Has("no-store", "private") {
			return true
		}
	}
	return CacheControl(response).Has("no-store", "private") || slices.Contains(Members(response["Vary"]), "*")
}

// mayShare keeps the cache out of requests with credentials, unless the response allows it (RFC 9111, 3.5).
func mayShare(request, response http.Header) bool {
	return request["Authorization"] == nil || CacheControl(response).Has("public", "s-maxage", "must-revalidate")
}

// IsRead reports whether a method is GET or HEAD.
func IsRead(method string) bool { return method == http.MethodGet || method == http.MethodHead }

// Invalidates reports whether an exchange may have changed its target (RFC 9111, 4.4).
func Invalidates(method string, status int) bool {
	safe := []string{http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace}
	return !slices.Contains(safe, method) && status < http.StatusBadRequest
}
