// Package cors remembers what an origin allows the pages of each site (the Fetch standard's CORS protocol),
// apart from the objects themselves. It decides nothing: every answer is the origin's.
package cors

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// The headers that name the site that is allowed, and what a preflight asks about.
const (
	AllowOrigin    = "Access-Control-Allow-Origin"
	RequestMethod  = "Access-Control-Request-Method"
	RequestHeaders = "Access-Control-Request-Headers"
)

// AnySite is the value of [AllowOrigin] that names them all.
const AnySite = "*"

// PreflightHeaders lists all that the answer to a preflight depends on.
var PreflightHeaders = []string{"Origin", RequestMethod, RequestHeaders, "Access-Control-Request-Private-Network"}

// IsPreflight reports whether a browser is asking if it may send another request.
func IsPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header["Origin"] != nil && r.Header[RequestMethod] != nil
}

// IsHeader reports whether a canonical name is one of the protocol's.
func IsHeader(name string) bool { return strings.HasPrefix(name, "Access-Control-") }

// Answer holds the protocol's headers in a response. It is never modified once it is made.
type Answer http.Header

// AnswerIn returns that of a response.
func AnswerIn(response http.Header) Answer {
	answer := Answer{}
	for name, values := range response {
		if IsHeader(name) {
			answer[name] = slices.Clone(values)
		}
	}
	return answer
}

// Allows reports whether it names any site.
func (a Answer) Allows() bool { return a[AllowOrigin] != nil }

// Replace puts it in the place of a response's own. A nil one allows nothing.
func (a Answer) Replace(response http.Header) {
	maps.DeleteFunc(response, func(name string, _ []string) bool { return IsHeader(name) })
	maps.Copy(response, a)
}

// VariesBySite reports whether a response's Vary has Origin.
func VariesBySite(response http.Header) bool {
	isOrigin := func(name string) bool { return strings.EqualFold(name, "Origin") }
	return slices.ContainsFunc(httpcache.Members(response["Vary"]), isOrigin)
}

// bySite is shared, as the values of stored headers are, so it must only be replaced.
var bySite = []string{"Origin"}

// VaryBySite keeps the caches further on from giving a response to another site.
func VaryBySite(response http.Header) {
	if response["Vary"] == nil {
		response["Vary"] = bySite
	} else if !VariesBySite(response) {
		response["Vary"] = slices.Concat(response["Vary"], bySite)
	}
}
