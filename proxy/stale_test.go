package proxy

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// aged serves objects as if some seconds had passed since they were made.
func (o *fakeOrigin) aged(seconds int) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Age", strconv.Itoa(seconds))
		o.serve(w, r)
	})
}

// startWithStale starts a node that holds /a, which has been stale for 100 seconds.
func startWithStale(t *testing.T, c Config, directives string, headers ...string) (*fakeOrigin, *testNode, []byte) {
	t.Helper()
	o, n, data := startWithObject(t, c, 4*kib, append(headers, "Cache-Control", "max-age=10, "+directives)...)
	o.aged(110)
	n.get("/a").want(t, 200, data)
	o.taken()
	return o, n, data
}

func (r reply) wantStale(t *testing.T, reason string) {
	t.Helper()
	age, _ := strconv.Atoi(r.header.Get("Age"))
	status := r.header.Get("Cache-Status")
	if age < 110 || !strings.Contains(status, "; ttl=-") || !strings.Contains(status, "; stale="+reason) {
		t.Fatalf("Age is %d and Cache-Status %q; want them to tell of a stale response", age, status)
	}
}

func TestAStaleObjectStandsInForEachKindOfError(t *testing.T) {
	o, n, data := startWithStale(t, Config{}, "stale-if-error=3600")
	for _, status := range []int{500, 502, 503, 504} {
		o.handle(answering(status))
		n.get("/a").want(t, 200, data).wantCached(t, "fwd=stale; fwd-status="+strconv.Itoa(status)).wantStale(t, "if-error")
		n.do("HEAD", "/a").want(t, 200, nil).wantStale(t, "if-error")
	}
	o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(501) })
	n.get("/a").wantStatus(t, 501)
	o.Close()
	n = n.restart(nil)
	n.get("/a", "Range", "bytes=5-9").want(t, 206, data[5:10]).wantStale(t, "if-error")
	n.get("/a", "If-None-Match", `"v1"`).want(t, 304, nil)
	if stale, failed := n.metric(`stale_responses_total{reason="if-error"}`), n.metric("origin_errors_total"); stale != 2 || failed != 2 {
		t.Errorf("the metrics count %v stale responses and %v errors; want 2 of each", stale, failed)
	}
}

func TestWhenAStaleObjectMayStandIn(t *testing.T) {
	const hour = time.Hour
	for _, c := range []struct {
		flag              time.Duration
		response, request string
		want              int
	}{
		{0, "", "", 503},
		{hour, "", "", 200},
		{time.Minute, "", "", 503},
		{hour, "stale-if-error=60", "", 503},
		{hour, "stale-if-error=0", "", 503},
		{0, "", "stale-if-error=3600", 200},
		{0, "", "max-age=0, stale-if-error=3600", 200},
		{0, "stale-if-error=3600", "stale-if-error=60", 503},
		{hour, "", "max-age=0", 503},
		{hour, "", "min-fresh=1", 503},
		{hour, "", "max-stale=60", 503},
		{hour, "", "no-cache, stale-if-error=3600", 503},
		{hour, "must-revalidate, stale-if-error=3600", "stale-if-error=3600", 503},
		{hour, "proxy-revalidate, stale-if-error=3600", "", 503},
		{hour, "s-maxage=10, stale-if-error=3600", "", 503},
		{hour, "no-cache, stale-if-error=3600", "", 503},
		{0, "stale-while-revalidate=3600", "", 200},
		{0, "stale-while-revalidate=60", "", 503},
		{0, "stale-while-revalidate=3600", "no-cache", 503},
		{0, "stale-while-revalidate=3600, must-revalidate", "", 503},
		{0, "stale-while-revalidate=3600, no-cache", "", 503},
	} {
		o, n, _ := startWithStale(t, Config{StaleIfError: c.flag}, c.response)
		o.handle(answering(503))
		if got := n.get("/a", "Cache-Control", c.request).status; got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestOnlyWhatIsOnDiskIsServedStale(t *testing.T) {
	o, n, data := startWithObject(t, Config{StaleIfError: time.Hour}, 4*kib)
	o.aged(3610)
	n.get("/a", "Range", "bytes=0-2047")
	o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) })
	n.get("/a").wantStatus(t, 503)
	n.get("/a", "Range", "bytes=1-2047").want(t, 206, data[1:2*kib])
}

func TestWhatWasRefusedOrNeededACookieIsNotServedStale(t *testing.T) {
	unavailable := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) }
	o, n, data := startWithStale(t, Config{StaleIfError: time.Hour}, "")
	o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(403) })
	n.get("/a").wantStatus(t, 403)
	o.handle(unavailable)
	n.get("/a").wantStatus(t, 503)
	for cookie, want := range map[string]int{"id=1": 503, "": 200} {
		o.aged(110)
		n.get("/a", "Cookie", cookie).want(t, 200, data)
		o.handle(unavailable)
		n.get("/a", "Cache-Control", "stale-if-error=3600").wantStatus(t, want)
	}
}

