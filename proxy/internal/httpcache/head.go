package httpcache

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// Head is a stored response without its body. It is never modified once it is made. Its JSON is part of the
// store's format.
type Head struct {
	// Status is that of the whole representation, so it is never 206.
	Status int `json:"status"`
	// Header lacks Content-Length.
	Header http.Header `json:"header"`
	// Size is the length of the whole body, in encoded bytes.
	Size int64 `json:"size"`
	// Asked and Answered are when the request was sent and the response came.
	Asked    time.Time `json:"asked"`
	Answered time.Time `json:"answered"`
	// Variant is a hash of the request's headers that Vary names.
	Variant string `json:"variant"`
	// Strong reports that its validator is strong, so that parts from several responses may be combined.
	Strong bool `json:"strong"`
	// Gated reports that it may answer a request only once the origin has accepted that very request.
	Gated bool `json:"gated,omitempty"`
	// Credentialed reports that the request had credentials.
	Credentialed bool `json:"credentialed,omitempty"`
}

// NewHead returns the head of a response to a request, of which the whole body has some size.
func NewHead(request http.Header, response *http.Response, size int64, asked, answered time.Time) *Head {
	h := &Head{
		Status:   response.StatusCode,
		Header:   EndToEnd(response.Header),
		Size:     size,
		Asked:    asked,
		Answered: answered,
	}
	if h.Status == http.StatusPartialContent {
		h.Status = http.StatusOK
		ClearForOtherBytes(h.Header)
	}
	delete(h.Header, "Content-Length")
	h.ensureDate()
	h.Variant = variantOf(request, h.Header)
	h.Credentialed = HasCredentials(request)
	h.Strong = h.Status == http.StatusOK && hasStrongValidator(h.Header)
	return h
}

// ClearForOtherBytes removes what is true only of one message's content: its range and its checksums.
func ClearForOtherBytes(header http.Header) {
	header.Del("Content-Range")
	header.Del("Content-MD5")
	header.Del("Content-Digest")
	ClearWholeChecksums(header)
}

// ClearWholeChecksums removes the checksums that stores of objects give for a whole one. Their clients
// compare them with whatever body comes. Repr-Digest is defined to be of the whole, so it may stay.
func ClearWholeChecksums(header http.Header) {
	for name := range header {
		if strings.HasPrefix(name, "X-Amz-Checksum-") || name == "X-Goog-Hash" {
			delete(header, name)
		}
	}
}

// keptOnUpdate lists what a 304 may not change, as the stored bytes depend on it (RFC 9111, 3.2).
// A cookie is never stored.
var keptOnUpdate = []string{
	"Content-Length", "Content-Range", "Content-Encoding", "Content-Md5", "Content-Digest", "Etag", "Set-Cookie",
}

// Updated returns the head after a response that confirmed it (RFC 9111, 4.3.4).
func (h *Head) Updated(request, response http.Header, asked, answered time.Time) *Head {
	updated := *h
	updated.Header = h.Header.Clone()
	updated.Asked = asked
	updated.Answered = answered
	delete(updated.Header, "Age")
	delete(updated.Header, "Date")
	for name, values := range EndToEnd(response) {
		if !slices.Contains(keptOnUpdate, name) {
			updated.Header[name] = values
		}
	}
	updated.ensureDate()
	updated.Variant = variantOf(request, updated.Header)
	updated.Credentialed = HasCredentials(request)
	return &updated
}

func (h *Head) ensureDate() {
	_, valid := dateOf(h.Header, "Date")
	if !valid {
		h.Header.Set("Date", h.Answered.UTC().Format(http.TimeFormat))
	}
}

func dateOf(header http.Header, name string) (date time.Time, valid bool) {
	if len(header[name]) != 1 {
		return date, false
	}
	date, err := http.ParseTime(header[name][0])
	return date, err == nil
}

// Suits reports whether the head may answer a request, by Vary and by Authorization.
func (h *Head) Suits(request http.Header) bool {
	return h.Variant == variantOf(request, h.Header) && mayShare(request, h.Header)
}

// variantOf hashes the values, as they may be secrets. It returns "" if nothing varies.
func variantOf(request, response http.Header) string {
	names := Members(response["Vary"])
	if len(names) == 0 {
		return ""
	}
	hash := sha256.New()
	for _, name := range names {
		lines := request.Values(name)
		fmt.Fprintf(hash, "%q %t %q\n", strings.ToLower(name), lines != nil, Members(lines))
	}
	return hex.EncodeToString(hash.Sum(nil))
}
