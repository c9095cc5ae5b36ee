//go:build servers

package servers

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trace"
)

// sizedOrigin answers /NAME/BYTES with so many bytes, and counts those that it sends.
type sizedOrigin struct {
	*httptest.Server
	sent atomic.Int64
}

var zeros = make([]byte, 100*mib)

func newSizedOrigin(t *testing.T) *sizedOrigin {
	o := &sizedOrigin{}
	o.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		w.Header().Set("Cache-Control", "max-age=86400")
		w.Header().Set("Content-Type", "application/octet-stream")
		content := bytes.NewReader(zeros[:must(strconv.Atoi(path.Base(r.URL.Path)))])
		http.ServeContent(w, r, "", time.Time{}, tallied{content, &o.sent})
	}))
	t.Cleanup(o.Close)
	return o
}

type tallied struct {
	io.ReadSeeker
	total *atomic.Int64
}

func (r tallied) Read(p []byte) (int, error) {
	n, err := r.ReadSeeker.Read(p)
	r.total.Add(int64(n))
	return n, err
}

// download is a request for an object, in pieces of some bytes or with 0 in one.
type download struct{ name, size, piece int64 }

func (d download) from(t *testing.T, node string) {
	var got int64
	for got < d.size {
		request := must(http.NewRequest(http.MethodGet, fmt.Sprintf("%s/%d/%d", node, d.name, d.size), nil))
		if d.piece > 0 {
			request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", got, got+d.piece-1))
		}
		response, err := http.DefaultClient.Do(request)
		check(err)
		got += must(io.Copy(io.Discard, response.Body))
		check(response.Body.Close())
		if response.StatusCode >= http.StatusMultipleChoices || got > d.size {
			t.Fatalf("%+v got %s, and %d bytes", d, response.Status, got)
		}
	}
}

// inMemory returns a folder on a file system of some size.
func inMemory(t *testing.T, size string) string {
	dir := t.TempDir()
	store := filepath.Join(dir, "store")
	check(os.Mkdir(store, 0o700))
	output(t, "mount", "-t", "tmpfs", "-o", "size="+size, "tmpfs", store)
	t.Cleanup(func() { check(exec.Command("umount", store).Run()) })
	return dir
}

func TestAFullStoreHoldsBodies(t *testing.T) {
	const capacity = 256 * mib
	for _, sizes := range [][2]float64{{1e3, 1e3}, {2e4, 2e4}, {1.1e6, 1.1e6}, {1e8, 1e8}, {1e3, 1e8}} {
		for _, objective := range []string{"stall", "origin-bytes"} {
			t.Run(fmt.Sprintf("%g-%g/%s", sizes[0], sizes[1], objective), func(t *testing.T) {
				// The smallest files get a smaller store, or it would take minutes to fill.
				capacity := min(capacity, 10_000*int64(sizes[1]))
				o := newSizedOrigin(t)
				dir := inMemory(t, "1g")
				node := startNode(t, dir, nil,
					"--origin", o.URL, "--capacity", fmt.Sprint(capacity, "B"), "--objective", objective)
				rng := rand.New(rand.NewPCG(1, 2))
				for name := int64(0); o.sent.Load() < capacity*3/2 || name < 400 && sizes[0] < sizes[1]; name++ {
					size := sizes[0] * math.Pow(sizes[1]/sizes[0], rng.Float64())
					download{name: name, size: int64(size)}.from(t, node.URL())
				}
				node.Stop()
				share := float64(chunkBytes(dir)) / float64(capacity)
				t.Logf("bodies fill %.2f%% of %d bytes", 100*share, capacity)
				if share < 0.9 || share > 1 {
					t.Error("want from 90% to 100%")
				}
			})
		}
	}
}

func TestAFullDiskEvicts(t *testing.T) {
	for _, size := range []int64{2000, 3 * mib} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			o := newSizedOrigin(t)
			dir := inMemory(t, "16m")
			node := startNode(t, dir, nil, "--origin", o.URL, "--capacity", "1GiB")
			for name := range max(10, 20*mib/(size+8192)) {
				download{name: name, size: size}.from(t, node.URL())
			}
			full := chunkBytes(dir)
			popular := download{name: -1, size: size}
			for range 10 {
				popular.from(t, node.URL())
			}
			before := o.sent.Load()
			popular.from(t, node.URL())
			if o.sent.Load() != before || chunkBytes(dir) < full*8/10 {
				t.Errorf("a popular object fetched %d bytes, and the store went from %d bytes to %d",
					o.sent.Load()-before, full, chunkBytes(dir))
			}
		})
	}
}

// fetchedOverLRU returns the bytes that the learned policy fetches, over those that lru does, after a warm-up.
func fetchedOverLRU(t *testing.T, capacity int64, warmup, downloads []download) float64 {
	fetched := map[string]float64{}
	for _, policy := range []string{"lru", "dqn"} {
		o := newSizedOrigin(t)
		node := startNode(t, inMemory(t, "2g"), nil, "--origin", o.URL, "--capacity", fmt.Sprint(capacity, "B"),
			"--objective", "origin-bytes", "--policy", policy)
		for _, d := range warmup {
			d.from(t, node.URL())
		}
		o.sent.Store(0)
		for _, d := range downloads {
			d.from(t, node.URL())
		}
		node.Stop()
		fetched[policy] = float64(o.sent.Load())
	}
	ratio := fetched["dqn"] / fetched["lru"]
	t.Logf("with %.1f MiB, lru fetches %.1f MiB and dqn %.1f: %.3f times as much",
		float64(capacity)/mib, fetched["lru"]/mib, fetched["dqn"]/mib, ratio)
	return ratio
}

func TestOriginBytesOnARolloutAndAScan(t *testing.T) {
	var loop, rollout, scans []download
	// LRU misses all of this, so the network is in charge afterwards.
	for i := range int64(400) {
		loop = append(loop, download{name: i % 40, size: 2 * mib})
	}
	for file := range int64(20) {
		for range 5 {
			rollout = append(rollout, download{name: file, size: 32 * mib})
		}
		for hot := range int64(8) {
			scans = append(scans, download{name: hot % 4, size: 4 * mib})
		}
		scans = append(scans, download{name: file, size: 32 * mib, piece: mib})
	}
	for name, ratio := range map[string]func(*testing.T) float64{
		"rollout":      func(t *testing.T) float64 { return fetchedOverLRU(t, 64*mib, nil, rollout) },
		"warm-rollout": func(t *testing.T) float64 { return fetchedOverLRU(t, 64*mib, loop, rollout) },
		"scans":        func(t *testing.T) float64 { return fetchedOverLRU(t, 16*mib, nil, scans) },
	} {
		t.Run(name, func(t *testing.T) {
			if ratio(t) > 1.02 {
				t.Error("want at most 1.02")
			}
		})
	}
}

func TestOriginBytesOnPublicTraces(t *testing.T) {
	for _, name := range []string{"nasa", "tencent-2706", "cloudphysics"} {
		t.Run(name, func(t *testing.T) {
			requests := must(trace.ReadFile(publicdata.Path(t, "traces", name+".csv.zst"), trace.Options{}))
			var objects, downloads []download
			var distinct int64
			for i, id := range requests.IDs() {
				if int(id) == len(objects) {
					objects = append(objects, download{name: int64(id), size: requests.Size(i)})
					distinct += requests.Size(i)
				}
				downloads = append(downloads, objects[id])
			}
			if fetchedOverLRU(t, distinct/20, nil, downloads) >= 1 {
				t.Error("want less than 1")
			}
		})
	}
}