func TestAStaleObjectStandsInWhenTooManyWaitForTheOrigin(t *testing.T) {
	o, n, data := startWithStale(t, Config{StaleIfError: time.Hour}, "")
	entered := 0
	for n.sockets.enter() {
		entered++
	}
	r := n.send(n.newRequest("GET", n.url+"/a"))
	for range entered {
		n.sockets.leave()
		n.sockets.finish()
	}
	r.want(t, 200, data).wantStale(t, "if-error")
	o.wantRanges(t)
}

func TestAStaleObjectStandsInAfterATimeout(t *testing.T) {
	o, n, data := startWithStale(t, Config{StaleIfError: time.Hour}, "")
	n = n.restart(func(c *Config) { c.OriginTimeout = 50 * time.Millisecond })
	o.handle(func(_ http.ResponseWriter, r *http.Request) { stall(r) })
	n.get("/a").want(t, 200, data).wantStale(t, "if-error")
}

func TestOnceTheOriginHasHungClientsDoNotWaitForIt(t *testing.T) {
	o, n, data := startWithStale(t, Config{StaleIfError: time.Hour, OriginTimeout: time.Hour}, "")
	other := o.put("/b", kib, "Cache-Control", "max-age=10")
	n.get("/b").want(t, 200, other)
	o.taken()
	// This shortens only the grace. A client that waited for the origin would still wait an hour.
	n.config.OriginTimeout = graceShare * time.Millisecond
	back := make(chan struct{})
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-back:
			o.serve(w, r)
		case <-r.Context().Done():
		}
	})
	ctx, leave := context.WithCancel(t.Context())
	go n.send(n.newRequest("GET", n.url+"/a").WithContext(ctx))
	eventually(t, "the origin is asked", func() bool { return len(o.taken()) > 0 })
	time.Sleep(2 * n.grace())
	leave()
	n.drain()
	for range 10 {
		n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, data).wantStale(t, "if-error")
		n.send(n.newRequest("HEAD", n.url+"/b")).want(t, 200, nil).wantStale(t, "if-error")
	}
	changed := o.put("/a", 4*kib)
	close(back)
	n.drain()
	n.get("/a").want(t, 200, changed).wantCached(t, "hit")
	if asked := len(o.taken()); asked != 2 {
		t.Errorf("the origin was asked %d times; want once for each object", asked)
	}
}

func TestOneRevalidationRunsBehindAllStaleResponses(t *testing.T) {
	for _, changes := range []bool{false, true} {
		o, n, data := startWithStale(t, Config{}, "stale-while-revalidate=3600")
		proceed := make(chan struct{})
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			<-proceed
			o.serve(w, r)
		})
		release := sync.OnceFunc(func() { close(proceed) })
		defer release()
		for range 3 {
			n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, data).wantCached(t, "hit").wantStale(t, "while-revalidate")
			n.send(n.newRequest("HEAD", n.url+"/a")).want(t, 200, nil).wantStale(t, "while-revalidate")
		}
		if changes {
			data = o.put("/a", 5*kib)
		}
		release()
		n.drain()
		n.get("/a").want(t, 200, data).wantCached(t, "hit")
		o.wantRanges(t, "")
		if stale := n.metric(`stale_responses_total{reason="while-revalidate"}`); stale != 6 {
			t.Errorf("the metrics count %v stale responses; want 6", stale)
		}
	}
}

func TestARevalidationThatFindsNothingEndsTheStaleResponses(t *testing.T) {
	for _, status := range []int{403, 404} {
		o, n, data := startWithStale(t, Config{}, "stale-while-revalidate=3600")
		o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
		n.get("/a").want(t, 200, data)
		n.get("/a").wantStatus(t, status)
	}
}

func TestARevalidationEndsWithTheNode(t *testing.T) {
	o, n, data := startWithStale(t, Config{OriginTimeout: time.Hour}, "stale-while-revalidate=3600")
	o.handle(func(_ http.ResponseWriter, r *http.Request) { stall(r) })
	n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, data)
	eventually(t, "the origin is asked", func() bool { return len(o.taken()) > 0 })
	n.stop()
	n.wantChunks(4)
}

func TestARedirectSaysWhetherItsFileMayBeStale(t *testing.T) {
	for directives, want := range map[string]int{"max-age=0": 200, "max-age=0, stale-if-error=0": 503, "must-revalidate": 503, "no-store": 503} {
		h := newHub(t, "Cache-Control", directives)
		data := h.publish("/blob", kib)
		n := h.start(t, Config{StaleIfError: time.Hour})
		n.get("/a").want(t, 200, data)
		h.cdn.handle(answering(503))
		n.get("/a").wantStatus(t, want)
	}
}
