package proxy

import (
	"fmt"
	"net/http"
	"testing"
)

func TestWhatPassesThroughFetchesOnlyWhatWasAskedFor(t *testing.T) {
	type h = []string
	for name, c := range map[string]struct{ response, request h }{
		"signed":   {request: h{"Authorization", "AWS4-HMAC-SHA256 Signature=0"}},
		"no-store": {response: h{"Cache-Control", "no-store"}},
		"private":  {response: h{"Cache-Control", "private"}},
		"a cookie": {response: h{"Set-Cookie", "user=1"}},
		"weak":     {response: h{"ETag", `W/"1"`}},
	} {
		for _, ranges := range []string{"bytes=1500-1599", "bytes=-100", "bytes=8000-", "bytes=10-19,5000-5009"} {
			t.Run(name+ranges, func(t *testing.T) {
				o, n, _ := startWithObject(t, Config{}, 8*kib, c.response...)
				for range 2 {
					got := n.get("/a", append(h{"Range", ranges}, c.request...)...).wantStatus(t, 206)
					o.wantRanges(t, ranges)
					if sent := o.sent.Swap(0); sent != int64(len(got.body)) {
						t.Errorf("the origin sent %d bytes for a body of %d", sent, len(got.body))
					}
				}
			})
		}
	}
}

func TestASignedRangeIsNotWidenedForWhatOthersHaveCached(t *testing.T) {
	o, n, data := halfCached(t)
	n.get("/a", "Range", "bytes=5000-5099", "Authorization", "Bearer a").want(t, 206, data[5000:5100])
	o.wantRanges(t, "bytes=5000-5099")
}

func TestTheChunksOfAFirstRangeAreCompleted(t *testing.T) {
	for _, c := range []struct {
		from, to int
		asked    []string
	}{
		{1500, 4499, []string{"bytes=1500-4499", "bytes=1024-1499", "bytes=4500-5119"}},
		{1100, 1899, []string{"bytes=1100-1899", "bytes=1024-1099", "bytes=1900-2047"}},
		{1500, 1509, []string{"bytes=1500-1509", "bytes=1024-2047"}},
		{8182, 8191, []string{"bytes=8182-8191", "bytes=7168-8181"}},
		{1024, 3071, []string{"bytes=1024-3071"}},
	} {
		for _, buffers := range []int{0, 64} {
			o, n, data := startWithObject(t, Config{}, 8*kib)
			n.index.buffers.total = buffers
			n.get("/a", "Range", c.asked[0]).want(t, 206, data[c.from:c.to+1])
			from, to := c.from/kib*kib, (c.to/kib+1)*kib
			n.get("/a", "Range", fmt.Sprintf("bytes=%d-%d", from, to-1)).want(t, 206, data[from:to]).wantCached(t, "hit")
			o.wantRanges(t, c.asked...)
		}
	}
}

func TestAChangeBetweenThePiecesOfAChunkIsNeverMixed(t *testing.T) {
	o, n, _ := startWithObject(t, Config{}, 8*kib)
	changed := make(chan []byte, 1)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("If-Match") == `"v1"` {
			changed <- o.put("/a", 8*kib)
			r.Header.Del("If-Match")
		}
		o.serve(w, r)
	})
	got := n.get("/a", "Range", "bytes=1500-4499")
	got.want(t, 206, (<-changed)[1500:4500])
}

func TestARangeIsWidenedOnlyWhileItsObjectIsStorable(t *testing.T) {
	o, n, data := startWithObject(t, Config{Policy: "none"}, 8*kib)
	n.get("/a", "Range", "bytes=0-1023")
	// A scan would keep the version known, though nothing of it is stored.
	n.index.endAllScans()
	n.get("/a", "Range", "bytes=1500-1599").want(t, 206, data[1500:1600])
	n.index.endAllScans()
	o.wantRanges(t, "bytes=0-1023", "bytes=1024-2047")
	data = o.put("/a", 8*kib, "Cache-Control", "no-store")
	for range 2 {
		n.get("/a", "Range", "bytes=1500-1599").want(t, 206, data[1500:1600])
	}
	o.wantRanges(t, "bytes=1024-2047", "bytes=1500-1599", "bytes=1500-1599")
}
