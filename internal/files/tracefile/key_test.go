package tracefile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

const (
	// accessRow takes a site and a path.
	accessRow  = `%s 192.0.2.1 - - [14/May/2024:10:00:00 +0000] "GET %s HTTP/1.1" 200 5`
	fourOfFive = "0:5 1:5 0:5 2:5"
)

func partMeanings() map[string]meaning {
	all := map[string]meaning{
		"a site that no name gives away": {
			content: twoParts("", `{"x":%q,"url":%q}`, sites, paths), want: "0 0 0 1", warning: "--columns id=x+url",
		},
		"a query that no name gives away": {
			content: twoParts("", `{"path":%q,"x":%q}`, paths, [2]string{"v=1", "v=2"}), want: "0 1 0 0",
			warning: "column x is not part of the key",
		},
		"a referrer is no site": {content: twoParts("", `{"referer_host":%q,"url":%q}`, sites, paths), want: "0 0 0 1"},
		"a range that no name gives away": {
			content: lines(`{"url":"/x","a":"bytes=0-9"}`, `{"url":"/x","a":"bytes=10-19"}`), want: "0 0",
			warning: "--columns id=url+a",
		},
		"partial responses": {
			content: lines("url,status", "/x,200", "/x,206"), want: "0 0", warning: "does not give their ranges",
		},
		"stripped queries": {
			content: lines("url", "http://a/find?", "http://a/x", "http://a/find?"), want: "0 1 0", warning: "strip_query_terms",
		},
		"an empty query among others": {content: lines("url", "/find?", "/find?a", "/find?b"), want: "0 1 2"},
		"mirrors": {
			content: lines("host,url,size", "a.org,/x,9", "b.org,/x,9", "a.org,/y,7", "b.org,/y,7"), want: "0:9 1:9 2:7 3:7",
			warning: "2 of 4 objects look like copies",
		},
		"sites that share their paths": {
			content: lines("host,url,size", "a.org,/x,9", "b.org,/x,5", "a.org,/y,7", "b.org,/y,3"), want: "0:9 1:5 2:7 3:3",
		},
		"a chance likeness": {
			content: lines("url,size", "http://a/x,9", "http://b/x,9", "http://c/x,5", "http://a/y,7", "http://b/y,7", "http://c/y,3"),
			want:    "0:9 1:9 2:5 3:7 4:7 5:3",
		},
		"blocks are no mirrors": {
			content: lines("host,url,size,range", "a.org,/x,4,-", "a.org,/y,4,-", "b.org,/z,4,-"), options: trace.Options{BlockSize: 2},
			want: "0:2 1:2 2:2 3:2 4:2 5:2",
		},
		"a query beside a whole URL": {content: lines("path,params", "/x?a=1,u=1", "/x?a=1,u=2"), want: "0 0"},
		"a page in a parsed query": {
			content: lines(`{"path":"/x","query":{"page":2}}`, `{"path":"/x","query":{}}`, `{"path":"/x","query":{"page":3}}`),
			want:    "0 1 2",
		},
		"numbered mirrors without sizes": {
			content: lines("url", "http://m1.org/x", "http://m2.org/x", "http://m1.org/y", "http://m2.org/y"), want: "0 1 2 3",
			warning: "copies",
		},
		"prefix blocks by their name": {content: `{"hash_ids":[1,2]}`, want: "0 1", warning: "prefix cache"},
		"prefix blocks by their shape": {
			content: strings.Repeat(`{"ids":[1,2,3]}`+"\n", 3) + `{"ids":[1,2,4]}`, want: "0 1 2 0 1 2 0 1 2 0 1 3",
			warning: "prefix cache",
		},
		"lists in any order": {
			content: strings.Repeat(`{"ids":[1,2,3]}`+"\n", 4) + `{"ids":[2,1]}`, want: cycleOfThree + " 1 0",
		},
	}
	query := [2]string{"", "?v=2"}
	for name, content := range map[string]string{
		"the query of a request line": twoParts("", `{"request":"GET %[1]s%[2]s HTTP/1.1","uri":%[1]q}`, paths, query),
		"the query of a whole URL":    twoParts("", `{"path":%[1]q,"href":"http://a.org%[1]s%[2]s"}`, paths, query),
		"a query with its mark":       twoParts("", `{"path":%q,"x":%q}`, paths, query),
		"Azure's gateway":             twoParts("", `{"p":{"host":"10.0.0.1","originalHost":%q,"requestUri":%q}}`, sites, paths),
		"a domain":                    twoParts("", `{"requested_domain":%q,"request_uri":%q}`, sites, paths),
		"a site beside the machine":   twoParts("", `{"hostname":"web1","vhost":%q,"uri":%q}`, sites, paths),
	} {
		all[name] = meaning{content: content, want: withoutSizes}
	}
	return all
}

func TestNoPartOfAKeyIsLostInSilence(t *testing.T) { checkMeanings(t, partMeanings()) }

func TestASiteCountsThoughItChangesLate(t *testing.T) {
	first := fmt.Sprintf(`{"x":%q,"url":"/x"}`+"\n", sites[0])
	checkMeanings(t, map[string]meaning{"late": {
		content: strings.Repeat(first, 5000) + fmt.Sprintf(`{"x":%q,"url":"/x"}`, sites[1]),
		want:    strings.Repeat("0 ", 5000) + "0", warning: "--columns id=x+url",
	}})
}
