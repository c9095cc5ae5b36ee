package proxy

import (
	"bytes"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestASecondRequestIsAHit(t *testing.T) {
	for _, size := range []int{0, 1, kib, 5*kib + 7} {
		o, n, data := startWithObject(t, Config{}, size)
		n.get("/a").want(t, 200, data).wantCached(t, "fwd=uri-miss; fwd-status=200").wantHeader(t, "Age", "")
		n.get("/a").want(t, 200, data).wantCached(t, "hit").wantHeader(t, "Content-Type", "video/mp4")
		n.do("HEAD", "/a").want(t, 200, nil).wantCached(t, "hit").wantHeader(t, "Content-Length", fmt.Sprint(size))
		o.wantRanges(t, "")
	}
}

// The origin is net/http's own ServeContent, so its answers are an independent reference.
func TestRangesAndConditionsGetTheOriginsAnswer(t *testing.T) {
	const modified, earlier = "Wed, 01 Jan 2020 00:00:00 GMT", "Tue, 31 Dec 2019 00:00:00 GMT"
	cases := [][]string{
		{"Range", "bytes=0-0"}, {"Range", "bytes=1023-1024"}, {"Range", "bytes=2500-"}, {"Range", "bytes=-1"},
		{"Range", "bytes=-1500"}, {"Range", "bytes=-99999"}, {"Range", "bytes=4000-99999999999"}, {"Range", "bytes=5126-"},
		{"Range", "bytes=5127-"}, {"Range", "bytes=9999-10000"}, {"Range", "bytes=9999-,10-19"}, {"Range", "bytes=0-4000,1000-5000"},
		{"Range", "bytes=10-19", "If-Range", `"v1"`}, {"Range", "bytes=3000-3019", "If-Range", `"v0"`},
		{"Range", "bytes=10-19", "If-Range", `W/"v1"`}, {"Range", "bytes=9999-", "If-Range", `"v0"`},
		{"Range", "bytes=10-19", "If-Range", modified}, {"Range", "bytes=10-19", "If-Range", earlier},
		{"If-None-Match", `"v0", W/"v1"`}, {"If-None-Match", "*"}, {"If-None-Match", `"v0"`, "If-Modified-Since", modified},
		{"If-Modified-Since", modified}, {"If-Modified-Since", earlier}, {"If-None-Match", `"v1"`, "Range", "bytes=1-2"},
		{"If-Match", `"v1"`}, {"If-Match", `W/"v1"`}, {"If-Match", `"v0"`}, {"If-Match", "*"},
		{"If-Unmodified-Since", modified}, {"If-Unmodified-Since", earlier},
	}
	for _, control := range []string{"max-age=3600", "no-cache", "no-store"} {
		o, n, _ := startWithObject(t, Config{}, 5*kib+7, "Last-Modified", modified, "Cache-Control", control)
		for i, headers := range cases {
			t.Run(fmt.Sprint(control, headers), func(t *testing.T) {
				want := n.send(n.newRequest("GET", o.URL+"/a", headers...))
				path := fmt.Sprint("/a?", i)
				// It is cold, then has what that request left, and then is whole.
				for round := range 3 {
					if round == 2 {
						n.get(path)
					}
					got := n.get(path, headers...).wantStatus(t, want.status).wantHeader(t, "Content-Range", want.header.Get("Content-Range"))
					if want.status < 400 {
						got.want(t, want.status, want.body)
					}
				}
			})
		}
	}
}

func TestARangeThatCannotBeReadGetsTheWhole(t *testing.T) {
	_, n, data := startWithObject(t, Config{}, 2*kib)
	for _, value := range []string{"bytes=9-1", "bytes=x-", "bytes=", "lines=1-2", "bytes=--1", "bytes=" + strings.Repeat("1-1,", 65)} {
		n.get("/a", "Range", value).want(t, 200, data)
	}
}

func TestSeveralRangesComeAsParts(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 20*kib)
	for range 2 {
		got := n.get("/a", "Range", "bytes=10000-12000,5-9,-3").wantStatus(t, 206)
		_, parameters, _ := mime.ParseMediaType(got.header.Get("Content-Type"))
		parts := multipart.NewReader(bytes.NewReader(got.body), parameters["boundary"])
		for _, want := range [][2]int{{10000, 12000}, {5, 9}, {20477, 20479}} {
			part, err := parts.NextPart()
			if err != nil {
				t.Fatal(err)
			}
			body, err := io.ReadAll(part)
			reply{206, http.Header(part.Header), body, err}.want(t, 206, data[want[0]:want[1]+1]).
				wantHeader(t, "Content-Range", fmt.Sprintf("bytes %d-%d/20480", want[0], want[1]))
		}
	}
	o.wantRanges(t, "bytes=10000-12000,5-9,-3", "bytes=9216-12287", "bytes=0-1023", "bytes=19456-20479")
	n.get("/a", "Range", "bytes=0-1,5000-5001").wantCached(t, "fwd=partial")
}

