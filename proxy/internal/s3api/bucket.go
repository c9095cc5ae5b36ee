// Package s3api speaks the reading half of path-style S3, for the part of one bucket that lies under a prefix.
// It checks signatures, tells what a request asks for, and words listings and errors. It stores nothing, and
// its caller talks to the origin.
package s3api

import (
	"bytes"
	"encoding/xml"
	"net/http"
	"strconv"
	"time"
)

const (
	namespace = "http://s3.amazonaws.com/doc/2006-03-01/"
	xmlType   = "application/xml"
	// unnamedRegion is the one that GetBucketLocation answers with an empty text.
	unnamedRegion = "us-east-1"
)

// Bucket is what clients see of the origin.
type Bucket struct {
	Name, Region string
	// Prefix is empty, or ends with a slash.
	Prefix string
	// Secret seals continuation tokens. Nodes that share it accept each other's.
	Secret string
	// Ignored names the arguments of a query that mean nothing here, beside those that start with "x-".
	Ignored []string
}

type bucketList struct {
	XMLName   xml.Name  `xml:"ListAllMyBucketsResult"`
	Namespace string    `xml:"xmlns,attr"`
	Name      string    `xml:"Buckets>Bucket>Name"`
	Created   time.Time `xml:"Buckets>Bucket>CreationDate"`
}

type location struct {
	XMLName   xml.Name `xml:"LocationConstraint"`
	Namespace string   `xml:"xmlns,attr"`
	Region    string   `xml:",chardata"`
}

// Describe answers ListBuckets, HeadBucket or GetBucketLocation, none of which needs the origin.
func (b *Bucket) Describe(w http.ResponseWriter, operation Operation) {
	w.Header().Set("X-Amz-Bucket-Region", b.Region)
	switch operation {
	case ListBuckets:
		// Some clients need a date, and the true one is not known.
		writeXML(w, bucketList{Namespace: namespace, Name: b.Name, Created: time.Unix(0, 0).UTC()})
	case GetBucketLocation:
		answer := location{Namespace: namespace}
		if b.Region != unnamedRegion {
			answer.Region = b.Region
		}
		writeXML(w, answer)
	default:
		w.WriteHeader(http.StatusOK)
	}
}

func writeXML(w http.ResponseWriter, document any) {
	body := marshal(document)
	w.Header().Set("Content-Type", xmlType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(http.StatusOK)
	_, _ = w.Write(body) // Nothing can be done for a client that has left.
}

// marshal spells a quotation mark as S3 does, for the clients that pick ETags out of the text without a parser.
func marshal(document any) []byte {
	body, _ := xml.Marshal(document) // It fails only for types that this package does not have.
	return append([]byte(xml.Header), bytes.ReplaceAll(body, []byte("&#34;"), []byte("&quot;"))...)
}
