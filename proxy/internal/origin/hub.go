package origin

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// A model hub describes a file in its redirect. It also offers Xet, a protocol by which a client
// downloads past any mirror. The node hides that offer, which comes in three ways: in headers, as
// another type of response, and in the listing of a repository.
const (
	linkedTag, linkedSize = "X-Linked-Etag", "X-Linked-Size"

	xetHeaderPrefix = "X-Xet-"
	xetRelation     = `rel="xet-`
	xetMediaType    = "application/vnd.xet-fileinfo+json"
	xetField        = "xetHash"
	// maxPlainBytes is the most that huggingface_hub downloads without Xet. A larger file keeps the offer.
	maxPlainBytes = 50_000_000_000
	// maxListingBytes limits a page of a listing. A longer one stays as it is.
	maxListingBytes = 8 << 20
)

var (
	fileMetadata = []string{"X-Repo-Commit", linkedTag, linkedSize, "X-File-Mode"}
	xetOffer     = []string{"X-Xet-Hash", "X-Xet-Refresh-Route", "Link"}
	listingPath  = regexp.MustCompile(`/api/(models|datasets|spaces|kernels)/.+/tree/`)
)

// mirror follows redirects, and keeps a hub's clients from going past the node.
func (o *Origin) mirror(ctx context.Context, address *url.URL, r *http.Request) (*http.Response, error) {
	r = r.Clone(ctx)
	if r.Header.Get("Accept") == xetMediaType {
		r.Header.Set("Accept", "*/*")
	}
	isListing := r.Method == http.MethodGet && listingPath.MatchString(address.Path)
	if isListing {
		r.Header.Del("Accept-Encoding")
	}
	response, err := o.follow(ctx, address, r)
	if err != nil || !httpcache.IsAboutObject(response.StatusCode) {
		return response, err
	}
	if !needsXet(response.Header.Get(linkedSize)) {
		hideXetHeaders(response.Header)
	}
	if isListing && response.StatusCode == http.StatusOK {
		err = hideXetInListing(response)
	}
	if err != nil {
		_ = response.Body.Close()
		return nil, err
	}
	return response, nil
}

func needsXet(size string) bool {
	number, _ := strconv.ParseInt(size, 10, 64) // What is not a number counts as 0.
	return number > maxPlainBytes
}

// carryMetadata copies what a redirect says of its file to the response that takes its place.
func carryMetadata(redirect, response http.Header) {
	names := fileMetadata
	if needsXet(redirect.Get(linkedSize)) {
		names = slices.Concat(names, xetOffer)
	}
	for _, name := range names {
		if redirect[name] != nil {
			response[name] = redirect[name]
		}
	}
}

func hideXetHeaders(header http.Header) {
	for name := range header {
		if strings.HasPrefix(name, xetHeaderPrefix) {
			delete(header, name)
		}
	}
	if slices.ContainsFunc(header["Link"], func(line string) bool { return strings.Contains(line, xetRelation) }) {
		header.Del("Link")
	}
}

// hideXetInListing leaves alone a body that is not a list of files with Xet's hashes.
func hideXetInListing(response *http.Response) error {
	if !strings.HasPrefix(response.Header.Get("Content-Type"), "application/json") {
		return nil
	}
	body := response.Body
	page, err := io.ReadAll(io.LimitReader(body, maxListingBytes))
	if err != nil {
		return err
	}
	rewritten, changed := withoutXetHashes(page)
	if !changed {
		Unread(response, page)
		return nil
	}
	_ = body.Close()
	response.Body = io.NopCloser(bytes.NewReader(rewritten))
	response.ContentLength = int64(len(rewritten))
	httpcache.ClearForOtherBytes(response.Header)
	response.Header.Set("Content-Length", strconv.Itoa(len(rewritten)))
	// These bytes must never be combined with a range of the origin's.
	response.Header.Del("Last-Modified")
	if tag := response.Header.Get("Etag"); strings.HasPrefix(tag, `"`) {
		response.Header.Set("Etag", "W/"+tag)
	}
	return nil
}

func withoutXetHashes(page []byte) (rewritten []byte, changed bool) {
	var files []map[string]json.RawMessage
	if json.Unmarshal(page, &files) != nil {
		return nil, false
	}
	for _, file := range files {
		if file[xetField] != nil && !needsXet(string(file["size"])) {
			delete(file, xetField)
			changed = true
		}
	}
	rewritten, _ = json.Marshal(files) // What was decoded always encodes.
	return rewritten, changed
}
