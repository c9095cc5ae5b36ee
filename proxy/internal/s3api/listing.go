package s3api

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

const (
	// maxKeys is S3's limit for a page, and its default.
	maxKeys = 1000
	// maxPageBytes holds that many of the longest keys, with every byte escaped.
	maxPageBytes = 4 << 20
	urlEncoding  = "url"
)

// Listing is a request for one page of ListObjects or ListObjectsV2.
type Listing struct {
	bucket            *Bucket
	version2, encoded bool
	prefix, delimiter string
	limit             int
	// after is the marker, or start-after.
	after string
	// token is the continuation token as the client has it, and originToken what is sealed in it.
	token, originToken string
}

func (b *Bucket) parseListing(query arguments) (*Listing, *Error) {
	l := &Listing{bucket: b, prefix: query.take("prefix"), delimiter: query.take("delimiter")}
	version := query.take("list-type")
	l.version2 = version == "2"
	encoding := query.take("encoding-type")
	l.encoded = encoding == urlEncoding
	limit, err := strconv.ParseUint(cmp.Or(query.take("max-keys"), strconv.Itoa(maxKeys)), 10, 64)
	l.limit = int(min(limit, maxKeys))
	switch {
	case version != "" && !l.version2:
		return nil, invalidArgument("list-type is not 2; give that, or leave it out")
	case encoding != "" && !l.encoded:
		return nil, invalidArgument("encoding-type is not url; give that, or leave it out")
	case err != nil:
		return nil, invalidArgument("max-keys is not a count; give one from 0 to %d", maxKeys)
	}
	if l.version2 {
		// A listing names no owners, as S3's does not to those who may not know them.
		query.take("fetch-owner")
		l.after = query.take("start-after")
		l.token = query.take("continuation-token")
	} else {
		l.after = query.take("marker")
	}
	if l.token != "" {
		l.originToken, err = b.unseal(l.token)
		if err != nil {
			return nil, invalidArgument("the continuation token is not from this node; start the listing again")
		}
	}
	return l, l.check()
}

func (l *Listing) check() *Error {
	root := l.bucket.Prefix
	switch {
	case !strings.HasPrefix(l.prefix, root) && !strings.HasPrefix(root, l.prefix):
		return l.bucket.outside()
	case origin.Escapes(l.prefix+"name") || origin.Escapes(l.after):
		// A server that keeps its objects in folders might follow them. A prefix's last segment is
		// only the start of a name, as in a search for hidden files.
		return invalidArgument("the prefix or the marker has dots for a folder; give a plain one")
	case len(l.prefix) < len(root) && utf8.RuneCountInString(l.delimiter) > 1:
		return notImplemented("above %s, a delimiter must be one character; list from there", root)
	}
	return nil
}

// scope returns the prefix of every key that may be listed.
func (l *Listing) scope() string { return max(l.prefix, l.bucket.Prefix) }

// wayDown returns the one folder that a listing above the bucket's Prefix shows, or "" if it reaches the keys.
func (l *Listing) wayDown() string {
	rest := strings.TrimPrefix(l.scope(), l.prefix)
	name, _, found := strings.Cut(rest, l.delimiter)
	if !found || l.delimiter == "" {
		return ""
	}
	return l.prefix + name + l.delimiter
}

// Page is a part of a listing. Its names are not encoded.
type Page struct {
	objects []object
	folders []folder
	// next is the token or the marker for the page after, or "" if there is none.
	next string
}

// object has all that a client learns of one. That leaves out its owner.
type object struct {
	Key          string
	LastModified string `xml:",omitempty"`
	ETag         string `xml:",omitempty"`
	Size         int64
	StorageClass string `xml:",omitempty"`
}

type folder struct{ Prefix string }

// Known returns the page if the origin has no say in it, and otherwise nil.
func (l *Listing) Known() *Page {
	way := l.wayDown()
	pastTheEnd := l.after > l.scope() && !strings.HasPrefix(l.after, l.scope())
	switch {
	case l.limit == 0 || pastTheEnd:
		return &Page{}
	case way == "":
		return nil
	case way <= l.after:
		return &Page{}
	}
	return &Page{folders: []folder{{way}}}
}

// Query returns what to ask the origin's bucket. None of it names anything outside the scope.
func (l *Listing) Query() url.Values {
	query := url.Values{"max-keys": {strconv.Itoa(l.limit)}, "encoding-type": {urlEncoding}}
	add := func(name, value string) {
		if value != "" {
			query.Set(name, value)
		}
	}
	add("prefix", l.scope())
	add("delimiter", l.delimiter)
	marker := "marker"
	if l.version2 {
		marker = "start-after"
		add("list-type", "2")
		add("continuation-token", l.originToken)
	}
	if strings.HasPrefix(l.after, l.scope()) {
		add(marker, l.after)
	}
	return query
}

// originPage is what is read of the origin's answer.
type originPage struct {
	XMLName               xml.Name `xml:"ListBucketResult"`
	EncodingType          string
	IsTruncated           bool
	NextContinuationToken string
	Contents              []object
	CommonPrefixes        []folder
}

// Read takes the origin's answer to [Listing.Query], and keeps only what lies in the scope.
func (l *Listing) Read(body io.Reader) (*Page, error) {
	var answer originPage
	err := xml.NewDecoder(io.LimitReader(body, maxPageBytes)).Decode(&answer)
	if err != nil {
		return nil, fmt.Errorf("the origin's listing cannot be read: %w", err)
	}
	page := &Page{objects: answer.Contents, folders: answer.CommonPrefixes}
	if answer.EncodingType == urlEncoding {
		for _, name := range page.names() {
			// Amazon writes a space as a plus sign.
			*name, err = url.QueryUnescape(*name)
			if err != nil {
				return nil, fmt.Errorf("a name in the origin's listing cannot be read: %w", err)
			}
		}
	}
	page.objects = slices.DeleteFunc(page.objects, func(o object) bool { return l.hides(o.Key) })
	page.folders = slices.DeleteFunc(page.folders, func(f folder) bool { return l.hides(f.Prefix) })
	if !answer.IsTruncated {
		return page, nil
	}
	page.next = l.nextOf(page, answer.NextContinuationToken)
	if page.next == "" {
		return nil, errors.New("the origin's listing is cut short, and does not show where to go on")
	}
	return page, nil
}

func (l *Listing) hides(name string) bool {
	return !strings.HasPrefix(name, l.scope()) || origin.Escapes(name)
}

// nextOf never shows the origin's own marker or token, which could name what the page hides.
func (l *Listing) nextOf(page *Page, originToken string) string {
	if l.version2 && originToken != "" {
		return l.bucket.seal(originToken)
	}
	if l.version2 {
		return ""
	}
	last := ""
	for _, name := range page.names() {
		last = max(last, *name)
	}
	return last
}

func (p *Page) names() (names []*string) {
	for i := range p.objects {
		names = append(names, &p.objects[i].Key)
	}
	for i := range p.folders {
		names = append(names, &p.folders[i].Prefix)
	}
	return names
}
