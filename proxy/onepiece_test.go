package proxy

import (
	"io"
	"testing"
	"time"
)

// The object is more than the sockets and the node's reading ahead hold.
func TestAPausedClientKeepsNoWeakObjectFromOthers(t *testing.T) {
	const chunk, length = 256 * kib, 80
	for name, c := range map[string]struct {
		policy  string
		buffers int
		misses  int
	}{
		"admitted at once":       {"lru", 64, 0},
		"admitted a second time": {"klru-1", 64, 1},
		"without memory":         {"lru", 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := Config{Policy: c.policy, ChunkSize: chunk, Capacity: 3 * length * chunk}
			o, n, old := startWithObject(t, config, length*chunk, "ETag", `W/"1"`)
			n.index.buffers.total = c.buffers
			paused := n.open("/a")
			opened := time.Now()
			eventually(t, "the fetch rests", func() bool {
				n.index.lock.Lock()
				defer n.index.lock.Unlock()
				v := n.index.resources[digestOf("/a")].variants[0].current
				r := v.readers[0]
				still := min(time.Since(opened), time.Since(r.arrivedAt)) > maxChunkGap
				return v.canServe() || !r.fetching && (len(r.ahead) == maxAhead || still)
			})
			// A weak tag may stand for other bytes, which the paused client must not get.
			want := old
			for range c.misses {
				want = o.put("/a", length*chunk, "ETag", `W/"1"`)
				n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, want)
				n.awaitPlaces(1)
			}
			n.send(n.newRequest("GET", n.url+"/a")).want(t, 200, want).wantCached(t, "hit")
			got, err := io.ReadAll(paused)
			reply{200, nil, got, err}.want(t, 200, old)
		})
	}
}
