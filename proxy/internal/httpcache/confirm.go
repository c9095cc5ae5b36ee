package httpcache

import (
	"net/http"
	"slices"
)

// NamesItsBytes reports whether the origin, in confirming the head to a client, says that it would send
// that client these very bytes. A date alone would not do, as each user's page may have the same.
func (h *Head) NamesItsBytes() bool { return isStrongTag(h.Header.Get("Etag")) }

// HasValidator reports whether the head has an ETag or a date to ask with.
func (h *Head) HasValidator() bool {
	return h.Header["Etag"] != nil || h.Header["Last-Modified"] != nil
}

// RemoveConditions makes a request unconditional.
func RemoveConditions(request http.Header) {
	for _, name := range []string{"If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since", "If-Range"} {
		delete(request, name)
	}
}

// AskToConfirm replaces a request's range and conditions, so that it costs a byte at most unless the
// server ignores both. It does not ask by date, since a 304 would then not show the size.
func (h *Head) AskToConfirm(request http.Header) {
	RemoveConditions(request)
	request.Set("Range", FirstByte)
	if h.Size == 0 {
		request.Del("Range")
	}
	if h.Header["Etag"] != nil {
		request.Set("If-None-Match", h.Header.Get("Etag"))
	}
}

// ConfirmedBy reports whether the response to such a request agrees with the head in all that tells
// versions apart.
func (h *Head) ConfirmedBy(response *http.Response) bool {
	header := response.Header
	switch response.StatusCode {
	case http.StatusNotModified:
		return h.Header["Etag"] != nil && !h.Contradicts(header)
	case http.StatusOK, http.StatusPartialContent:
	default:
		return false
	}
	size := WholeSize(response)
	same := func(name string) bool { return slices.Equal(h.Header[name], header[name]) }
	sameSize := size == h.Size || size < 0 && h.Header["Etag"] != nil
	return sameSize && same("Etag") && same("Content-Encoding") && !h.Contradicts(header)
}

// WholeSize returns the length of the object of which a 200 or a 206 has bytes. It is negative if that is not
// stated, and means nothing if Content-Range cannot be read.
func WholeSize(response *http.Response) int64 {
	if response.StatusCode != http.StatusPartialContent {
		return response.ContentLength
	}
	_, size, _ := ParseContentRange(response.Header.Get("Content-Range"))
	return size
}
