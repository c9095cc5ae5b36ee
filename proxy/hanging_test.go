package proxy

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
)

// hang has the origin stop after some bytes of each body, or before the header if that is negative.
// It returns the number of its responses that are hanging.
func (o *fakeOrigin) hang(after int) *atomic.Int64 {
	var hanging atomic.Int64
	wait := func(r *http.Request) {
		hanging.Add(1)
		defer hanging.Add(-1)
		stall(r)
	}
	if after < 0 {
		o.handle(func(_ http.ResponseWriter, r *http.Request) { wait(r) })
	} else {
		o.cutting(after, wait)
	}
	return &hanging
}

// begin sends a GET in the background. Its client leaves when the function is called.
func (n *testNode) begin(path string, headers ...string) (result <-chan reply, leave func()) {
	ctx, cancel := context.WithCancel(n.t.Context())
	replies := make(chan reply, 1)
	request := n.newRequest(http.MethodGet, n.url+path, headers...).WithContext(ctx)
	go func() { replies <- n.send(request) }()
	return replies, cancel
}

func (n *testNode) awaitPlaces(taken int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprint(taken, " places are taken"), func() bool { return len(n.requestSlots) == taken })
}

// awaitFlight waits until some clients want the answer about a key.
func (n *testNode) awaitFlight(key string, clients int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprint(clients, " clients want the answer"), func() bool {
		n.index.lock.Lock()
		defer n.index.lock.Unlock()
		r := n.index.resources[digestOf(key)]
		return r != nil && r.asking != nil && r.asking.clients == clients
	})
}

// patient is a node that would wait for its origin far longer than a test does.
var patient = Config{OriginTimeout: 1 << 50}

var hangs = map[string]int{"before the header": -1, "in the first chunk": 10, "in a later chunk": 2*kib + 10}

func TestAFetchEndsWhenItsClientsHaveLeft(t *testing.T) {
	for name, after := range hangs {
		for _, headers := range [][]string{nil, {"ETag", `W/"1"`}, {"Cache-Control", "no-store"}} {
			for _, buffers := range []int{0, 64} {
				t.Run(fmt.Sprint(name, headers, buffers), func(t *testing.T) {
					o, n, _ := startWithObject(t, patient, 8*kib, headers...)
					n.index.buffers.total = buffers
					hanging := o.hang(after)
					_, first := n.begin("/a")
					eventually(t, "the origin hangs", func() bool { return hanging.Load() == 1 })
					_, second := n.begin("/a")
					n.awaitPlaces(2)
					first()
					n.awaitPlaces(1)
					second()
					n.drain()
					eventually(t, "the fetches end", func() bool { return hanging.Load() == 0 })
					if n.metric("origin_errors_total") != 0 {
						t.Error("the origin was blamed")
					}
				})
			}
		}
	}
}

func TestALeaderThatLeftGivesUpItsPlaceAndFetchesForItsFollower(t *testing.T) {
	o, n, _ := startWithObject(t, patient, 100, "Cache-Control", "max-age=60", "Age", "60")
	n.get("/a")
	o.taken()
	data := o.put("/a", 100)
	release := make(chan bool)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		<-release
		o.serve(w, r)
	})
	_, leave := n.begin("/a")
	n.awaitFlight("/a", 1)
	follower, _ := n.begin("/a")
	n.awaitFlight("/a", 2)
	leave()
	n.awaitPlaces(1)
	close(release)
	(<-follower).want(t, 200, data)
	o.wantRanges(t, "")
}

func TestFreshObjectsHaveRoomWhileTheOriginHangs(t *testing.T) {
	const share = 8
	for name, after := range hangs {
		t.Run(name, func(t *testing.T) {
			o, n, data := startWithObject(t, patient, 4*kib)
			o.put("/private", 4*kib, "Cache-Control", "private")
			n.get("/a")
			n.get("/a?part", "Range", "bytes=0-1023")
			n.sockets.lock.Lock()
			n.sockets.limits.originRequests = share
			n.sockets.lock.Unlock()
			hanging := o.hang(after)
			paths := []string{"/a?1", "/a?1", "/a?2", "/a?3", "/a?4", "/private", "/private?1", "/a?part"}
			for _, path := range paths {
				n.begin(path)
			}
			eventually(t, "the share is taken", func() bool {
				n.sockets.lock.Lock()
				defer n.sockets.lock.Unlock()
				return n.sockets.requests == share && hanging.Load() >= share-1
			})
			// One place is left, which the surplus must not keep.
			others := cap(n.requestSlots) - share - 1
			for range others {
				n.requestSlots <- struct{}{}
			}
			defer func() {
				for range others {
					<-n.requestSlots
				}
			}()
			ask := func(method, path string) reply {
				defer n.awaitPlaces(others + share)
				return n.send(n.newRequest(method, n.url+path))
			}
			for _, request := range [][2]string{{"GET", "/a?1"}, {"GET", "/a?new"}, {"GET", "/a?part"}, {"HEAD", "/b"}, {"POST", "/b"}} {
				ask(request[0], request[1]).wantStatus(t, 503).wantHeader(t, "Retry-After", "1")
				ask("GET", "/a").want(t, 200, data).wantCached(t, "hit")
			}
			if n.metric(`requests_total{result="refused"}`) != 5 || n.metric("origin_errors_total") != 0 {
				t.Error("the refusals were not counted as such")
			}
		})
	}
}

// The policy lru makes room for every miss, and the misses would fill the store many times.
func TestMissesThatHangEvictNothing(t *testing.T) {
	const fresh, misses = 8, 100
	config := patient
	config.Policy, config.Capacity = "lru", 2*fresh*kib
	o, n, data := startWithObject(t, config, 2*kib)
	for i := range fresh {
		n.get(fmt.Sprint("/a?", i))
	}
	hanging := o.hang(10)
	for i := range misses {
		n.begin(fmt.Sprint("/a?new", i))
		eventually(t, "the miss waits for its body", func() bool {
			n.index.lock.Lock()
			defer n.index.lock.Unlock()
			return hanging.Load() > int64(i) && n.index.overdue > i
		})
		if i%3 == 0 {
			request := n.newRequest("GET", fmt.Sprint(n.url, "/a?", i*5%fresh), "Cache-Control", "only-if-cached")
			n.send(request).want(t, 200, data)
			n.awaitPlaces(i + 1)
		}
	}
	n.wantChunks(2 * fresh)
}
