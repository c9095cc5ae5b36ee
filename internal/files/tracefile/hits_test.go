package tracefile_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

func TestTheStatusesOfServersAndCDNs(t *testing.T) {
	all := map[string]reading{}
	for want, statuses := range map[string]string{
		"h": "HIT|STALE|UPDATING|REVALIDATED|TCP_MEM_HIT|TCP_REFRESH_UNMODIFIED|TCP_IMS_HIT|RefreshHit|hit-front|HIT-STALE|" +
			"MISS, HIT|Hit from cloudfront|edge; hit|found",
		"m": "MISS|EXPIRED|BYPASS|TCP_REFRESH_MODIFIED|TCP_CLIENT_REFRESH_MISS|TCP_MISS_ABORTED|pass|hit-for-pass|HITPASS|" +
			"dynamic|HIT, MISS|edge; fwd=stale|not_found",
		"": "-||TCP_DENIED|NONE|Error|int-front|whatever",
	} {
		for status := range strings.SplitSeq(statuses, "|") {
			all[status] = reading{content: fmt.Sprintf("url,x_cache\n/a,MISS\n/a,HIT\n/a,%q\n", status), want: "0m 0h 0" + want}
		}
	}
	checkReadings(t, all)
}

func TestTheColumnOfHitsIsFound(t *testing.T) {
	checkReadings(t, map[string]reading{
		"CloudFront": {content: "#Fields: cs-uri-stem x-edge-result-type\n/a\tMiss\n/a\tHit\n", want: "0m 0h"},
		"Cloudflare": {content: `{"ClientRequestURI":"/a","CacheCacheStatus":"hit"}`, want: "0h"},
		"flags":      {content: "key,cache_hit\n" + strings.Repeat("1,0\n", 60) + "1,1\n1,-1\n", want: strings.Repeat("0m ", 60) + "0h 0"},
		"of misses":  {content: "key,is_miss\na,True\na,False\n", want: "0m 0h"},
		"named":      {content: "key,x\na,no\na,yes\n", options: builder.Options{Columns: "hit=x"}, want: "0m 0h"},
		"ignored":    {content: "key,hit\na,1\n", options: builder.Options{Columns: "hit=none"}, want: "0"},
		"named in vain": {
			content: "key,x\na,red\n", options: builder.Options{Columns: "hit=x"}, want: "0", said: `such as "red"`,
		},
		"another status":     {content: "key,status\na,expired\nb,error\n", want: "0 1"},
		"a count of hits":    {content: "key,hit\na,17\nb,4\n", want: "0 1"},
		"a row that ends":    {content: "key,hit\na,HIT\nb\n", want: "0h 1"},
		"a row that goes on": {content: "key,x_cache\na,HIT\na,HIT\nb,MISS, HIT\n", want: "0h 0h 1m"},
		"before the time": {
			content: `::1 - MISS [01/Jan/2024:00:00:01 +0000] "GET /a HTTP/1.1" 200 5`, want: "0:5m", said: "hit=cache_status",
		},
	})
}

func TestEveryStatusIsCounted(t *testing.T) {
	content := "key,x_cache\n"
	for i := range 100 {
		content += fmt.Sprintf("a,HIT from edge%d\n", i)
	}
	got, err := tracefile.Read(strings.NewReader(content), builder.Options{}, builder.Purpose{})
	if err != nil {
		t.Fatal(err)
	}
	want := requests.StatusCount{Status: "other hits", Mark: requests.LoggedHit, Reads: 101 - len(got.Statuses)}
	if got.CountMark(requests.LoggedHit) != 100 || got.Statuses[0] != want {
		t.Errorf("got %v", got.Statuses)
	}
}

func TestFieldsAfterTheCombinedFormatHaveNames(t *testing.T) {
	for want, further := range map[string][2]string{
		"":                                {"", ""},
		"cache_status upstream_time msec": {"MISS 0.009 1704067201.690", "HIT - 1704067202.001"},
		"11 request_time upstream_time":   {`"10.0.0.1, ::2" 0.010 0.009`, `"-" 0.000 -`},
		"11 upstream_time cache_status":   {"0.001 0.009 MISS", "- - HIT"},
		"request_time cache_status":       {"0.010 miss", "0.001 hit"},
		"rt urt cs 14":                    {`rt=0.010 urt="0.004, 0.005" cs=MISS status=9`, `rt=0.000 cs=HIT`},
		"11":                              {"1604067201.690", "1604067202.690"},
	} {
		log := combined("GET /a 200 5 "+further[0], "GET /a 200 5 "+further[1])
		got, err := tracefile.Read(strings.NewReader(log), builder.Options{}, builder.Purpose{})
		names := strings.Fields("host time request method url status bytes range referer user_agent " + want)
		if err != nil || !slices.Equal(got.ColumnNames, names) {
			t.Errorf("%q: got %+v and %v", want, got, err)
		}
	}
	labelled := combined(`GET /a 200 5 x rt=0.010 urt="0.004, 0.005" cs=MISS`, "GET /b 200 5 y cs=HIT rt=0.002")
	checkReadings(t, map[string]reading{
		"by label":    {content: labelled, options: costFrom("upstream_response_time"), want: "0:5$0.009m 1:5$0.009h"},
		"by variable": {content: labelled, options: builder.Options{Where: "$upstream_cache_status=HIT"}, want: "0:5h"},
		"by position": {content: labelled, options: builder.Options{Where: "11=x;user_agent=a hit/1.0"}, want: "0:5m"},
		"in the key":  {content: combined("GET /a 200 5 gzip", "GET /a 200 5 br"), options: builder.Options{Columns: "id=11+url"}, want: "0:5 1:5"},
		"unknown":     {content: labelled, options: costFrom("price"), fault: `"user_agent", "11", "rt", "urt", "cs"`},
	})
}

func TestMillisecondsAreTheBetterTime(t *testing.T) {
	log := combined("GET /a 200 5 1704067201.250", "GET /a 200 5 1704067202.500", "GET /a 200 5")
	got, err := tracefile.Read(strings.NewReader(log), builder.Options{KeepTimes: true}, builder.Purpose{})
	if err != nil || !slices.Equal(got.Times, []float64{1704067201.25, 1704067202.5, 1704067203}) {
		t.Errorf("got %+v and %v", got, err)
	}
}

func TestNginxStoresWholeObjects(t *testing.T) {
	expiring := []string{"GET /a 200 5 MISS"}
	want := "0:5m"
	for second := 1; second <= 200; second++ {
		if second%61 == 0 {
			expiring, want = append(expiring, "GET /a 200 5 EXPIRED"), want+" 0:5m"
		} else {
			expiring, want = append(expiring, "GET /a 200 5 HIT"), want+" 0:5h"
		}
	}
	checkReadings(t, map[string]reading{
		"sizes": {
			content: combined("HEAD /a 200 0 MISS", "GET /a 200 9 HIT", "GET /a 304 0 HIT", "GET /a 206 2 HIT", "GET /b 204 0 MISS"),
			purpose: forNginx, want: "0:9m 0:9h 0:9h 0:9h 1:0m",
		},
		"only parts": {content: combined("GET /a 206 2 MISS"), purpose: forNginx, want: "0:2m", said: "1 responses are partial"},
		"not cached": {
			content: combined("GET /a 200 9 MISS", "POST /a 200 3 -", "GET /health 200 2 -"), purpose: forNginx, want: "0:9m",
			said: "never reached the cache",
		},
		"expiry": {content: combined(expiring...), purpose: forNginx, want: want, said: "suggests --ttl 1m"},
	})
}
