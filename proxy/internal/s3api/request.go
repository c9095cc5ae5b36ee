package s3api

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// Operation is one of S3's, by its name there.
type Operation int

// GetObject stands for HeadObject too, and ListObjects for both of its versions.
const (
	GetObject Operation = iota
	ListObjects
	ListBuckets
	HeadBucket
	GetBucketLocation
)

// Request is what a client asks for.
type Request struct {
	Operation Operation
	// Object is the key without the bucket's Prefix. It is empty for the marker of that folder itself.
	Object string
	// Listing is nil but for ListObjects.
	Listing *Listing
	// overrides holds the headers that the query dictates to the response.
	overrides http.Header
}

// overridable maps an argument of GetObject to the header that it sets.
var overridable = map[string]string{
	"response-cache-control":       "Cache-Control",
	"response-content-disposition": "Content-Disposition",
	"response-content-encoding":    "Content-Encoding",
	"response-content-language":    "Content-Language",
	"response-content-type":        "Content-Type",
	"response-expires":             "Expires",
}

// ownArguments lists those of S3 that choose what a read returns.
var ownArguments = []string{
	"continuation-token", "delimiter", "encoding-type", "list-type", "location", "marker", "max-keys", "partNumber",
	"prefix", "start-after", "versionId",
}

// IsOwnArgument reports whether a name means something to S3, so that it must never be ignored.
func IsOwnArgument(name string) bool {
	return slices.Contains(ownArguments, name) || overridable[name] != ""
}

// arguments is a query in which no name comes twice.
type arguments map[string]string

// parseQuery refuses what two readers could take in two ways.
func parseQuery(query string) (arguments, *Error) {
	values, err := url.ParseQuery(query)
	if err != nil {
		return nil, invalidArgument("the query cannot be read; escape each percent sign and semicolon in it")
	}
	parsed := arguments{}
	for name, list := range values {
		if len(list) > 1 {
			return nil, invalidArgument("the argument %q comes twice; give it once", name)
		}
		parsed[name] = list[0]
	}
	return parsed, nil
}

func (a arguments) has(name string) bool {
	_, found := a[name]
	return found
}

// take removes an argument, and returns its value.
func (a arguments) take(name string) string {
	value := a[name]
	delete(a, name)
	return value
}

// Parse reads a GET or a HEAD. It refuses any argument that would otherwise be silently ignored.
func (b *Bucket) Parse(r *http.Request) (*Request, *Error) {
	query, err := parseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(query, func(name, _ string) bool { return b.ignores(name) })
	request, err := b.route(r, query)
	if err != nil {
		return nil, err
	}
	if len(query) > 0 {
		name := slices.Min(slices.Collect(maps.Keys(query)))
		return nil, notImplemented("the node does not take the argument %q here; leave it out, or ask the origin", name)
	}
	return request, nil
}

// ignores covers x-id and the arguments of a signature. S3 itself leaves the other names with "x-" to its users.
func (b *Bucket) ignores(name string) bool {
	return strings.HasPrefix(strings.ToLower(name), "x-") || slices.Contains(version2Arguments, name) ||
		slices.Contains(b.Ignored, name)
}

// route takes the arguments that it understands out of the query.
func (b *Bucket) route(r *http.Request, query arguments) (*Request, *Error) {
	if r.URL.Path == "/" {
		// The one bucket fits any page.
		query.take("max-buckets")
		return &Request{Operation: ListBuckets}, nil
	}
	key, err := b.keyOf(r.URL.Path)
	switch {
	case err != nil:
		return nil, err
	case key != "":
		return b.parseGet(r, key, query)
	case r.Method == http.MethodHead:
		return &Request{Operation: HeadBucket}, nil
	case query.has("location"):
		query.take("location")
		return &Request{Operation: GetBucketLocation}, nil
	}
	listing, err := b.parseListing(query)
	return &Request{Operation: ListObjects, Listing: listing}, err
}

// keyOf returns "" for the path of the bucket itself.
func (b *Bucket) keyOf(path string) (string, *Error) {
	bucket, key, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if bucket != b.Name {
		return "", errorf(http.StatusNotFound, "NoSuchBucket",
			"the node serves only the bucket %s, in path style; start the path with /%[1]s/", b.Name)
	}
	return key, nil
}

// Object returns what follows the bucket and the prefix in a decoded path.
func (b *Bucket) Object(path string) (object string, inside bool) {
	return strings.CutPrefix(path, "/"+b.Name+"/"+b.Prefix)
}

func (b *Bucket) parseGet(r *http.Request, key string, query arguments) (*Request, *Error) {
	object, inside := b.Object(r.URL.Path)
	if !inside && strings.HasPrefix(b.Prefix, strings.TrimSuffix(key, "/")+"/") {
		// Clients ask whether a folder is a file before they list it, and give up if they are denied.
		return nil, errorf(http.StatusNotFound, "NoSuchKey", "that is a folder on the way to %s", b.Prefix)
	}
	if !inside {
		return nil, b.outside()
	}
	overrides, err := takeOverrides(query)
	if err != nil {
		return nil, err
	}
	if overrides != nil && !isSigned(r) {
		return nil, errorf(http.StatusBadRequest, "InvalidRequest", "sign a request that sets its response's headers")
	}
	quoteTags(r.Header)
	return &Request{Operation: GetObject, Object: object, overrides: overrides}, nil
}

// quoteTags lets a condition name an ETag without its quotation marks, as S3 does.
func quoteTags(request http.Header) {
	for _, name := range []string{"If-Match", "If-None-Match"} {
		tag := request.Get(name)
		if len(request[name]) == 1 && tag != "" && !strings.ContainsAny(tag, `"*,`) {
			request.Set(name, `"`+tag+`"`)
		}
	}
}

func (b *Bucket) outside() *Error { return denied("the node serves only the keys under %s", b.Prefix) }

func takeOverrides(query arguments) (overrides http.Header, err *Error) {
	for name, value := range query {
		header := overridable[name]
		if header == "" {
			continue
		}
		if strings.ContainsFunc(value, unicode.IsControl) {
			return nil, invalidArgument("%s has a control character; leave it out", name)
		}
		if overrides == nil {
			overrides = http.Header{}
		}
		overrides.Set(header, query.take(name))
	}
	return overrides, nil
}

// Override gives a successful response the headers that the query dictates.
func (r *Request) Override(status int, response http.Header) {
	if status != http.StatusOK && status != http.StatusPartialContent {
		return
	}
	// The type of a response in several parts holds their boundary.
	multipart := status == http.StatusPartialContent && response["Content-Range"] == nil
	for name, values := range r.overrides {
		if name != "Content-Type" || !multipart {
			response[name] = values
		}
	}
}
