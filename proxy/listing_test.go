package proxy

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	sharedKeys = []string{
		"a/films/", "a/films/.hidden", "a/films//x", "a/films/1+1 = 2", "a/films/100%25", "a/films/<&\">",
		"a/films/d/", "a/films/d//e", "a/films/d/f", "a/films/d0", "a/films/é/日本",
	}
	secretKeys = []string{"0secret", "a/films-secret/x", "a/films.secret", "a/films0secret", "a/secret/x", "z/secret"}
)

// listNaively returns the entries of a whole listing in order, from its definition.
func listNaively(keys []string, prefix, delimiter, after string) (entries []string) {
	for _, key := range slices.Sorted(slices.Values(keys)) {
		rest, matches := strings.CutPrefix(key, prefix)
		if at := strings.Index(rest, delimiter); delimiter != "" && at >= 0 {
			key = prefix + rest[:at] + delimiter
		}
		if matches && key > after && !slices.Contains(entries, key) {
			entries = append(entries, key)
		}
	}
	return entries
}

// listing answers as Amazon does, but as if the arguments that are named were missing.
func (o *fakeOrigin) listing(t *testing.T, keys []string, ignored ...string) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		if r.URL.Path != "/media" || !strings.HasPrefix(query.Get("prefix"), "a/films/") {
			t.Errorf("the origin was asked for %s", r.RequestURI)
		}
		for _, name := range ignored {
			query.Del(name)
		}
		after := query.Get("marker") + query.Get("start-after")
		if query.Has("continuation-token") {
			after = must(url.QueryUnescape(strings.TrimPrefix(query.Get("continuation-token"), "secret+")))
		}
		entries := listNaively(keys, query.Get("prefix"), query.Get("delimiter"), after)
		limit := must(strconv.Atoi(query.Get("max-keys")))
		fmt.Fprint(w, "<ListBucketResult><EncodingType>url</EncodingType>")
		if len(entries) > limit {
			entries = entries[:limit]
			fmt.Fprintf(w, "<IsTruncated>true</IsTruncated><NextMarker>secret</NextMarker>"+
				"<NextContinuationToken>secret+%s</NextContinuationToken>", url.QueryEscape(entries[limit-1]))
		}
		for _, entry := range entries {
			format := "<Contents><Key>%s</Key><ETag>&quot;t&quot;</ETag><Size>7</Size><Owner><ID>secret</ID></Owner></Contents>"
			if query.Get("delimiter") != "" && strings.Contains(strings.TrimPrefix(entry, query.Get("prefix")), query.Get("delimiter")) {
				format = "<CommonPrefixes><Prefix>%s</Prefix></CommonPrefixes>"
			}
			fmt.Fprintf(w, format, url.QueryEscape(entry))
		}
		fmt.Fprint(w, "</ListBucketResult>")
	})
}

type listedPage struct {
	Keys                              []string `xml:"Contents>Key"`
	Folders                           []string `xml:"CommonPrefixes>Prefix"`
	Prefix                            string
	IsTruncated                       bool
	KeyCount                          int
	NextMarker, NextContinuationToken string
}

// list follows a listing through its pages.
func (n *testNode) list(query url.Values) (entries []string) {
	n.t.Helper()
	decoded := func(text string) string {
		if query.Has("encoding-type") {
			return must(url.QueryUnescape(text))
		}
		return text
	}
	for range 100 {
		body := n.get("/media?"+query.Encode()).wantStatus(n.t, 200).body
		var page listedPage
		err := xml.Unmarshal(body, &page)
		names := slices.Concat(page.Keys, page.Folders)
		miscounted := query.Has("list-type") && page.KeyCount != len(names) || len(names) > must(strconv.Atoi(query.Get("max-keys")))
		if err != nil || miscounted || decoded(page.Prefix) != query.Get("prefix") || strings.Contains(string(body), "secret") {
			n.t.Fatalf("%v got %s (%v)", query, body, err)
		}
		for i := range names {
			names[i] = decoded(names[i])
		}
		entries = append(entries, slices.Sorted(slices.Values(names))...)
		switch {
		case !page.IsTruncated:
			return entries
		case query.Has("list-type"):
			query.Set("continuation-token", page.NextContinuationToken)
		default:
			query.Set("marker", decoded(page.NextMarker))
		}
	}
	n.t.Fatalf("the listing %v does not end", query)
	return nil
}

