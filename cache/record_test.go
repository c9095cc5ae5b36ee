package cache

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// recorded runs some calls while the cache is recorded, and returns the file.
func recorded[K comparable, V any](t *testing.T, c *Cache[K, V], options RecordOptions, calls func()) (string, RecordStats) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "reads.csv")
	r, err := c.Record(path, options)
	if err != nil {
		t.Fatal(err)
	}
	calls()
	stats, err := r.Stop()
	if err != nil {
		t.Fatal(err)
	}
	return path, stats
}

func readTrace(t *testing.T, path string) *trace.Trace {
	t.Helper()
	requests, err := trace.ReadFile(path, trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return requests
}

func TestARecordingReplaysAsTheRequestsDid(t *testing.T) {
	const capacity = 1000
	keys := zipfKeys(20*capacity, 100*capacity)
	c := newCache(t, intOptions{Capacity: capacity})
	path, stats := recorded(t, c, RecordOptions{}, func() { replay(c, keys) })
	e := envcheck.Make(t, slots.EnvID, map[string]string{"trace": path, "capacity": fmt.Sprint(capacity)})
	misses := envcheck.Baseline(t, e, "lru", 1)["misses"]
	if want := missesOfLRU(keys, capacity); misses != float64(want) || stats != (RecordStats{Written: 100 * capacity}) {
		t.Errorf("LRU has %v misses on the recording, and %d on the requests; the counts are %+v", misses, want, stats)
	}
}

func TestASampleKeepsWholeKeysAndScalesTheCapacity(t *testing.T) {
	const keys, rounds = 20_000, 3
	c := newCache(t, intOptions{Capacity: 10})
	path, _ := recorded(t, c, RecordOptions{Sample: 0.1}, func() {
		for i := range rounds * keys {
			c.Get(i % keys)
		}
	})
	requests := readTrace(t, path)
	envcheck.Near(t, "the share of the keys", float64(requests.Objects())/keys, 0.1, 0.015)
	if requests.Len() != rounds*requests.Objects() {
		t.Errorf("%d keys have %d requests", requests.Objects(), requests.Len())
	}
	// LRU misses every request of a loop that does not fit, and otherwise only the first round.
	for capacity, want := range map[string]float64{"16000": 1, "24000": 1.0 / rounds} {
		e := envcheck.Make(t, slots.EnvID, map[string]string{"trace": path, "capacity": capacity})
		envcheck.Near(t, "the miss ratio at "+capacity, envcheck.Baseline(t, e, "lru", 1)["miss_ratio"], want, 1e-9)
	}
}

func TestARecordingHasWeightsAndNoKeys(t *testing.T) {
	c := newCache(t, Options[string, string]{Capacity: 100, Weigher: func(_, value string) int { return len(value) }})
	path, _ := recorded(t, c, RecordOptions{}, func() {
		c.Get("secret")
		c.Set("secret", "seven..")
		c.Get("secret")
		c.Set("never read", "x")
		c.Get("never set")
	})
	requests := readTrace(t, path)
	sizes := []int64{requests.Size(0), requests.Size(1), requests.Size(2)}
	content, _ := os.ReadFile(path)
	if !slices.Equal(requests.IDs(), []uint32{0, 0, 1}) || !slices.Equal(sizes, []int64{7, 7, 1}) ||
		bytes.Contains(content, []byte("secret")) {
		t.Errorf("the file has:\n%s", content)
	}
}

func TestARecordingEndsAtItsLimitAndAnotherMayFollow(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10})
	for range 2 {
		path, stats := recorded(t, c, RecordOptions{MaxBytes: 5000}, func() { replay(c, zipfKeys(100, 10_000)) })
		content, _ := os.ReadFile(path)
		if len(content) > 5000 || len(content) < 4950 || !stats.ReachedMaxBytes || int64(readTrace(t, path).Len()) != stats.Written {
			t.Errorf("the file has %d bytes, and the counts are %+v", len(content), stats)
		}
	}
}

func TestWhatCannotBeRecordedSaysWhy(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10})
	fresh := filepath.Join(t.TempDir(), "reads.csv")
	refused := func(path string, options RecordOptions, words string) {
		t.Helper()
		_, err := c.Record(path, options)
		wantError(t, err, words)
	}
	refused(fresh, RecordOptions{Sample: 5}, "RecordOptions.Sample is 5")
	refused(fresh, RecordOptions{MaxBytes: -1}, "RecordOptions.MaxBytes is -1")
	refused(filepath.Join(fresh, "below"), RecordOptions{}, "a folder that can be written")
	refused(envcheck.WriteFile(t, "old.csv", "precious"), RecordOptions{}, "name a new file")
	refused(envcheck.WriteFile(t, "just made.csv", ""), RecordOptions{}, "name a new file")
	recorded(t, c, RecordOptions{}, func() { refused(fresh, RecordOptions{}, "being recorded already") })
	c.Close()
	refused(fresh, RecordOptions{}, "closed")
}

// faultyDisk takes so many bytes. If it hangs, each write first waits for that channel.
type faultyDisk struct {
	content []byte
	room    int
	hangs   chan struct{}
}

func (d *faultyDisk) Write(text []byte) (int, error) {
	if d.hangs != nil {
		<-d.hangs
	}
	count := min(len(text), d.room-len(d.content))
	d.content = append(d.content, text[:count]...)
	if count < len(text) {
		return count, syscall.ENOSPC
	}
	return count, nil
}

func (d *faultyDisk) Truncate(size int64) error {
	d.content = d.content[:size]
	return nil
}

func (*faultyDisk) Close() error                     { return nil }
func (*faultyDisk) SetWriteDeadline(time.Time) error { return nil }

func recordOn(c *Cache[int, int], d disk) *Recording {
	r := startRecording(newRecordFile("reads.csv", d, RecordOptions{Sample: 1, MaxBytes: 1 << 30}, false), 1)
	c.recording.Store(r)
	return r
}

func TestAFullDiskEndsTheRecordingWithWholeLines(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 100})
	d := &faultyDisk{room: 100_001}
	r := recordOn(c, d)
	replay(c, zipfKeys(1000, 50_000))
	stats, err := r.Stop()
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "reads.csv") {
		t.Errorf("the error is %v", err)
	}
	requests, err := trace.Read(bytes.NewReader(d.content), trace.Options{})
	if err != nil || int64(requests.Len()) != stats.Written || !bytes.HasSuffix(d.content, []byte("\n")) {
		t.Errorf("the counts are %+v, and the file has %v, %v", stats, requests, err)
	}
}

func TestADiskThatHangsStallsNoCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCache(t, intOptions{Capacity: 100})
		d := &faultyDisk{room: 1 << 30, hangs: make(chan struct{})}
		r := recordOn(c, d)
		time.Sleep(2 * flushPeriod)
		started := time.Now()
		for key := range maxRows + 500 {
			c.Get(key)
		}
		if waited := time.Since(started); waited != 0 {
			t.Errorf("the reads waited for %v", waited)
		}
		_, err := r.Stop()
		wantError(t, err, "check its disk")
		close(d.hangs)
		stats, err := r.Stop()
		if err != nil || stats != (RecordStats{Written: maxRows, Dropped: 500}) {
			t.Errorf("once the disk is back, the counts are %+v, %v", stats, err)
		}
	})
}
