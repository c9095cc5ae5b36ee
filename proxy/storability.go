package proxy

import (
	"net/http"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// maxStorabilities limits index.storabilities. To forget one costs a short wait, or a fetch in pieces.
const maxStorabilities = 1 << 16

// storability is what the origin's last answer showed of a key, whether or not anything was kept.
type storability uint8

const (
	undetermined storability = iota
	// unstorable says that requests gain nothing by waiting for one another.
	unstorable
	// storableInParts says that a range is worth widening to whole chunks.
	storableInParts
)

// noteStorability replaces what is remembered of the claimed resource.
func (x *index) noteStorability(c *claim, s storability) {
	x.lock.Lock()
	defer x.unlock()
	delete(x.storabilities, c.resource.digest)
	if s != undetermined {
		putWithin(x.storabilities, maxStorabilities, c.resource.digest, s)
	}
}

// putWithin adds to a map, and keeps it within a limit by removing entries at random.
func putWithin[K comparable, V any](m map[K]V, limit int, key K, value V) {
	for other := range m {
		if len(m) < limit {
			break
		}
		delete(m, other)
	}
	m[key] = value
}

// speaksForAll reports whether a response that was not stored suggests that those to other requests
// will not be. One about this request's credentials, conditions or range does not, nor does a failure.
func speaksForAll(request http.Header, response *http.Response) bool {
	switch response.StatusCode {
	case http.StatusNotModified, http.StatusPreconditionFailed, http.StatusRequestedRangeNotSatisfiable:
		return request["Authorization"] == nil && httpcache.Forbids(response.Header)
	case http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	}
	return request["Authorization"] == nil && response.StatusCode < http.StatusInternalServerError
}
