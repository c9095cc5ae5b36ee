package origin

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

const (
	// maxHops limits the redirects that are followed for one request.
	maxHops = 5
	// maxDiscardedBytes is how much of an unwanted body is read, so that its connection can be used again.
	maxDiscardedBytes = 4 << 10
	// maxNotes limits the redirects that the log explains.
	maxNotes = 64
	// targetBytes is how much of a hash goes into httpcache.TargetHeader.
	targetBytes = 12
)

// ErrTooManyHops reports redirects that do not end.
var ErrTooManyHops = errors.New("the origin's redirects go on for over " + strconv.Itoa(maxHops) + " hops")

var redirectStatuses = []int{
	http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther,
	http.StatusTemporaryRedirect, http.StatusPermanentRedirect,
}

// expiryStatuses lists those with which servers refuse a signature that has expired.
var expiryStatuses = []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusGone}

// headRefusals lists those with which servers refuse a HEAD, as of a URL that is signed for GET.
var headRefusals = []int{
	http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound,
	http.StatusMethodNotAllowed, http.StatusNotImplemented,
}

// sentAbroad lists all that another server sees of a request. Any other header could be a credential.
var sentAbroad = []string{
	"Accept", "Accept-Encoding", "Accept-Language", "Cache-Control", "If-Match", "If-Modified-Since",
	"If-None-Match", "If-Unmodified-Since", "Origin", "Range", "User-Agent", "Via",
}

// takenFromAbroad lists all that is kept of another server's response. Any other header could quote
// the signed URL, or speak for the node's host as a cookie would.
var takenFromAbroad = []string{
	"Accept-Ranges", "Access-Control-Allow-Origin", "Access-Control-Expose-Headers", "Age", "Cache-Control",
	"Cdn-Cache-Control", "Content-Digest", "Content-Disposition", "Content-Encoding", "Content-Language",
	"Content-Length", "Content-Md5", "Content-Range", "Content-Security-Policy", "Content-Type", "Date", "Etag",
	"Expires", "Last-Modified", "Repr-Digest", "Retry-After", "Surrogate-Control", "Vary", "X-Content-Type-Options",
}

// route is the way of one request through redirects.
type route struct {
	// address is the last that was asked.
	address *url.URL
	// abroad reports that the request has left the origin. It never gets its credentials back.
	abroad bool
	// redirects holds those that were followed, without their bodies.
	redirects []*http.Response
}

// follow sends a GET or a HEAD, and follows the redirects that it may. It returns the response as if
// the origin had given it.
func (o *Origin) follow(ctx context.Context, address *url.URL, r *http.Request) (*http.Response, error) {
	way := &route{address: address}
	response, err := o.walk(ctx, way, r)
	if err == nil && way.abroad && slices.Contains(expiryStatuses, response.StatusCode) {
		// The signature may have expired on the way, and the origin gives a new one.
		Discard(response)
		way = &route{address: address}
		response, err = o.walk(ctx, way, r)
	}
	if err == nil && len(way.redirects) > 0 {
		o.merge(way, response)
	}
	return response, err
}

func (o *Origin) walk(ctx context.Context, way *route, r *http.Request) (*http.Response, error) {
	for {
		response, err := o.hop(ctx, way, r)
		if err != nil {
			return nil, err
		}
		next := locationOf(response, way.address)
		if next == nil || !o.mayFollow(way.address, next) {
			return response, nil
		}
		Discard(response)
		if len(way.redirects) == maxHops {
			return nil, ErrTooManyHops
		}
		way.redirects = append(way.redirects, response)
		way.address = next
		way.abroad = way.abroad || !o.isOwn(next)
	}
}

func (o *Origin) hop(ctx context.Context, way *route, r *http.Request) (*http.Response, error) {
	if !way.abroad {
		return o.sendHome(ctx, way.address, r)
	}
	out := &http.Request{Method: r.Method, Header: only(r.Header, sentAbroad)}
	unchanged := way.judgeConditions(out.Header)
	if unchanged != nil {
		return unchanged, nil
	}
	response, err := o.send(ctx, way.address, out)
	if err == nil && r.Method == http.MethodHead && slices.Contains(headRefusals, response.StatusCode) {
		Discard(response)
		response, err = o.headByGet(ctx, way.address, out.Header.Clone())
	}
	if err != nil {
		return nil, fmt.Errorf("after a redirect to %s: %w", way.address.Host, err)
	}
	return response, nil
}

