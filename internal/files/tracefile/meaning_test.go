package tracefile_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

// meaning is a file, the requests that it holds, and what must be said about it.
type meaning struct {
	content string
	options trace.Options
	// want spells each request as its object's number, then :size if there are sizes. A write has + before
	// it, and a delete -. @ gives its TTL.
	want string
	// warning is part of the only warning, or empty if there must be none.
	warning string
}

func spellFully(t *trace.Trace) string {
	parts := strings.Fields(spell(t))
	for i := range parts {
		parts[i] = []string{"", "+", "-"}[t.Operation(i)] + parts[i]
		if t.TTL(i) != math.Inf(1) {
			parts[i] += fmt.Sprint("@", t.TTL(i))
		}
	}
	return strings.Join(parts, " ")
}

func checkMeanings(t *testing.T, all map[string]meaning) {
	t.Helper()
	for name, c := range all {
		got, err := trace.Read(strings.NewReader(c.content), c.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		warnings := got.Reading().Warnings
		rightWarning := c.warning == "" && warnings == nil ||
			c.warning != "" && len(warnings) == 1 && strings.Contains(warnings[0], c.warning)
		if spellFully(got) != c.want || !rightWarning {
			t.Errorf("%s: got %q, %v, warnings %q; want %q and %q", name, spellFully(got), got, warnings, c.want, c.warning)
		}
	}
}

func lines(all ...string) string { return strings.Join(all, "\n") + "\n" }

// twoParts fills a row with the parts of four keys, of which the first and the third are the same. Either
// part alone would merge two others.
func twoParts(header, row string, a, b [2]string) string {
	return header + fmt.Sprintf(row+"\n", a[0], b[0]) + fmt.Sprintf(row+"\n", a[1], b[0]) +
		fmt.Sprintf(row+"\n", a[0], b[0]) + fmt.Sprintf(row+"\n", a[0], b[1])
}

func numberedRows(header string, row func(i int) string) string {
	for i := range 12 {
		header += row(i) + "\n"
	}
	return header
}

const cycleOfThree = "0 1 2 0 1 2 0 1 2 0 1 2"

var (
	sites   = [2]string{"a.example.org", "b.example.org"}
	paths   = [2]string{"/x", "/y"}
	queries = [2]string{"-", "id=2"}
	disks   = [2]string{"vda", "vdb"}
	offsets = [2]string{"0", "4096"}
)

func keyMeanings() map[string]meaning {
	const stamp = "[14/May/2024:10:00:00 +0000]"
	all := map[string]meaning{
		"a client named host": {
			content: twoParts("host,logname,url\n", "%s,-,%s", sites, paths), want: "0 0 0 1",
		},
		"a host of addresses": {
			content: twoParts("host,url\n", "%s,%s", [2]string{"192.0.2.1", "c.example.org"}, paths), want: "0 0 0 1",
		},
		"a phone is no disk": {
			content: twoParts("device,url\n", "%s,%s", [2]string{"phone", "desk"}, paths), want: "0 0 0 1",
		},
		"the machine that logs": {content: twoParts("", `{"hostname":%q,"pid":1,"url":%q}`, sites, paths), want: "0 0 0 1"},
		"a key's server":        {content: twoParts("host,key\n", "%s,%s", disks, paths), want: "0 0 0 1"},
		"a host without a dot": {
			content: twoParts("host,url\n", "%s,%s", disks, paths), want: withoutSizes, warning: "pass --columns id=url",
		},
		"the offset of a log shipper": {
			content: numberedRows("offset,path\n", func(i int) string { return fmt.Sprintf("%d,/%d", 90*i, i%3) }),
			want:    cycleOfThree, warning: `"offset" could be the key too`,
		},
		"the size of the answer": {
			content: `{"httpRequest":{"requestUrl":"http://a/x","requestSize":"9","responseSize":"5"}}`, want: "0:5",
		},
		"a choice stands": {
			content: twoParts("host,url\n", "%s,%s", sites, paths), options: trace.Options{Columns: "id=url"}, want: "0 0 0 1",
			warning: "pass --columns id=host+url",
		},
		"a join with an empty end": {
			content: twoParts("p,q\n", "%s,%s", paths, [2]string{"", "v=1"}), options: trace.Options{Columns: "id=p+q"},
			want: withoutSizes,
		},
		"a join in JSON": {
			content: twoParts("", `{"p":%q,"q":{"r":%q}}`, disks, paths), options: trace.Options{Columns: "id=p+q.r"},
			want: withoutSizes,
		},
		"a late query in JSON": {
			content: strings.Repeat(`{"path":"/x"}`+"\n", 101) + `{"path":"/x","query":"a"}` + "\n" + `{"path":"/x"}`,
			want:    strings.Repeat("0 ", 101) + "1 0",
		},
		"an id that numbers the rows": {
			content: numberedRows("id,url\n", func(i int) string { return fmt.Sprintf("%d,/%d", i, i%3) }),
			want:    cycleOfThree,
		},
		"the offset of a queue": {
			content: numberedRows("offset,key\n", func(i int) string { return fmt.Sprintf("%d,k%d", i, i%3) }),
			want:    cycleOfThree, warning: `"offset" could be the key too`,
		},
		"a request line": {
			content: lines("address,request", "192.0.2.1,GET /x HTTP/1.1", "192.0.2.1,GET /y HTTP/1.1", "192.0.2.2,HEAD /x HTTP/2"),
			want:    "0 1 0",
		},
		"a key and a URL": {
			content: lines("key,url", "1,/x", "1,/y"), want: "0 0", warning: `"url" could be the key too; choose with --columns id=`,
		},
		"a vague name": {content: lines("name,asset", "al,x", "al,y"), want: "0 0", warning: `"asset" could be the key`},
		"a path within its URL": {
			content: twoParts("", `{"ClientRequestURI":"%[2]s?%[1]s","ClientRequestPath":%[2]q}`, disks, paths),
			want:    withoutSizes,
		},
		"a range in use": {
			content: twoParts("url,range\n", "%s,%s", paths, [2]string{"bytes=0-9", "bytes=10-19"}),
			options: trace.Options{Columns: "id=url+range"}, want: withoutSizes,
		},
		"a range unused": {
			content: lines("url,range", "/x,bytes=0-9", "/x,bytes=10-19"), want: "0 0", warning: "--columns id=url+range",
		},
		"ranges from the start": {content: lines("url,range", "/x,bytes=0-", "/x,-"), want: "0 0"},
		"uneven numbers": {
			content: lines("t,prefix", "1,7;9;7", "2,5"), options: trace.Options{Columns: "id=prefix"}, want: withoutSizes,
		},
		"a key of two numbers": {content: lines("t,key", "1,7|9", "2,7|5", "3,7|9"), want: "0 1 0"},
		"a key in brackets":    {content: lines("key", "[::1]", "[::2]", "[::1]"), want: "0 1 0"},
	}
	for name, content := range map[string]string{
		"host and path":      twoParts("Host,Path\n", "%s,%s", sites, paths),
		"host beside a peer": twoParts("client_ip,host,uri\n", "192.0.2.1,%s,%s", [2]string{"10.0.0.1", "10.0.0.2"}, paths),
		"path and query":     twoParts("path;query_string\n", "%s;%s", paths, queries),
		"nginx's JSON":       twoParts("", `{"http_host":%q,"request":"GET %s HTTP/1.1"}`, sites, paths),
		"a parsed query":     twoParts("", `{"path":%q,"query":{"v":%s}}`, paths, offsets),
		"nested names":       twoParts("", `{"http":{"request":{"host":%q,"url":%q}},"user":{"id":1}}`, sites, paths),
		"Cloudflare":         twoParts("", `{"ClientRequestHost":%q,"ClientRequestURI":%q,"RayID":"1"}`, sites, paths),
		"Caddy": `{"level":"info","ts":1,"msg":"serving"}` + "\n" +
			twoParts("", `{"level":"info","ts":2,"msg":"handled","request":{"host":%q,"uri":%q,"headers":{"A":["b"]}}}`, sites, paths),
		"IIS": twoParts("#Software: IIS\n#Fields: date time cs-uri-stem cs-uri-query cs(User-Agent)\n",
			"2024-05-14 10:00:00 %s %s A/5.0+(B;+C,+D)", paths, queries),
		"CloudFront": twoParts("#Version: 1.0\n#Fields: cs(Host) cs(User-Agent) cs-uri-stem cs-uri-query\n",
			"%s\tA B\t%s\t-", sites, paths),
		"bucket and key":      twoParts("bucket,key\n", "%s,%s", disks, paths),
		"volume and offset":   twoParts("VolumeID,Offset\n", "%s,%s", disks, offsets),
		"machine and sector":  twoParts("hostname,disk_no,lba\n", "%s,0,%s", sites, offsets),
		"file and offset":     twoParts("file_id,io_offset\n", "%s,%s", disks, offsets),
		"a URI and its path":  twoParts("uri,request_uri\n", "%[1]s,%[1]s?%[2]s", paths, offsets),
		"an empty path":       twoParts("", `{"reqHost":%q,"reqPath":%q}`, sites, [2]string{"", "x"}),
		"a rare file":         `{"level":"info","msg":"using","file":"Caddyfile"}` + "\n" + twoParts("", `{"request":{"host":%q,"uri":%q}}`, sites, paths),
		"a page of an inode":  twoParts("ino,index\n", "%s,%s", offsets, offsets),
		"id and offset":       twoParts("id,offset\n", "%s,%s", disks, offsets),
		"inode and page":      twoParts("inode,page\n", "%s,%s", offsets, offsets),
		"device, file, block": twoParts("dev,file,block\n", "%s,f,%s", disks, offsets),
		"a list in JSON":      lines(`{"ids":[7,9]}`, `{"ids":[]}`, `{"ids":[7]}`, `{"ids":5}`),
		"a list as Python's":  lines("key", `"['a', 'b, c']"`, "[]", `"['a', 'b']"`),
		"a list as JSON's":    lines("t\tkey", `1	["a","b"]`, `2	["a","c"]`),
		"a list as NumPy's":   lines("t,key", "1,[ 7  9]", "2,[ 7 15]"),
		"a list as Postgres'": lines("t,key", `1,"{7,9}"`, `2,"{7,5}"`),
		"a bare list":         lines("t,block_ids", "1,7|9", "2,7", "3,5|"),
	} {
		all[name] = meaning{content: content, want: withoutSizes}
	}
	for name, row := range map[string]string{
		"a site first":            `%s 192.0.2.1 - - ` + stamp + ` "GET %s HTTP/1.1" 200 5`,
		"a site second":           `192.0.2.1 %s - ` + stamp + ` "GET %s HTTP/1.1" 200 5`,
		"a site after the time":   `192.0.2.1 - - ` + stamp + ` %s "GET %s HTTP/1.1" 200 5`,
		"a site last":             `192.0.2.1 - - ` + stamp + ` "GET %[2]s HTTP/1.1" 200 5 "http://c.example.org/" "A/1.0" %[1]q`,
		"an address in brackets":  `%s ::1 - [::1] - - ` + stamp + ` "GET %s HTTP/1.1" 200 5 "-" "A [b]" [web-80] 10.0.0.1:80`,
		"S3":                      `own %s ` + stamp + ` ::1 - R1 REST.GET.OBJECT %s "GET /z HTTP/1.1" 200 - 2 5 9 8 "-" "a "b"; c" -`,
		"an application balancer": `h2 2024-05-14T10:00:00.1Z app/a/1 10.0.0.1:2 - -1 -1 -1 200 - 34 5 "GET https://%s:443%s HTTP/2.0" "a; b" - -`,
		"a classic balancer":      `2024-05-14T10:00:00.1Z a 10.0.0.1:2 10.0.0.2:80 0.1 0.1 0.1 200 200 0 5 "GET http://%s:80%s HTTP/1.1" "a" - -`,
		"Squid":                   `1715680000.031     13 192.0.2.1 TCP_MISS/200 5 GET http://%s%s - HIER_DIRECT/10.0.0.1 a/b;c=d`,
		"HAProxy": `May 14 10:00:00 lb haproxy[9]: 10.0.0.1:33 [14/May/2024:10:00:00.655] in web/s1 10/0/30/69/109 200 5 ` +
			`- - ---- 1/1/1/1/0 0/0 {a b} "GET https://%s%s HTTP/2.0"`,
		"IBM": `1232437 REST.GET.OBJECT %s%s 5 0 4`,
	} {
		all[name] = meaning{content: twoParts("", row, sites, paths), want: "0:5 1:5 0:5 2:5"}
	}
	for name, start := range map[string]string{
		"clients by name": "%s - -", "a chain of clients": "%s, 10.0.0.1 - -", "a user with a dot": "::1 - %s",
	} {
		row := start + " " + stamp + ` "GET %s HTTP/1.1" 200 5`
		all[name] = meaning{content: twoParts("", row, sites, paths), want: "0:5 0:5 0:5 1:5"}
	}
	return all
}

func TestTheKeyIsFoundWhole(t *testing.T) { checkMeanings(t, keyMeanings()) }

func layoutMeanings() map[string]meaning {
	third := trace.Options{Columns: "id=3"}
	return map[string]meaning{
		"an unknown header of words": {
			content: lines("who,verb,entry", "al,GET,x", "bo,GET,y", "al,GET,x"), options: third, want: "0 1 0",
		},
		"an unknown header above dates": {
			content: lines("when at entry", "2024-05-14 a x", "2024-05-15 b y", "2024-05-16 a x"), options: third, want: "0 1 0",
		},
		"words without a header": {
			content: lines("al,eu,z", "bo,eu,y", "al,us,x", "bo,us,y"), options: third, want: "0 1 2 1",
		},
		"a header above text keys": {
			content: numberedRows("entry\n", func(i int) string { return fmt.Sprint("user:", i%3) }), want: cycleOfThree,
		},
		"a header above values that all come again": {
			content: numberedRows("who,what\n", func(i int) string { return "ab"[i%2:][:1] + "," + "xyz"[i%3:][:1] }),
			options: trace.Options{Columns: "id=2"}, want: cycleOfThree,
		},
		"a second header in Meta's": {
			content: lines("key,op_count", "a,2", "op_count,key", "1,b"), want: "0 0 1",
		},
		"a delimiter at each end": {content: lines("1,h,0,Read,8,512,1,", "2,h,1,Read,8,512,1,"), want: "0:512 1:512"},
		"unnamed times, the newest first": {
			content: numberedRows("", func(i int) string { return fmt.Sprintf("2024-05-%d,k%d", 28-i, i%3) }),
			options: trace.Options{Columns: "id=2"}, want: cycleOfThree, warning: "column 1 looks like times that run backwards",
		},
		"a header that numbers the columns": {
			content: lines("0,1,2", "5,43,903", "6,44,903"), options: third, want: "0 0", warning: "line 1 only numbers",
		},
		"such a header under a title": {
			content: lines("Report,,", "0,1,2", "5,43,903", "6,44,903"), options: third, want: "0 0", warning: "line 2 only numbers",
		},
		"such a header from 1":             {content: lines("1,2,3", "5,107,903", "6,114,903"), options: third, want: "0 0", warning: "line 1 only"},
		"such a header above keys":         {content: lines("0", "k7", "k8", "k7"), want: "0 1 0", warning: "line 1 only"},
		"a first key of 0":                 {content: lines("0", "700", "800", "700"), want: "0 1 2 1"},
		"such a row under a header":        {content: lines("time,x,key", "0,1,2", "5,43,2"), want: "0 0"},
		"a first row of two small numbers": {content: lines("0,1", "1,2", "2,1"), options: trace.Options{Columns: "id=2"}, want: "0 1 0"},
		"sizes in sectors":                 {content: lines("lba,sectors", "7,8"), want: "0:4096"},
		"one column twice":                 {content: lines("key", "a", "b", "key", "a"), want: "0 1 0"},
		"a second header": {
			content: lines("time,key,size", "1,7,10", "2,9,20", "size,note,key,time", "10,x,7,3"), want: "0:10 1:20 0:10",
		},
		"a second header with other names": {
			content: lines("ts,key,size", "1,a,10", "timestamp,url,bytes", "2,a,10"), want: "0:10 0:10",
		},
		"a type named T": {content: lines("TIME(s) T SECTOR", "0.1 W 8", "0.2 R 8"), want: "0 0", warning: "(1 W, 1 R)"},
		"a second header, by position": {
			content: lines("a,b,entry", "1,1,7", "2,2,9", "entry,a,b", "7,3,3"), options: third, want: "0 1 0",
		},
		"a second header without sizes": {
			content: lines("key,size", "a,10", "key,time", "a,1"), want: "0 0", warning: "from request 2 on there are no sizes",
		},
		"a second #Fields": {
			content: lines("#Fields: cs-uri-stem c-ip", "/x ::1", "#Date: 2024-05-14 10:00:00", "#Fields: c-ip cs-uri-query cs-uri-stem",
				"::1 - /x", "::1 a /x"),
			want: "0 0 1",
		},
		"a semicolon in quotes": {
			content: lines(`1 "a; b" x`, `2 "a; \"b\"" y`, `3 "a; b" x`), options: third, want: "0 1 0",
		},
		"a chosen delimiter": {
			content: lines("1,5 a;b x", "2,5 a;b y"), options: trace.Options{Columns: "id=3", Delimiter: "space"}, want: "0 1",
		},
		"an unusual delimiter": {content: lines("key:size", "a,b:5", "a,c:5"), options: trace.Options{Delimiter: ":"}, want: "0:5 1:5"},
		"no delimiter":         {content: lines("a,b", "a,c", "a,b"), options: trace.Options{Delimiter: "none"}, want: "0 1 0"},
		"ragged words":         {content: lines("a 1 x and more", "a 2 y", "a 3 x", "a 4 y"), options: third, want: "0 1 0 1"},
		"ragged cells":         {content: lines("1,a,x,v,9", "2,a,y", "3,a,x,v", "4,a,y", "5,a,y"), options: third, want: "0 1 0 1 1"},
		"an unquoted remark": {
			content: lines("key,note", "a,well, yes", "b,no"), want: "0 1", warning: "line 2 has 3 fields where 2 are usual",
		},
		"commas in Twitter's keys": {
			content: lines("0,a,b,4,1,0,get,0", "0,a,c,4,1,0,get,0", "1,a,b,4,1,0,get,0"), want: "0:5 1:5 0:5",
		},
		"a time that nothing needs": {
			content: lines("time,key", "1,a", "soon,b", ",a"), want: "0 1 0", warning: `"soon" at line 3`,
		},
		"the newest first": {content: lines("time,key", "3,a", "2,b", "1,a"), want: "0 1 0", warning: "run backwards"},
		"one late row":     {content: lines("time,key", "1,a", "3,b", "2,a", "4,a"), want: "0 1 0 0", warning: "first at number 3"},
		"a size of 0":      {content: lines("key,size", "a,0", "b,2"), options: trace.Options{KeepEmpty: true}, want: "0:0 1:2"},
	}
}

func TestALayoutIsGuessedOnEvidence(t *testing.T) { checkMeanings(t, layoutMeanings()) }

var (
	mixedOperations = lines("time,cmd,key,size,ttl", "1,SET,a,5,60", "2,get,a,,", "3,Delete,a,,", "4,GET,b,7,0")
	redisLines      = lines(
		"OK",
		`1.0 [0 ::1:5] "SET" "a" "x \"y\" z" "PX" "1500"`,
		`2.0 [0 lua] "PING"`,
		`3.0 [0 ::1:5] "mget" "a" "b c"`,
		`4.0 [1 unix:/s] "GET" "a"`,
		`5.0 [0 ::1:5] "MSET" "a" "1" "b c" "2"`,
		`6.0 [0 ::1:5] "SETEX" "a" "9" "v"`,
		`7.0 [0 ::1:5] "DEL" "a" "b c"`,
	)
	blkparseLines = lines(
		"  8,0    3        1     0.000000000   697  A   R 108 + 16 <- (8,1) 8",
		"  8,0    3        2     0.000000100   697  Q  RA 8 + 16 [Web Content]",
		"  8,0    3        3     0.000000200   697  G  RA 8 + 16 [Web Content]",
		"  8,0    3        4     0.000000300   697  P   N [Web Content]",
		"  8,0    3        5     0.000000400     0  C  RA 8 + 16 [0]",
		"  8,16   3        6     0.000000500   697  Q  WS 8 + 8 [a]",
		"  8,0    3        7     0.000000600   697  Q FWS [a]",
		"  8,0    3        8     0.000000700   697  Q   R 16 + 8 [a]",
		"CPU3 (8,0):", " Reads Queued:  2,  12KiB\t Writes Queued:  1,  4KiB", " IO unplugs:  0", "",
		"Throughput (R/W): 0KiB/s / 0KiB/s", "Events (8,0): 8 entries", "Skips: 0 forward (0 -   0.0%)",
	)
)

func shapingMeanings() map[string]meaning {
	apply := trace.Options{Operations: "apply"}
	blocks := trace.Options{BlockSize: 4096}
	statuses := lines("url,method,sc-status", "/x,GET,200", "/y,POST,200", "/z,GET,404", "/x,HEAD,304")
	return map[string]meaning{
		"all as requests": {
			content: mixedOperations, options: trace.Options{KeepEmpty: true}, want: "0:5 0:5 0:5 1:7",
			warning: "(1 SET, 1 get, 1 Delete, 1 GET)",
		},
		"only reads": {content: mixedOperations, options: trace.Options{Operations: "reads", KeepEmpty: true}, want: "0:5 1:7"},
		"applied":    {content: mixedOperations, options: apply, want: "+0:5 0:5 -0:0 1:7", warning: "pass --ttl column"},
		"each row's TTL": {
			content: mixedOperations, options: trace.Options{Operations: "apply", TTL: "column"}, want: "+0:5@60 0:5@60 -0:0@60 1:7",
			warning: "shortest TTL is 60",
		},
		"a TTL by its name": {content: lines("t,key,life", "1,a,2m"), options: trace.Options{TTL: "life"}, want: "0@120"},
		"a TTL as a date":   {content: lines("t,key,expires", "1715680000,a,1715680030"), options: trace.Options{TTL: "column"}, want: "0@30"},
		"a TTL as a date in milliseconds": {
			content: lines("t,key,expires", "1715680000,a,1715680030000"), options: trace.Options{TTL: "column"}, want: "0@30",
		},
		"a TTL that is too long": {
			content: lines("t,key", "1,a", "3,a"), options: trace.Options{TTL: "1h"}, want: "0@3600 0@3600", warning: "spans 2 seconds",
		},
		"a TTL that is too short": {
			content: lines("t,key", "0,a", "9000,a"), options: trace.Options{TTL: "20s"}, want: "0@20 0@20", warning: "every 4500 seconds",
		},
		"a flush": {
			content: lines(`1.0 [0 a] "GET" "k"`, `2.0 [0 a] "FLUSHDB"`), options: apply, want: "0 -0",
		},
		"one TTL": {content: lines("t,key", "1,a"), options: trace.Options{TTL: "1.5d"}, want: "0@129600"},
		"no TTL":  {content: lines("t,key,ttl", "1,a,0"), options: trace.Options{TTL: "column"}, want: "0", warning: "nothing expires"},
		"an unknown operation": {
			content: lines("op,key", "get,a", "frob,b"), options: apply, want: "0", warning: "(1 frob)",
		},
		"many unknown operations": {
			content: lines("OperationName,key", "ListBlobs,a", "GetBlob,b", "GetBlobProperties,c"), options: trace.Options{Operations: "reads"},
			want: "0", warning: "1 ListBlobs",
		},
		"an action that is none": {content: lines("action,key", "click,a", "view,a"), want: "0 0"},
		"no operations":          {content: lines("key", "a"), options: apply, want: "0", warning: "--columns op=NAME"},
		"one code":               {content: lines("op,key", "1,7", "1,9"), want: "0 1"},
		"flags":                  {content: lines("is_write,key", "1,7", "0,7"), options: apply, want: "+0 0"},
		"SCSI commands":          {content: lines("op,lbn", "2a,7", "28,7"), options: apply, want: "+0 0"},
		"unnamed verbs":          {content: lines("1 PUT a", "2 GET a"), options: trace.Options{Columns: "id=3", Operations: "apply"}, want: "+0 0"},
		"counted digits":         {content: "op,key\n" + strings.Repeat("0,7\n1,7\n", 200), want: strings.Repeat("0 ", 399) + "0", warning: "(200 \"0\", 200 \"1\")"},
		"Redis": {
			content: redisLines, options: trace.Options{Operations: "apply", TTL: "column"},
			want: "+0:7@1.5 0:1 1:1 2:7 +0:1@9 -0:1@9 -1:1",
		},
		"IBM's": {
			content: lines("1 REST.PUT.OBJECT a 5", "2 REST.HEAD.OBJECT a 5", "3 REST.DELETE.OBJECT a"), options: apply,
			want: "+0:5 0:5 -0:0",
		},
		"blkparse":           {content: blkparseLines, options: apply, want: "0:8192 +1:4096 2:4096"},
		"blkparse in blocks": {content: blkparseLines, options: trace.Options{Operations: "reads", BlockSize: 4096}, want: "0:4096 1:4096 1:4096"},
		"blocks of bytes": {
			content: lines("offset,size", "4095,2", "4096,4096", "8192,4097"), options: blocks,
			want: "0:4096 1:4096 1:4096 2:4096 3:4096",
		},
		"blocks of sectors": {content: lines("id,size", "7,1024", "9,512"), options: blocks, want: "0:4096 1:4096 1:4096"},
		"blocks of files":   {content: lines("file,offset,size", "a,0,8192", "b,0,100"), options: blocks, want: "0:4096 1:4096 2:4096"},
		"blocks of ranges": {
			content: lines("url,size,range", "/x,9000,-", "/x,9000,bytes=8000-8200", "/y,9000,bytes=0-0"), options: blocks,
			want: "0:4096 1:4096 2:4096 1:4096 2:4096 3:4096",
		},
		"where":            {content: statuses, options: trace.Options{Where: "method=GET,HEAD;status!=404"}, want: "0 0"},
		"where, by number": {content: statuses, options: trace.Options{Where: "2!=POST;3=404,304"}, want: "0 1"},
		"where, misspelt":  {content: statuses, options: trace.Options{Where: "method!=post;method=GET"}, want: "0 1", warning: `include "GET", "POST"`},
		"where, in JSON":   {content: lines(`{"id":1,"a":{"b":2}}`, `{"id":2}`), options: trace.Options{Where: "a.b=2"}, want: "0"},
		"where, in binary": {content: twins()["oracleGeneral"].content, options: trace.Options{Where: "size!=1000"}, want: "0:1024 1:30"},
	}
}

func TestOptionsShapeTheRequests(t *testing.T) { checkMeanings(t, shapingMeanings()) }

func TestTimesAreInSecondsWhereObjectsExpire(t *testing.T) {
	for _, content := range []string{
		lines("time,key", "1715680000,a", "1715680002,a"),
		lines("time,key", "1715680000000,a", "1715680002000,a"),
		lines("time,key", "1715680000000000000,a", "1715680002000000000,a"),
		lines("time,key", "133601472000000000,a", "133601472020000000,a"),
		lines("time_us,key", "0,a", "2000000,a"),
		lines("0 REST.GET.OBJECT a 5", "2000 REST.GET.OBJECT a 5"),
		lines("128166372000000000,h,0,Read,0,512,1", "128166372020000000,h,0,Read,0,512,1"),
	} {
		got, err := trace.Read(strings.NewReader(content), trace.Options{TTL: "1"})
		if err != nil || got.Time(1)-got.Time(0) != 2 {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

func TestTheUnitOfTheTimesCanBeGiven(t *testing.T) {
	for unit, want := range map[string]float64{"": 2000, "s": 2000, "ms": 2, "us": 0.002} {
		got, err := trace.Read(strings.NewReader(lines("time,key", "0,a", "2000,a")), trace.Options{TTL: "1", TimeUnit: unit})
		if err != nil || got.Time(1) != want {
			t.Errorf("%q: got %v, %v", unit, got, err)
		}
	}
}

func TestWhatIsInDoubtIsRefused(t *testing.T) {
	arcRows := numberedRows("", func(i int) string { return fmt.Sprintf("%d 2 0 %d", i%5, i) })
	lcs := "\xf0\xde\xbc\x9a\x78\x56\x34\x12" + strings.Repeat("\x00", 100)
	checkRefusals(t, []twin{
		{content: numberedRows("", func(i int) string { return fmt.Sprintf("%d 4096 0 %d", i%5*4096, i) }), want: "--columns id=N"},
		{content: numberedRows("", func(i int) string { return fmt.Sprintf("%d 8 0 %d", i%5, 1715680000+i) }), want: "--columns id=N"},
		{content: numberedRows("", func(i int) string { return fmt.Sprintf("%d 8 0 %d", i%5, i/2) }), want: "--columns id=N"},
		{content: numberedRows("", func(i int) string { return fmt.Sprintf("%d %d 0 0", i, 1+i%5) }), want: "--columns id=N"},
		{content: arcRows + strings.Repeat("#\n", 2000) + "1 2 0 5\n", want: "line 2013: the fourth column falls"},
		{content: lcs, want: "lcs format"},
		{lcs, trace.Options{Format: "oracleGeneral"}, "lcs format"},
		{content: "SQLite format 3\x00\x10\x00", want: "SQLite"},
		{content: lines("time,key", "1,[7, 9]", "2,[7, 5]"), want: "line 2"},
		{content: lines("time,key", "1,[7 ... 9]"), want: "shortened"},
		{content: lines("time,key", "1,a", "2,b,c", "3,a"), want: "line 3"},
		{content: lines("time,key", "1,7", "Total,7"), want: "line 3: it looks like a row of totals"},
		{content: lines("host,url", `"a,/x`, `b",/y`), want: "stray quote"},
		{content: lines("1,h,0,Read,8,512,1", "2,h,0,Read,8,512,1", "3,h,0,Read,,512,1"), want: "line 3: the key is empty"},
		{content: lines("id,lba", "1,2", "1,3"), want: "could be the id"},
		{content: redisLines + "Error: closed by the server\n", want: "line 9: the line is not of the form"},
		{lines("a;b c d", "a;b c e"), trace.Options{Columns: "id=3"}, "--delimiter"},
		{clean, trace.Options{Delimiter: "ab"}, "--delimiter"},
		{lines("time,key", "20240514235800,a"), trace.Options{TTL: "1s"}, "without separators"},
		{clean, trace.Options{Where: "size>=5"}, "only = and !="},
		{clean, trace.Options{Where: "size"}, "--where"},
		{clean, trace.Options{Where: "verb=GET"}, `the columns are "time"`},
		{clean, trace.Options{Where: "size=1"}, `no row has size=1; its values include "1000"`},
		{clean, trace.Options{Operations: "all"}, "choose requests, reads or apply"},
		{clean, trace.Options{TimeUnit: "days"}, "--time-unit"},
		{lines("time,key", "2024-05-14,a"), trace.Options{TimeUnit: "ms", TTL: "1s"}, "holds dates"},
		{lines("key,size", "a,1.5"), trace.Options{}, "--size-unit 1KiB"},
		{lines("key,size", "a,-2"), trace.Options{}, "line 2: size"},
		{clean, trace.Options{TTL: "-1s"}, "positive duration"},
		{clean, trace.Options{TTL: "column"}, "--columns ttl=NAME"},
		{lines("key", "a"), trace.Options{TTL: "1s"}, "--columns time=NAME"},
		{lines("time,key", "2,a", "1,a"), trace.Options{TTL: "1s"}, "run backwards"},
		{lines("op,key", "0,7"), trace.Options{Operations: "reads"}, "no operation is known as a read (1 \"0\")"},
		{lines("op,key", "set,7"), trace.Options{Operations: "apply"}, "no read"},
		{lines("offset", "0"), trace.Options{BlockSize: 512}, "--columns size=NAME"},
		{lines("key,size", "x,5"), trace.Options{BlockSize: 512}, "needs an offset"},
		{lines("offset,size", "0,99999999999"), trace.Options{BlockSize: 1}, "over the limit"},
	})
}

func TestCSVKeepsOperationsAndTTLs(t *testing.T) {
	o := trace.Options{Operations: "apply", TTL: "column", KeepKeys: true}
	first, err := trace.Read(strings.NewReader(redisLines), o)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if first.WriteOracleGeneral(&out) == nil || first.WriteCSV(&out) != nil {
		t.Fatal("only CSV has a place for them")
	}
	again, err := trace.Read(&out, o)
	if err != nil || spellFully(again) != spellFully(first) {
		t.Errorf("got %v, %v", again, err)
	}
}

// The format is mostly left to be recognised, as the seeds have no name for it.
func FuzzMeaning(f *testing.F) {
	for _, all := range []map[string]meaning{
		keyMeanings(), partMeanings(), layoutMeanings(), shapingMeanings(), sizeMeanings(), wrappedMeanings(),
		serverMeanings(), redisMeanings(), memcachedMeanings(),
	} {
		for _, c := range all {
			o := c.options
			operations := slices.Index([]string{"reads", "apply"}, o.Operations) + 1
			f.Add(c.content, uint8(0), o.Columns, o.Where, o.TTL, o.Delimiter, uint8(operations), uint16(o.BlockSize))
		}
	}
	for _, content := range []string{parquetFile(), twins()["vscsi"].content} {
		f.Add(content, uint8(0), "", "", "1s", "", uint8(2), uint16(512))
	}
	formatNames := append(make([]string, len(trace.Formats())), trace.Formats()...)
	f.Fuzz(func(t *testing.T, content string, format uint8, columns, where, ttl, delimiter string, flags uint8, block uint16) {
		got, err := trace.Read(strings.NewReader(content), trace.Options{
			Format: formatNames[int(format)%len(formatNames)], Columns: columns, Where: where, TTL: ttl,
			Delimiter: delimiter, Operations: []string{"", "reads", "apply", "apply"}[flags&3], BlockSize: int64(block),
			SkipBadRows: flags&4 != 0, KeepEmpty: flags&8 != 0, KeepTimes: flags&16 != 0, KeepKeys: true, Limit: 10_000,
		})
		if err != nil {
			return
		}
		s := got.Summary()
		if s.Requests == 0 || s.Requests+s.Writes+s.Deletes != got.Len() || len(distinctKeys(got)) != got.Objects() {
			t.Errorf("got %v with the keys %q", got, distinctKeys(got))
		}
		for i := range got.Len() {
			if !(got.TTL(i) >= 0) || got.Size(i) < 0 || got.Time(i)-got.Time(i) != 0 || got.Operation(i) > trace.OpDelete {
				t.Fatalf("request %d of %v is not sound", i, got)
			}
		}
	})
}

func TestAUnitInTheNameOfTheTimesSurvivesAConversion(t *testing.T) {
	got, err := trace.Read(strings.NewReader(lines("time_ms,key", "1500,a")), trace.Options{KeepTimes: true})
	if err != nil || got.Time(0) != 1.5 {
		t.Errorf("got %v, %v", got, err)
	}
}
