package httpcache

import (
	"net/http"
	"slices"
	"time"
)

// The directives of RFC 5861.
const staleIfError, staleWhileRevalidate = "stale-if-error", "stale-while-revalidate"

// neverStale lists the directives that forbid a shared cache to serve what is stale (RFC 9111, 4.2.4).
var neverStale = []string{"no-cache", "must-revalidate", "proxy-revalidate", "s-maxage"}

var errorStatuses = []int{
	http.StatusInternalServerError, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout,
}

// IsError reports whether a status is one for which stale-if-error stands in (RFC 5861, 4).
func IsError(status int) bool { return slices.Contains(errorStatuses, status) }

// ServesWhileRevalidating reports whether the head may answer a request at once, though it is stale (RFC 5861, 3).
func (h *Head) ServesWhileRevalidating(f Freshness, request http.Header, now time.Time) bool {
	window := CacheControl(h.Header).Seconds(staleWhileRevalidate)
	return f.Left(now) <= 0 && -f.Left(now) < window && h.mayBeStale() && f.acceptsAge(demandsOf(request), now)
}

// ServesOnError reports whether the head may answer a request that the origin has failed (RFC 5861, 4).
// The request's directive goes before the response's, and that before the fallback. What was fetched with
// credentials needs the response's, as otherwise each client would have had to show its own.
func (h *Head) ServesOnError(f Freshness, request http.Header, fallback time.Duration, now time.Time) bool {
	demands, own := demandsOf(request), CacheControl(h.Header)
	window := fallback
	switch {
	case !h.mayBeStale() || demands.Has("no-cache") || h.Credentialed && !own.Has(staleIfError):
		return false
	case demands.Has(staleIfError):
		window = demands.Seconds(staleIfError)
	case !f.acceptsAge(demands, now):
		return false
	case own.Has(staleIfError):
		window = own.Seconds(staleIfError)
	}
	return window > 0 && -f.Left(now) < window
}

func (h *Head) mayBeStale() bool {
	forbids := func(name string) bool { return ParseDirectives(h.Header[name]).Has(neverStale...) }
	return !h.Gated && !forbids("Cache-Control") && !slices.ContainsFunc(targeted, forbids)
}

// acceptsAge reports whether a request's directives leave it to the cache to serve what is stale.
func (f Freshness) acceptsAge(demands Directives, now time.Time) bool {
	tooStale := demands["max-stale"] != "" && -f.Left(now) > demands.Seconds("max-stale")
	return !f.isTooOld(demands, now) && !tooStale && !demands.Has("no-cache", "min-fresh")
}
