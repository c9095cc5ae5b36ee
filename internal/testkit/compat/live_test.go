//go:build compat

package compat

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// This file checks what the proxy and the package cache stored.

func skipUnlessReleased(t *testing.T, folder string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(string(released), folder)); err != nil {
		t.Skipf("this release has no %s", folder)
	}
}

// objects are those of the origin. The longest ends inside its third chunk.
var objects = map[string][]byte{
	"/film":     bytes.Repeat([]byte("0123456789"), 15_000),
	"/clip?v=2": []byte("a short one"),
}

// fetchAll asks a build's proxy for every object, and then stops it.
func (b build) fetchAll(t *testing.T, origin string) {
	t.Helper()
	address, stop := b.start(t, "proxy --addr 127.0.0.1:0 --admin-addr 127.0.0.1:0 --dir store --capacity 1MiB "+
		"--chunk-size 64KiB --policy lru --access-log access.csv --origin "+origin)
	defer stop()
	for path, want := range objects {
		response, err := http.Get(address + path)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(response.Body)
		response.Body.Close()
		if err != nil || !bytes.Equal(body, want) {
			t.Errorf("%s: got %d bytes and %v, want %d", path, len(body), err, len(want))
		}
	}
}

func TestTheChunkStoreAndTheAccessLogGoOn(t *testing.T) {
	skipUnlessReleased(t, "proxy")
	t.Chdir(t.TempDir())
	var fetches atomic.Int64
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fetches.Add(1)
		w.Header().Set("Cache-Control", "max-age=3600")
		w.Header().Set("ETag", `"1"`)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(objects[r.RequestURI]))
	}))
	defer origin.Close()
	released.fetchAll(t, origin.URL)
	before := fetches.Load()
	oldRows, err := os.ReadFile("access.csv")
	if err != nil || before == 0 {
		t.Fatalf("the release asked the origin %d times: %v", before, err)
	}
	present.fetchAll(t, origin.URL)
	if fetches.Load() != before {
		t.Errorf("the origin was asked %d more times for what the release had stored", fetches.Load()-before)
	}
	if rows, err := os.ReadFile("access.csv"); err != nil || !bytes.HasPrefix(rows, oldRows) {
		t.Errorf("the log has lost the release's rows: %v", err)
	}
	// Each build has logged each object once.
	const replay = " --trace access.csv --capacity 1MiB --policy lru --seeds 1"
	metrics := present.runsOf(t, "eval"+replay)[0].Metrics
	envcheck.Near(t, "the requests", metrics["requests"], float64(2*len(objects)), 0)
	envcheck.Near(t, "the misses", metrics["misses"], float64(len(objects)), 0)
	checkRunsAlike(t, "eval chunkcache-v0 --set chunk_size=64KiB"+replay)
}

func TestARecordingReadsAsItDid(t *testing.T) {
	skipUnlessReleased(t, "cache")
	t.Chdir(t.TempDir())
	path, err := filepath.Abs("reads.csv")
	if err != nil {
		t.Fatal(err)
	}
	record := exec.Command("go", "run", "./examples/shop", "-record", path)
	record.Dir = string(released)
	if said := outputOf(t, record); !strings.Contains(said, "recorded") {
		t.Fatalf("the release's example says %s", said)
	}
	checkRunsAlike(t, "leaderboard --trace reads.csv --capacity 1%,5% --policy lru,belady --seeds 1")
}

// checkRunsAlike wants every figure of the release's from the present build.
func checkRunsAlike(t *testing.T, line string) {
	t.Helper()
	after := present.runsOf(t, line)
	for i, before := range released.runsOf(t, line) {
		for metric, want := range before.Metrics {
			envcheck.Near(t, before.Policy+"'s "+metric, after[i].Metrics[metric], want, 0)
		}
	}
}
