package proxy

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

// holdSlow has the origin hold back its answers to requests with the header Slow, until the
// function is called.
func (o *fakeOrigin) holdSlow() (release func()) {
	released := make(chan bool)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Slow") != "" {
			select {
			case <-released:
			case <-r.Context().Done():
			}
		}
		o.serve(w, r)
	})
	return func() { close(released) }
}

func (o *fakeOrigin) awaitRequests(t *testing.T, count int) {
	t.Helper()
	eventually(t, fmt.Sprint("the origin has ", count, " requests"), func() bool {
		o.lock.Lock()
		defer o.lock.Unlock()
		return len(o.requests) >= count
	})
}

// age makes it seem that the flight of a key began some time ago.
func (n *testNode) age(key string, by time.Duration) {
	n.index.lock.Lock()
	defer n.index.lock.Unlock()
	f := n.index.resources[digestOf(key)].asking
	f.began = f.began.Add(-by)
}

func TestRequestsThatCannotShareAnAnswerDoNotQueue(t *testing.T) {
	type h = []string
	for name, c := range map[string]struct {
		response, request h
		met               bool
	}{
		"no-store":     {response: h{"Cache-Control", "no-store"}, met: true},
		"private":      {response: h{"Cache-Control", "private"}, met: true},
		"a cookie":     {response: h{"Set-Cookie", "user=1"}, met: true},
		"never fresh":  {response: h{"Cache-Control", "no-cache"}, met: true},
		"a weak range": {response: h{"ETag", `W/"1"`}, request: h{"Range", "bytes=0-9"}, met: true},
		"a reload":     {request: h{"Cache-Control", "no-cache"}, met: true},
		"credentials":  {request: h{"Authorization", "Bearer a"}},
	} {
		t.Run(name, func(t *testing.T) {
			o, n, _ := startWithObject(t, patient, 2*kib, c.response...)
			if c.met {
				n.get("/a", c.request...)
				o.taken()
			}
			o.holdSlow()
			for i := range 3 {
				n.begin("/a", append(h{"Slow", "1"}, c.request...)...)
				o.awaitRequests(t, i+1)
			}
			n.index.lock.Lock()
			defer n.index.lock.Unlock()
			if n.index.resources[digestOf("/a")].asking != nil {
				t.Error("there is a queue")
			}
		})
	}
}

func TestAKeyCollapsesAgainOnceItIsStorable(t *testing.T) {
	for name, before := range map[string]func(*fakeOrigin, *testNode){
		"it changed": func(o *fakeOrigin, n *testNode) {
			o.put("/a", kib, "Cache-Control", "no-store")
			n.get("/a")
			o.put("/a", kib)
			n.get("/a")
		},
		"one client had credentials": func(_ *fakeOrigin, n *testNode) { n.get("/a", "Authorization", "Bearer a") },
		"the origin failed": func(o *fakeOrigin, n *testNode) {
			o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(500) })
			n.get("/a")
		},
	} {
		t.Run(name, func(t *testing.T) {
			o, n, _ := startWithObject(t, Config{Policy: "none"}, kib)
			before(o, n)
			o.holdSlow()
			n.begin("/a", "Slow", "1")
			n.begin("/a", "Slow", "1")
			n.awaitFlight("/a", 2)
		})
	}
}

func TestOneFollowerAsksForAllWhenTheLeaderIsSlow(t *testing.T) {
	const followers = 10
	for control, requests := range map[string]int{"no-store": 1 + followers, "max-age=60": 2} {
		o, n, data := startWithObject(t, patient, kib, "Cache-Control", control)
		release := o.holdSlow()
		leader, _ := n.begin("/a", "Slow", "1")
		o.awaitRequests(t, 1)
		n.age("/a", probeAfter)
		var results []<-chan reply
		for range followers {
			result, _ := n.begin("/a")
			results = append(results, result)
		}
		for _, result := range results {
			(<-result).want(t, 200, data)
		}
		release()
		(<-leader).want(t, 200, data)
		if got := len(o.taken()); got != requests {
			t.Errorf("with %s the origin had %d requests; want %d", control, got, requests)
		}
	}
}

func TestNoFollowerWaitsForEverAtTheFirstMeeting(t *testing.T) {
	t.Parallel()
	o, n, data := startWithObject(t, patient, kib, "Cache-Control", "private")
	o.holdSlow()
	n.begin("/a", "Slow", "1")
	o.awaitRequests(t, 1)
	n.age("/a", probeAfter)
	n.begin("/a", "Slow", "1")
	o.awaitRequests(t, 2)
	got := n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, data)
	if strings.Contains(got.header.Get("Cache-Status"), "collapsed") {
		t.Error("it had no answer from another")
	}
}

func TestWhatIsRememberedOfKeysIsBounded(t *testing.T) {
	m := map[int]bool{}
	for key := range 100 {
		putWithin(m, 10, key, true)
		if len(m) != min(key+1, 10) || !m[key] {
			t.Fatalf("after key %d the map is %v", key, m)
		}
	}
}
