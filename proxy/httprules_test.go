package proxy

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

func date(offset time.Duration) string { return time.Now().Add(offset).UTC().Format(http.TimeFormat) }

// The object changes between two requests, so the second body shows whether the first was used again.
func TestWhatIsUsedAgainWithoutAskingTheOrigin(t *testing.T) {
	const control, credentials = "Cache-Control", "Basic YTpi"
	type h = []string
	o := newOrigin(t)
	n := start(t, o, Config{})
	for i, c := range []struct {
		response, first, second h
		reused                  bool
	}{
		{reused: true},
		{response: h{control, "s-maxage=60, max-age=0"}, reused: true},
		{response: h{control, "", "Expires", date(time.Hour)}, reused: true},
		{response: h{control, "", "Last-Modified", date(-time.Hour)}, reused: true},
		{response: h{"ETag", ""}, reused: true},
		{response: h{"Age", "3000"}, reused: true},
		{response: h{"Vary", "Foo"}, first: h{"Foo", "a, b"}, second: h{"Foo", "a,b"}, reused: true},
		{response: h{control, "public, max-age=60"}, first: h{"Authorization", credentials}, reused: true},
		{second: h{control, "max-age=60, min-fresh=60"}, reused: true},
		{response: h{control, ""}},
		{response: h{control, "No-Store, max-age=60"}},
		{response: h{control, `private="x", max-age=60`}},
		{response: h{control, "no-cache, max-age=60"}},
		{response: h{control, "max-age=60, s-maxage=0"}},
		{response: h{control, "max-age=-60"}},
		{response: h{control, `x="a, max-age=60", max-age=0`}},
		{response: h{control, "", "Expires", "0", "Last-Modified", date(-time.Hour)}},
		{response: h{"Age", "3600"}},
		{response: h{"Age", "x"}},
		{response: h{"Date", date(-2 * time.Hour)}},
		{response: h{"Set-Cookie", "user=1"}},
		{response: h{"Surrogate-Control", "no-store"}},
		{response: h{"CDN-Cache-Control", "max-age=0"}},
		{response: h{"Vary", "Foo, *"}},
		{response: h{"Vary", "Foo"}, first: h{"Foo", "1"}, second: h{"Foo", "2"}},
		{response: h{"Vary", "Foo"}, first: h{"Foo", "1"}},
		{first: h{"Authorization", credentials}},
		{first: h{"Authorization", credentials}, second: h{"Authorization", credentials}},
		{second: h{"Authorization", credentials}},
		{first: h{control, "no-store"}},
		{second: h{control, "no-cache"}},
		{second: h{control, "max-age=0"}},
		{second: h{control, "min-fresh=4000"}},
		{second: h{"Pragma", "no-cache"}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			path := fmt.Sprint("/", i)
			old := o.put(path, 2*kib, c.response...)
			n.get(path, c.first...).want(t, 200, old)
			want := o.put(path, 2*kib, c.response...)
			if c.reused {
				want = old
			}
			n.get(path, c.second...).want(t, 200, want)
		})
	}
}

func TestALifetimeIsGivenOnlyToResponsesWithoutOne(t *testing.T) {
	o := newOrigin(t)
	o.put("/silent", kib, "Cache-Control", "")
	o.put("/bare", kib, "Cache-Control", "", "ETag", "")
	o.put("/stated", kib, "Cache-Control", "max-age=0")
	n := start(t, o, Config{Lifetime: new(time.Hour)})
	for path, want := range map[string]string{"/silent": "hit", "/bare": "hit", "/stated": "fwd=stale"} {
		n.get(path)
		n.get(path).wantCached(t, want)
	}
}

func TestAgeAddsToTheOrigins(t *testing.T) {
	_, n, _ := startWithObject(t, Config{}, kib, "Age", "100")
	n.get("/a")
	var age, left int
	got := n.get("/a")
	_, _ = fmt.Sscanf(got.header.Get("Age")+got.header.Get("Cache-Status"), "%dcachegym; hit; ttl=%d", &age, &left)
	if age < 100 || age > 160 || age+left != 3599 {
		t.Errorf("the age is %d and the ttl %d", age, left)
	}
}

func TestVariantsAreKeptApartAndPurgedTogether(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{})
	bodies := map[string][]byte{}
	for _, language := range []string{"de", "fr"} {
		bodies[language] = o.put("/a", 2*kib, "Vary", "Accept-Language")
		n.get("/a", "Accept-Language", language)
	}
	for language, body := range bodies {
		n.get("/a", "Accept-Language", language).want(t, 200, body).wantCached(t, "hit")
	}
	for i := range 2 * maxVariants {
		n.get("/a", "Accept-Language", fmt.Sprint(i)).wantCached(t, "fwd=vary-miss")
	}
	n.wantChunks(2 * maxVariants)
	n.send(n.newRequest("PURGE", n.adminURL+"/a"))
	n.wantChunks(0)
}

