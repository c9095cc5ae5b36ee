package httpcache

import (
	"net/http"
	"testing"
	"time"
)

// The request goes out at noon, and the answer takes two seconds. The figures follow RFC 9111, 4.2.
func TestAgeAndLifetimeWorkedOutOnPaper(t *testing.T) {
	noon := time.Date(2020, 1, 1, 12, 0, 0, 0, time.UTC)
	at := func(seconds int) []string {
		return []string{noon.Add(time.Duration(seconds) * time.Second).Format(http.TimeFormat)}
	}
	for _, c := range []struct {
		header    http.Header
		age, left time.Duration
	}{
		{http.Header{"Date": at(1), "Cache-Control": {"max-age=100"}}, 10, 90},
		{http.Header{"Date": at(1), "Cache-Control": {`max-age="100"`}, "Age": {"30"}}, 40, 60},
		{http.Header{"Date": at(-50), "Expires": at(50), "Age": {"30"}}, 60, 40},
		{http.Header{"Date": at(500), "Expires": at(600)}, 10, 90},
		{http.Header{"Expires": at(102)}, 10, 90},
		{http.Header{"Date": at(1), "Last-Modified": at(-999)}, 10, 90},
		{http.Header{"Date": at(1), "Last-Modified": at(-99999999)}, 10, 86390},
		{http.Header{"Date": at(1), "Cache-Control": {"max-age=99999999999999999999"}}, 10, 1<<31 - 10},
	} {
		head := NewHead(nil, &http.Response{StatusCode: 200, Header: c.header}, 0, noon, noon.Add(2*time.Second))
		f := head.Freshness(Guess)
		now := noon.Add(10 * time.Second)
		if f.Age(now) != c.age*time.Second || f.Left(now) != c.left*time.Second {
			t.Errorf("%v: the age is %v, with %v left", c.header, f.Age(now), f.Left(now))
		}
	}
}

// A span lies inside the body, and inside what the origin is asked for, with its first chunk whole.
func FuzzRanges(f *testing.F) {
	for _, seed := range []string{"0-0", "1500-", "-1", "-0", "5-9,-3", "0-9223372036854775807", "-99999999999999999999"} {
		f.Add("bytes="+seed, uint32(5000))
	}
	f.Fuzz(func(t *testing.T, header string, length uint32) {
		const chunk = 1024
		size := int64(length)
		for _, r := range ParseRanges(header) {
			spans, _ := Resolve([]Range{r}, size)
			widened, _ := Resolve(ParseRanges(r.Widened(chunk)), size)
			for _, s := range spans {
				again, stated, valid := ParseContentRange(s.ContentRange(size))
				if !valid || again != s || stated != size || len(widened) != 1 {
					t.Fatalf("%v of %d is read back as %v, and widened to %v", s, size, again, widened)
				}
				if widened[0].From > s.From-s.From%chunk || widened[0].To < s.To {
					t.Fatalf("%v is widened to %v", s, widened)
				}
			}
		}
	})
}
