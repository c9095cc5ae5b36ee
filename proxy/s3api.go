package proxy

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/origin"
	"github.com/cachegym/cachegym/proxy/internal/s3api"
)

// newBucket returns nil unless the node speaks S3.
func newBucket(c Config, o *origin.Origin) (*s3api.Bucket, error) {
	if !c.S3API {
		return nil, nil
	}
	if !o.HasKeys() {
		return nil, errors.New("--s3-api is for an s3:// origin; leave it out, or pass --origin s3://BUCKET")
	}
	for _, name := range o.IgnoredArguments() {
		if s3api.IsOwnArgument(name) {
			return nil, fmt.Errorf("--ignore-query has %s, which S3's clients rely on; leave it out", name)
		}
	}
	b := &s3api.Bucket{Secret: c.S3SecretKey, Ignored: append(o.IgnoredArguments(), origin.CMCDArgument)}
	b.Name, b.Prefix, b.Region = o.Bucket()
	return b, nil
}

// keyOf returns the key of an object, from its URL as clients spell it.
func (n *node) keyOf(target *url.URL) (string, error) {
	if n.bucket == nil {
		return n.origin.Key(target)
	}
	object, inside := n.bucket.Object(target.Path)
	if !inside {
		return "", fmt.Errorf("with --s3-api, start the path with /%s/%s", n.bucket.Name, n.bucket.Prefix)
	}
	return n.origin.ObjectKey(object)
}

// admitsS3 finds what an S3 client asks for, or answers why it is refused.
func (e *exchange) admitsS3() bool {
	n := e.node
	if cors.IsPreflight(e.request) {
		// One set of rules holds for the whole bucket, so the folder of the prefix can stand for any path.
		e.key = "/"
		return true
	}
	request, refusal := n.bucket.Parse(e.request)
	if refusal != nil {
		refusal.Write(e.client)
		return false
	}
	var err error
	switch request.Operation {
	case s3api.GetObject:
		e.key, err = n.origin.ObjectKey(request.Object)
	case s3api.ListObjects:
		e.key = origin.ListKey(request.Listing.Query())
	default:
		e.key = e.emptyListKey()
	}
	if err != nil {
		(&s3api.Error{Status: http.StatusBadRequest, Code: "InvalidURI", Message: err.Error()}).Write(e.client)
		return false
	}
	e.s3 = request
	return true
}

// emptyListKey is where to ask about the bucket's CORS rules, for a request that names no object.
func (e *exchange) emptyListKey() string {
	return origin.ListKey(url.Values{"prefix": {e.node.bucket.Prefix}, "max-keys": {"0"}})
}

// serveBucket answers what is not about one object. Nothing of it is stored.
func (e *exchange) serveBucket() error {
	listing := e.s3.Listing
	if listing == nil {
		e.status.addTo(e.client.Header())
		e.node.bucket.Describe(e.client, e.s3.Operation)
		return nil
	}
	page := listing.Known()
	if page != nil {
		e.status.addTo(e.client.Header())
		listing.Write(e.client, page)
		return nil
	}
	e.status = cacheStatus{forward: forBypass}
	response, err := e.fetchListing() //nolint:bodyclose // It is closed below.
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusBadRequest {
		return e.passWith(func(*http.Request) (*http.Response, error) { return response, nil })
	}
	e.status.forwardStatus = response.StatusCode
	page, err = listing.Read(response.Body)
	if err != nil {
		return err
	}
	// The connection can be used again only once its end has been read.
	_, _ = io.CopyN(io.Discard, response.Body, copyBytes)
	e.status.addTo(e.client.Header())
	listing.Write(e.client, page)
	return nil
}

// fetchListing sends none of the client's ranges or conditions, which would be about another body.
func (e *exchange) fetchListing() (*http.Response, error) {
	if e.forbidsOrigin() {
		return nil, errNotCached
	}
	err := e.needOrigin()
	if err != nil {
		return nil, err
	}
	request := &http.Request{Method: http.MethodGet, Header: http.Header{"Origin": e.request.Header["Origin"]}}
	return e.node.fetchWithBackoff(e.request.Context(), beforeResponse, request, e.fetch)
}