func TestA304UpdatesTheHeadersButNoCookieIsKept(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 2*kib, "Cache-Control", "max-age=0", "Colour", "red", "Shape", "round")
	n.get("/a")
	o.put("/a", 2*kib, "ETag", `"v1"`, "Colour", "blue", "Set-Cookie", "user=1")
	n.get("/a").want(t, 200, data).wantCached(t, "fwd=stale; fwd-status=304").wantHeader(t, "Set-Cookie", "user=1")
	n = n.restart(nil)
	n.get("/a").want(t, 200, data).wantCached(t, "hit").
		wantHeader(t, "Colour", "blue").wantHeader(t, "Shape", "round").wantHeader(t, "Set-Cookie", "")
}

func TestA304ForAnotherVersionIsNotBelieved(t *testing.T) {
	o, n, _ := startWithObject(t, Config{}, 2*kib, "Cache-Control", "max-age=0")
	n.get("/a")
	data := o.put("/a", 2*kib)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("If-None-Match") != "" {
			r.Header.Set("If-None-Match", "*")
		}
		o.serve(w, r)
	})
	n.get("/a").want(t, 200, data)
}

func TestWhatIsStaleIsNotServedWhenTheOriginFails(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, kib, "Cache-Control", "max-age=0")
	n.get("/a")
	o.handle(func(_ http.ResponseWriter, r *http.Request) { hangUp(r) })
	n.get("/a").wantStatus(t, 502)
	n.get("/a", "Cache-Control", "only-if-cached").wantStatus(t, 504)
	o.handle(nil)
	n.get("/a").want(t, 200, data).wantCached(t, "fwd=stale; fwd-status=304")
}

func TestAnUnsafeMethodPassesAndInvalidatesIfItSucceeds(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{})
	for _, path := range []string{"/dir/a", "/dir/b", "/c", "/d"} {
		o.put(path, kib)
		n.get(path)
	}
	for _, c := range []struct{ status, left int }{{500, 4}, {201, 1}} {
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			w.Header().Set("Location", "b")
			w.Header().Set("Content-Location", o.URL+"/c")
			w.WriteHeader(c.status)
			_, _ = w.Write(body)
		})
		request, _ := http.NewRequestWithContext(t.Context(), "PUT", n.url+"/dir/a", strings.NewReader("upload"))
		n.send(request).want(t, c.status, []byte("upload")).wantCached(t, "fwd=method").wantHeader(t, "Content-Location", "/c")
		n.wantChunks(c.left)
	}
	n.get("/d").wantCached(t, "hit")
}

func TestAHeadThatShowsAChangeWithdrawsTheObject(t *testing.T) {
	o, n, _ := startWithObject(t, Config{}, kib)
	n.get("/a")
	n.do("HEAD", "/a", "Cache-Control", "no-cache")
	n.wantChunks(1)
	data := o.put("/a", kib)
	n.do("HEAD", "/a", "Cache-Control", "no-cache").wantHeader(t, "ETag", `"v2"`)
	n.get("/a").want(t, 200, data)
}

func TestHeadersOfOneConnectionGoNoFurther(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{})
	for _, control := range []string{"max-age=60", "no-store"} {
		o.put("/"+control, kib, "Cache-Control", control, "Connection", "Secret", "Secret", "1", "Cache-Status", "upstream; hit")
		got := n.get("/"+control, "Connection", "Own", "Own", "1", "X-Forwarded-Host", "elsewhere", "Upgrade", "websocket")
		got.wantHeader(t, "Secret", "").wantHeader(t, "Cache-Status", "upstream; hit")
		seen := reply{header: o.taken()[0].Header}
		seen.wantHeader(t, "Own", "").wantHeader(t, "X-Forwarded-Host", "").wantHeader(t, "Upgrade", "").wantHeader(t, "Via", "1.1 cachegym")
	}
}

func TestAHeaderThatTheOriginNeverSeesChoosesNoVariant(t *testing.T) {
	o, n, _ := startWithObject(t, Config{}, kib, "Vary", "Accept-Language")
	n.get("/a", "Accept-Language", "de", "Connection", "Accept-Language")
	german := o.put("/a", kib, "Vary", "Accept-Language")
	n.get("/a", "Accept-Language", "de").want(t, 200, german)
}

func TestA304LeavesAWeakTagWeak(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 2*kib, "ETag", `W/"1"`, "Cache-Control", "no-cache")
	n.get("/a")
	o.put("/a", 2*kib, "ETag", `"1"`)
	n.get("/a", "Range", "bytes=10-", "If-Range", `"1"`).want(t, 200, data).wantHeader(t, "ETag", `W/"1"`)
}

func TestOnlyIfCachedNeedsEveryChunk(t *testing.T) {
	o, n, data := halfCached(t)
	n.get("/a", "Cache-Control", "only-if-cached").wantStatus(t, 504)
	n.get("/a", "Cache-Control", "only-if-cached", "Range", "bytes=0-99").want(t, 206, data[:100])
	o.wantRanges(t)
}
