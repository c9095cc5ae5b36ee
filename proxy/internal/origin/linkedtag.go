package origin

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// A hub's redirect gives the hash of its file. Where the other host has no strong ETag, that hash stands in for
// one. The other host would not know it, so the node judges the conditions that name it.

// tag returns the hash as a strong ETag, or "" if no redirect gave one.
func (way *route) tag() string {
	tag := ""
	for _, redirect := range way.redirects {
		hash := strings.Trim(redirect.Header.Get(linkedTag), `"`)
		if hash != "" && !strings.ContainsAny(hash, `", `) {
			tag = `"` + hash + `"`
		}
	}
	return tag
}

// judgeConditions removes an If-Match that the hash meets. It returns a 304 if the hash is the one that the
// request already has, and otherwise nil.
func (way *route) judgeConditions(request http.Header) *http.Response {
	tag := way.tag()
	if tag == "" {
		return nil
	}
	if request.Get("If-Match") == tag {
		request.Del("If-Match")
	}
	if request.Get("If-None-Match") != tag || request["If-Match"] != nil {
		return nil
	}
	return &http.Response{StatusCode: http.StatusNotModified, Header: http.Header{"Etag": {tag}}, Body: http.NoBody}
}

// lendTag leaves alone a body that is encoded, as the hash is not of those bytes.
func (way *route) lendTag(response *http.Response) {
	header := response.Header
	hasBytes := response.StatusCode == http.StatusOK || response.StatusCode == http.StatusPartialContent
	hasOwn := strings.HasPrefix(header.Get("Etag"), `"`)
	tag := way.tag()
	if hasBytes && !hasOwn && tag != "" && header["Content-Encoding"] == nil && way.agreesInSize(response) {
		header.Set("Etag", tag)
	}
}

// agreesInSize reports false if a redirect gave another size than the response has, which is then not the file.
func (way *route) agreesInSize(response *http.Response) bool {
	size := httpcache.WholeSize(response)
	return size < 0 || !slices.ContainsFunc(way.redirects, func(redirect *http.Response) bool {
		stated := redirect.Header.Get(linkedSize)
		return stated != "" && stated != strconv.FormatInt(size, 10)
	})
}
