//go:build servers

package servers

import (
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/launch"
)

const objects, mostVersions = 40, 1 << 16

// changingOrigin cuts each version from the same noise, at an offset that its ETag gives.
type changingOrigin struct {
	noise    []byte
	issued   atomic.Int64
	versions [objects]atomic.Int64
}

func sizeOf(object int) int { return (1+object%8*3)*mib + object*1001 }

func (o *changingOrigin) change(object int) { o.versions[object].Store(o.issued.Add(1) % mostVersions) }

func (o *changingOrigin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	object := must(strconv.Atoi(r.URL.Path[1:]))
	version := o.versions[object].Load()
	w.Header().Set("ETag", fmt.Sprintf(`"%d"`, version))
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Cache-Control", []string{"max-age=3600", "max-age=2", "no-cache"}[object%3])
	// For some objects only the node's own check of each response can find a change.
	if object%2 == 0 {
		r.Header.Del("If-Match")
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(o.noise[version:][:sizeOf(object)]))
}

type tally struct{ whole, fromDisk, bytes, cutShort atomic.Int64 }

// download asks for a random range of a random object, and compares checksums with the version that it names.
func (o *changingOrigin) download(ctx context.Context, client *http.Client, url string, rng *rand.Rand, slow bool, count *tally) error {
	object := rng.IntN(1 + rng.IntN(objects))
	from, to := 0, sizeOf(object)
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprint(url, "/", object), nil))
	if rng.IntN(8) > 0 {
		from = rng.IntN(to)
		to = min(to, from+1+rng.IntN(1<<(12+rng.IntN(12))))
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", from, to-1))
	}
	response, err := client.Do(request)
	if err != nil {
		time.Sleep(100 * time.Millisecond)
		return nil // The node is down.
	}
	defer response.Body.Close()
	version, err := strconv.Atoi(strings.Trim(response.Header.Get("ETag"), `"`))
	if err != nil {
		return fmt.Errorf("the answer is %s", response.Status)
	}
	if slow {
		time.Sleep(time.Duration(rng.IntN(3000)) * time.Millisecond)
	}
	hash := crc32.NewIEEE()
	n, err := io.Copy(hash, response.Body)
	want := o.noise[version:][from:to]
	// Even a body that is cut short must be the start of its version.
	if n > int64(len(want)) || hash.Sum32() != crc32.ChecksumIEEE(want[:n]) || err == nil && n != int64(len(want)) {
		return fmt.Errorf("bytes %d to %d of object %d are not those of version %d", from, to, object, version)
	}
	if err != nil {
		count.cutShort.Add(1)
		return nil // That is a visible failure.
	}
	count.whole.Add(1)
	count.bytes.Add(n)
	if !strings.Contains(response.Header.Get("Cache-Status"), `detail="0 of`) {
		count.fromDisk.Add(1)
	}
	return nil
}

func peakMemory(pid int) (bytes int64) {
	_, rest, _ := strings.Cut(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)))), "VmHWM:")
	must(fmt.Sscan(rest, &bytes))
	return bytes << 10
}

func TestManyClientsChangesAndKills(t *testing.T) {
	const clients, kills, capacity, mostMemory = 500, 20, 128 * mib, 256 * mib
	o := &changingOrigin{noise: noise(4, 24*mib+mostVersions)}
	for object := range objects {
		o.change(object)
	}
	server := httptest.NewServer(o)
	defer server.Close()
	dir, address := t.TempDir(), must(launch.FreeAddress())
	ctx, stop := context.WithCancel(t.Context())
	var all sync.WaitGroup
	defer all.Wait()
	defer stop()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	var count tally
	for i := range clients {
		all.Go(func() {
			rng := rand.New(rand.NewPCG(1, uint64(i)))
			for ctx.Err() == nil {
				if err := o.download(ctx, client, "http://"+address, rng, i%4 == 0, &count); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	rng := rand.New(rand.NewPCG(2, 0))
	var peak int64
	for life := range kills {
		node := must(launch.Node(binary, dir, address, nil, "--origin", server.URL, "--capacity", fmt.Sprint(capacity, "B"),
			"--learn", "--access-log", dir+"/access.csv"))
		// The last life is a long one, in which a leak would show.
		changes := 10 + rng.IntN(30)
		if life == kills-1 {
			changes = 300
		}
		for range changes {
			time.Sleep(100 * time.Millisecond)
			o.change(rng.IntN(objects))
		}
		peak = max(peak, peakMemory(node.Pid()))
		node.Kill()
		if chunkBytes(dir) > capacity || strings.Contains(node.Log(), "panic") || strings.Contains(node.Log(), "damaged") {
			t.Fatalf("the store has %d bytes, and the log is:\n%s", chunkBytes(dir), node.Log())
		}
	}
	t.Logf("%d whole bodies with %d MiB, of which %d had cached chunks; %d cut short; the peak is %d MiB",
		count.whole.Load(), count.bytes.Load()/mib, count.fromDisk.Load(), count.cutShort.Load(), peak/mib)
	if peak >= mostMemory || count.whole.Load() < kills*clients || count.fromDisk.Load() < count.whole.Load()/10 {
		t.Error("the node took too much memory, or served too little")
	}
	output(t, binary, "eval", "chunkcache-v0", "--policy", "lfu", "--trace", dir+"/access.csv")
}