// headByGet asks for one byte, and returns what a HEAD would have got.
func (o *Origin) headByGet(ctx context.Context, address *url.URL, header http.Header) (*http.Response, error) {
	header.Set("Range", httpcache.FirstByte)
	response, err := o.send(ctx, address, &http.Request{Method: http.MethodGet, Header: header})
	if err == nil && response.StatusCode == http.StatusRequestedRangeNotSatisfiable {
		// The object is empty.
		Discard(response)
		header.Del("Range")
		response, err = o.send(ctx, address, &http.Request{Method: http.MethodGet, Header: header})
	}
	if err != nil {
		return nil, err
	}
	Discard(response)
	response.Body = http.NoBody
	if response.StatusCode != http.StatusPartialContent {
		return response, nil
	}
	_, size, valid := httpcache.ParseContentRange(response.Header.Get("Content-Range"))
	httpcache.ClearForOtherBytes(response.Header)
	response.StatusCode = http.StatusOK
	response.ContentLength = -1
	response.Header.Del("Content-Length")
	if valid && size >= 0 {
		response.ContentLength = size
		response.Header.Set("Content-Length", strconv.FormatInt(size, 10))
	}
	return response, nil
}

// Discard closes a body that nobody wants.
func Discard(response *http.Response) {
	if response.ContentLength > 0 && response.ContentLength <= maxDiscardedBytes {
		_, _ = io.Copy(io.Discard, response.Body) // A failure costs only the connection.
	}
	_ = response.Body.Close()
}

// Unread puts back the bytes that have been read of a body, for its next reader.
func Unread(response *http.Response, start []byte) {
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), response.Body), response.Body}
}

// locationOf returns where a redirect leads, or nil if the response is not one.
func locationOf(response *http.Response, requested *url.URL) *url.URL {
	location := response.Header.Get("Location")
	if location == "" || !slices.Contains(redirectStatuses, response.StatusCode) {
		return nil
	}
	next, err := requested.Parse(location)
	if err != nil {
		return nil
	}
	next.RawQuery = strings.ReplaceAll(next.RawQuery, " ", "%20")
	return next
}

// isOwn reports whether an address is on the origin's server.
func (o *Origin) isOwn(address *url.URL) bool {
	own, _ := serverOf(&o.base)
	server, valid := serverOf(address)
	return address.Scheme == o.base.Scheme && (address.Host == o.base.Host || valid && server == own)
}

// mayFollow says in the log why not.
func (o *Origin) mayFollow(from, to *url.URL) bool {
	obstacle := o.obstacle(from, to)
	if obstacle != "" {
		o.noteOnce(to.Host, obstacle)
	}
	return obstacle == ""
}

// obstacle returns why a redirect is not followed, or "". The text holds no path and no query.
func (o *Origin) obstacle(from, to *url.URL) string {
	server, valid := serverOf(to)
	switch {
	case to.User != nil:
		return "its URL has a user or a password"
	case from.Scheme == "https" && to.Scheme == "http":
		return "it leads from https to http"
	case o.isOwn(to) && (!strings.HasPrefix(to.EscapedPath(), o.prefix+"/") || Escapes(to.Path)):
		return "it leaves the path of --origin"
	case o.isOwn(to) && o.s3 != nil && (to.RawQuery != "" || strings.HasSuffix(to.Path, "/")):
		return "it asks the bucket for more than an object"
	case o.isOwn(to):
		return ""
	case !valid:
		return "it is not an http:// or https:// URL with a plain host"
	case !o.hosts.has(server, to.Scheme):
		return "its host is not listed; to cache what is there, add " + to.Host + " to --follow-redirects"
	}
	return ""
}

func (o *Origin) noteOnce(host, obstacle string) {
	o.noting.Lock()
	defer o.noting.Unlock()
	note := [2]string{host, obstacle}
	if len(o.noted) < maxNotes && !slices.Contains(o.noted, note) {
		o.noted = append(o.noted, note)
		o.logger.Warn("a redirect is not followed", "host", host, "cause", obstacle)
	}
}

// merge makes the last response of a route stand for all of it.
func (o *Origin) merge(way *route, response *http.Response) {
	unfollowed := locationOf(response, way.address)
	if way.abroad {
		response.Header = only(response.Header, takenFromAbroad)
		way.lendTag(response)
	}
	header := response.Header
	header.Del("Content-Location")
	for _, redirect := range way.redirects {
		carryMetadata(redirect.Header, header)
	}
	if unfollowed != nil {
		header.Set("Location", unfollowed.String())
	}
	if !httpcache.IsAboutObject(response.StatusCode) {
		// A signed URL, or the refusal of one, is for this client alone.
		header.Set("Cache-Control", "no-store")
		return
	}
	header.Set(httpcache.TargetHeader, targetOf(way.address, header))
	httpcache.BoundByRedirects(header, way.redirects, o.lifetime)
}

// targetOf names what a route led to: by a hub's word, or else by its path. The host and the query
// may be new each time. It is a hash, since even a path can hold a signature.
func targetOf(address *url.URL, header http.Header) string {
	name := header.Get(linkedTag)
	if name == "" {
		name = address.Path
	}
	hash := sha256.Sum256([]byte(name))
	return hex.EncodeToString(hash[:targetBytes])
}