func TestAPlaceThatClientsSeekToIsCached(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 1000*kib)
	for range 2 {
		n.get("/a", "Range", "bytes=512000-514999").want(t, 206, data[512000:515000])
		n.get("/a", "Range", "bytes=-10").want(t, 206, data[len(data)-10:])
	}
	o.wantRanges(t, "bytes=512000-514999", "bytes=515000-515071", "bytes=1022976-1023999")
	n.get("/a", "Range", "bytes=510000-517000").want(t, 206, data[510000:517001]).wantCached(t, "fwd=partial")
	o.wantRanges(t, "bytes=509952-511999", "bytes=515072-517119")
}

// The origin holds back its answer until the client has the cached chunks, and the client reads
// no more until the origin has been asked.
func TestCachedChunksGoOutWhileTheRestIsFetched(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 8*kib)
	n.get("/a", "Range", "bytes=0-3071")
	asked, release := make(chan bool), make(chan bool)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		close(asked)
		<-release
		o.serve(w, r)
	})
	body := n.open("/a")
	<-asked
	first := make([]byte, 3*kib)
	_, _ = io.ReadFull(body, first)
	close(release)
	rest, err := io.ReadAll(body)
	reply{200, nil, append(first, rest...), err}.want(t, 200, data)
}

// The client reads nothing, and the cached prefix is more than the sockets hold.
func TestASlowClientIsFetchedForOnlySoFarAhead(t *testing.T) {
	const chunk, cached = 256 * kib, 64
	_, n, data := startWithObject(t, Config{ChunkSize: chunk, Capacity: 200 * chunk}, (cached+40)*chunk)
	n.get("/a", "Range", fmt.Sprintf("bytes=0-%d", cached*chunk-1))
	body := n.open("/a")
	eventually(t, "it has fetched ahead", func() bool { return n.metric("origin_bytes_total") >= (cached+maxAhead)*chunk })
	time.Sleep(20 * time.Millisecond)
	n.wantChunks(cached + maxAhead)
	got, err := io.ReadAll(body)
	reply{200, nil, got, err}.want(t, 200, data)
}

func TestConcurrentRequestsShareOneFetch(t *testing.T) {
	const clients = 20
	for _, policy := range []string{"dqn", "none"} {
		o, n, data := startWithObject(t, Config{Policy: policy}, 12*kib)
		o.cutting(10, func(*http.Request) {
			eventually(t, "all are reading", func() bool {
				c := n.index.find("/a", nil)
				defer n.index.release(c)
				n.index.lock.Lock()
				defer n.index.unlock()
				return c.version != nil && len(c.version.readers) == clients
			})
		})
		var all sync.WaitGroup
		for range clients {
			all.Go(func() {
				if !bytes.Equal(n.get("/a").body, data) {
					t.Error("a client got other bytes")
				}
			})
		}
		all.Wait()
		o.wantRanges(t, "")
	}
}

func TestAFetchOutlivesTheClientThatBeganIt(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 8*kib)
	release := make(chan bool)
	o.cutting(kib+10, func(*http.Request) { <-release })
	first, second := n.open("/a"), n.open("/a")
	_ = first.Close()
	n.awaitPlaces(1)
	close(release)
	got, err := io.ReadAll(second)
	reply{200, nil, got, err}.want(t, 200, data)
	o.wantRanges(t, "")
}

func TestWithoutMemoryChunksAreRelayed(t *testing.T) {
	for policy, stored := range map[string]int{"none": 0, "lru": 6} {
		for _, tag := range []string{`"strong"`, `W/"weak"`} {
			o, n, data := startWithObject(t, Config{Policy: policy}, 5*kib+7, "ETag", tag)
			n.index.buffers.total = 0
			n.get("/a").want(t, 200, data)
			o.wantRanges(t, "")
			n.wantChunks(stored)
			n.get("/a", "Range", "bytes=1500-4500").want(t, 206, data[1500:4501])
		}
	}
}

func TestWhatMayNotBeStoredIsStreamed(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 100, "Cache-Control", "no-store")
	release := make(chan bool)
	o.cutting(10, func(*http.Request) { <-release })
	body := n.open("/a")
	first := make([]byte, 10)
	_, _ = io.ReadFull(body, first)
	close(release)
	rest, err := io.ReadAll(body)
	reply{200, nil, append(first, rest...), err}.want(t, 200, data)
	n.wantChunks(0)
}
