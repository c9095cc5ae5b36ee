package proxy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

func (n *testNode) wantPurged(path string, objects, chunks int) {
	n.t.Helper()
	answer := n.send(n.newRequest("PURGE", n.adminURL+path)).wantStatus(n.t, 200)
	var got map[string]any
	err := json.Unmarshal(answer.body, &got)
	if err != nil || got["object"] == "" || got["purged_objects"] != float64(objects) || got["purged_chunks"] != float64(chunks) {
		n.t.Fatalf("PURGE %s gives %s; want %d objects and %d chunks", path, answer.body, objects, chunks)
	}
}

// wantKept checks which of some paths are cached.
func (n *testNode) wantKept(paths, kept []string) {
	n.t.Helper()
	for _, path := range paths {
		cached := n.get(path, "Cache-Control", "only-if-cached").status == 200
		if cached != slices.Contains(kept, path) {
			n.t.Errorf("that %s is cached is %v", path, cached)
		}
	}
}

func TestAPurgeByPrefixTakesWhatStartsWithItForGood(t *testing.T) {
	paths := []string{"/v/a", "/v/a?x=1", "/v/a*", "/v/a%2A", "/v/ab", "/v/d/%C3%A9", "/vv", "/w"}
	for target, gone := range map[string][]string{
		"/*":          paths,
		"/v/*":        paths[:6],
		"/v/a*":       paths[:5],
		"/v/a?*":      {"/v/a?x=1"},
		"/v/a%2A":     {"/v/a*", "/v/a%2A"},
		"/v/d/%C3*":   {"/v/d/%C3%A9"},
		"/v/":         nil,
		"/*/a":        nil,
		"/v/a*?x=":    nil,
		"/elsewhere*": nil,
	} {
		t.Run(target, func(t *testing.T) {
			o := newOrigin(t)
			for _, path := range []string{"/v/a", "/v/a*", "/v/ab", "/v/d/é", "/vv", "/w"} {
				o.put(path, 2*kib)
			}
			n := start(t, o, Config{})
			for _, path := range paths {
				n.get(path).wantStatus(t, 200)
			}
			n.wantPurged(target, len(gone), 2*len(gone))
			kept := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return slices.Contains(gone, path) })
			n.wantChunks(2 * len(kept))
			n.wantKept(paths, kept)
			n.restart(nil).wantKept(paths, kept)
		})
	}
}

func TestAPurgeByPrefixSpellsKeysAsTheBucketDoes(t *testing.T) {
	for _, s3API := range []bool{false, true} {
		o := newOrigin(t)
		config, root := bucketConfig(o), ""
		if s3API {
			config.S3API, root = true, "/media/films"
		}
		n := start(t, o, config)
		for _, name := range []string{"/a+b (1)/x", "/a+b (1)/*", "/a+b (1)/*y", "/a+b (2)/x"} {
			o.put("/media/films"+name, kib)
			n.get(root+name).wantStatus(t, 200)
		}
		n.wantPurged(root+"/a+b%20(1)/%2A", 1, 1)
		n.wantPurged(root+"/a%2Bb%20(1)/*", 2, 2)
		n.wantPurged(root+"/*", 1, 1)
	}
}

func TestAPurgeByPrefixTakesEveryVariantInManyBatches(t *testing.T) {
	const objects = purgeBatch + 10
	o, n, _ := startWithObject(t, Config{Policy: "lru", Capacity: 3 * objects * kib}, 10, "Vary", "Foo")
	o.put("/b", 10)
	n.get("/b")
	for i := range 2 * objects {
		n.get(fmt.Sprint("/a?", i/2), "Foo", fmt.Sprint(i%2))
	}
	n.wantPurged("/a*", objects, 2*objects)
	n.wantChunks(1)
}

func TestWhatWasOnItsWayDuringAPurgeByPrefixIsNotStored(t *testing.T) {
	for prefix, chunks := range map[string]int{"/": 0, "/b": 4} {
		for _, duringBody := range []bool{false, true} {
			o, n, data := startWithObject(t, Config{}, 4*kib)
			purge := func(*http.Request) { n.index.purgePrefix(prefix) }
			o.handle(func(w http.ResponseWriter, r *http.Request) {
				purge(r)
				o.serve(w, r)
			})
			if duringBody {
				o.cutting(2*kib, purge)
			}
			n.get("/a").want(t, 200, data)
			n.wantChunks(chunks)
		}
	}
}

// It reports the longest wait for the lock during a purge, as a share of the time of that purge.
func BenchmarkAPurgeByPrefixAmongAMillionObjects(b *testing.B) {
	n := must(newNode(Config{Origin: "http://127.0.0.1:1", Dir: b.TempDir(), Capacity: 1 << 30}.withDefaults()))
	if err := n.open(); err != nil {
		b.Fatal(err)
	}
	defer n.close()
	x := n.index
	head := &httpcache.Head{Status: 200, Header: http.Header{}, Strong: true}
	for i := range 1_000_000 {
		key := fmt.Sprint("/kept/", i)
		v := x.variantOf(x.resourceOf(digestOf(key)), "")
		v.current = x.newVersion(store.Record{Key: key, Head: head}, v)
	}
	var longest time.Duration
	for b.Loop() {
		done := make(chan purged, 1)
		go func() { done <- x.purgePrefix("/other/") }()
		for len(done) == 0 {
			began := time.Now()
			x.lock.Lock()
			longest = max(longest, time.Since(began))
			x.lock.Unlock()
		}
	}
	b.ReportMetric(longest.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "longest-wait/purge")
}
