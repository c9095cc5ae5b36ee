package s3api

import (
	"encoding/xml"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// listResult is the answer of either version. A nil or empty field belongs to the other, or was not asked for.
type listResult struct {
	XMLName               xml.Name `xml:"ListBucketResult"`
	Namespace             string   `xml:"xmlns,attr"`
	Name                  string
	Prefix                string
	Marker                *string
	NextMarker            string `xml:",omitempty"`
	StartAfter            string `xml:",omitempty"`
	ContinuationToken     string `xml:",omitempty"`
	NextContinuationToken string `xml:",omitempty"`
	KeyCount              *int
	MaxKeys               int
	Delimiter             string `xml:",omitempty"`
	EncodingType          string `xml:",omitempty"`
	IsTruncated           bool
	Contents              []object
	CommonPrefixes        []folder
}

// Write sends a page, which is of no use afterwards.
func (l *Listing) Write(w http.ResponseWriter, page *Page) {
	result := &listResult{
		Namespace:      namespace,
		Name:           l.bucket.Name,
		Prefix:         l.prefix,
		MaxKeys:        l.limit,
		Delimiter:      l.delimiter,
		IsTruncated:    page.next != "",
		Contents:       page.objects,
		CommonPrefixes: page.folders,
	}
	names := append(page.names(), &result.Prefix, &result.Delimiter)
	if l.version2 {
		result.StartAfter = l.after
		result.ContinuationToken = l.token
		result.NextContinuationToken = page.next
		result.KeyCount = new(len(page.objects) + len(page.folders))
		names = append(names, &result.StartAfter)
	} else {
		result.Marker = new(l.after)
		result.NextMarker = page.next
		names = append(names, result.Marker, &result.NextMarker)
	}
	for _, name := range names {
		if l.encoded {
			result.EncodingType = urlEncoding
			*name = origin.EscapeForS3(*name)
		} else if !fitsXML(*name) {
			invalidArgument("a name here has a character that XML cannot hold; add encoding-type=url").Write(w)
			return
		}
	}
	writeXML(w, result)
}

// fitsXML reports whether XML 1.0 has all the characters. The encoder would silently replace the others.
func fitsXML(text string) bool {
	forbidden := func(r rune) bool {
		return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == '\uFFFE' || r == '\uFFFF'
	}
	return utf8.ValidString(text) && !strings.ContainsFunc(text, forbidden)
}