func startLister(t *testing.T, o *fakeOrigin, folder string) *testNode {
	c := s3Config(o)
	c.Origin = "s3://media/" + folder
	return start(t, o, c)
}

func TestAListingIsThatOfABucketWithOnlyThePrefix(t *testing.T) {
	o := newOrigin(t)
	o.listing(t, slices.Concat(sharedKeys, secretKeys))
	n := startLister(t, o, "a/films")
	cases := 0
	for _, prefix := range []string{"", "a", "a/", "a/fi", "a/films", "a/films/", "a/films/.", "a/films/d", "a/films/d/", "a/films/1+1 ", "a/films/none"} {
		for _, delimiter := range []string{"", "/", "m", "+"} {
			for _, after := range []string{"", "a/", "a/films-", "a/films/", "a/films/d/f", "a/films0"} {
				for marker, version := range map[string]url.Values{"marker": {}, "start-after": {"list-type": {"2"}, "fetch-owner": {"true"}}} {
					query := version
					query.Set("prefix", prefix)
					query.Set("delimiter", delimiter)
					query.Set(marker, after)
					query.Set("max-keys", []string{"3", "5000"}[cases/2%2])
					if cases/2%5 < 3 {
						query.Set("encoding-type", "url")
					}
					cases++
					got, want := n.list(query), listNaively(sharedKeys, prefix, delimiter, after)
					if !slices.Equal(got, want) {
						t.Errorf("%v got %q; want %q", query, got, want)
					}
				}
			}
		}
	}
	if got := n.list(url.Values{"max-keys": {"0"}, "delimiter": {"/"}}); got != nil {
		t.Errorf("a page of no keys has %q", got)
	}
}

func TestNoListingLeavesThePrefixThoughTheOriginsDoes(t *testing.T) {
	o := newOrigin(t)
	o.listing(t, slices.Concat(sharedKeys, secretKeys, []string{"a/films/../secret"}), "prefix")
	n := startLister(t, o, "a/films")
	for _, query := range []url.Values{{"list-type": {"2"}, "max-keys": {"1"}}, {"max-keys": {"9"}}} {
		if got := n.list(query); !slices.Equal(got, sharedKeys) {
			t.Errorf("%v got %q", query, got)
		}
	}
	if got := n.list(url.Values{"prefix": {"a/films/"}, "delimiter": {"/"}, "max-keys": {"9"}}); got != nil {
		t.Errorf("the folders at the origin's root gave %q", got)
	}
}

func TestAContinuationTokenIsForOnePrefix(t *testing.T) {
	o := newOrigin(t)
	o.listing(t, sharedKeys)
	var page listedPage
	if err := xml.Unmarshal(startLister(t, o, "a/films").get("/media?list-type=2&max-keys=1").body, &page); err != nil {
		t.Fatal(err)
	}
	path := "/media?list-type=2&continuation-token=" + page.NextContinuationToken
	startLister(t, o, "a/films").get(path).wantStatus(t, 200)
	startLister(t, o, "a/films/d").get(path).wantS3Error(t, 400, "InvalidArgument")
}

func TestANameThatXMLCannotHoldIsNeverAltered(t *testing.T) {
	o := newOrigin(t)
	o.listing(t, []string{"a/films/\x01"})
	n := startLister(t, o, "a/films")
	n.get("/media").wantS3Error(t, 400, "InvalidArgument")
	if got := n.list(url.Values{"encoding-type": {"url"}, "max-keys": {"1"}}); !slices.Equal(got, []string{"a/films/\x01"}) {
		t.Errorf("got %q", got)
	}
}
