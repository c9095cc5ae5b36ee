package servers

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestNginxChargesWholeBlocks(t *testing.T) {
	for item, want := range map[Item]int64{itemOf(0): 4096, itemOf(3496): 4096, itemOf(3497): 8192, {KeyBytes: 13, ValueBytes: 3496}: 8192} {
		if got := nginx122.Charge(item); got != want {
			t.Errorf("%+v costs %d, want %d", item, got, want)
		}
	}
}

// naiveNginx plays every run of the manager. It has too few keys for a run to pause.
type naiveNginx struct {
	// entries begins with the least recently used.
	entries                   []naiveEntry
	maxSize                   int64
	inactive, minUses, wakeAt float64
}

type naiveEntry struct {
	id             uint32
	bytes          int64
	uses, deadline float64
}

func (n *naiveNginx) manage() {
	now := math.Floor(n.wakeAt)
	n.entries = slices.DeleteFunc(n.entries, func(e naiveEntry) bool { return e.deadline <= now })
	sleep := 10.0
	if len(n.entries) > 0 {
		sleep = min(sleep, n.entries[0].deadline-now)
	}
	n.wakeAt += sleep
	var size int64
	for _, e := range n.entries {
		size += e.bytes
	}
	for ; size >= n.maxSize; n.entries = n.entries[1:] {
		size -= n.entries[0].bytes
	}
}

func (n *naiveNginx) read(now float64, id uint32, bytes int64) bool {
	for n.wakeAt <= now {
		n.manage()
	}
	entry := naiveEntry{id: id}
	if i := slices.IndexFunc(n.entries, func(e naiveEntry) bool { return e.id == id }); i >= 0 {
		entry = n.entries[i]
		n.entries = slices.Delete(n.entries, i, i+1)
	}
	hit := entry.bytes > 0
	entry.uses++
	entry.deadline = math.Floor(now) + n.inactive
	if !hit && entry.uses >= n.minUses {
		entry.bytes = bytes
	}
	n.entries = append(n.entries, entry)
	return hit
}

func TestNginxEqualsANaiveImplementation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		naive := naiveNginx{
			maxSize:  blockSize * rapid.Int64Range(4, 100).Draw(t, "blocks"),
			inactive: float64(rapid.IntRange(0, 400).Draw(t, "inactive")),
			minUses:  float64(rapid.IntRange(0, 3).Draw(t, "min_uses")),
		}
		c := newClient(nginx122, "nginx", naive.maxSize, settings{"inactive": naive.inactive, "min_uses": naive.minUses})
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var now float64
		for i := range 1000 {
			id, body := rng.Uint32N(1+rng.Uint32N(60)), rng.Int64N(3*blockSize)
			if c.read(now, id, body) != naive.read(now, id, nginx122.Charge(itemOf(body))) {
				t.Fatalf("they differ at request %d", i)
			}
			now += rng.Float64()
			if rng.IntN(50) == 0 {
				now += 500 * rng.Float64()
			}
		}
	})
}

func TestTheManagerDeletes100FilesBetweenPauses(t *testing.T) {
	c := newClient(nginx122, "nginx", 10*blockSize, nil)
	c.fill(0, 0, 250, 1)
	for _, step := range []struct {
		time    float64
		deleted int
	}{{9.99, 0}, {10, 100}, {10.06, 200}, {10.11, 241}} {
		c.read(step.time, 249, 1)
		if len(c.victims) != step.deleted {
			t.Errorf("%d files are deleted at %v s, want %d", len(c.victims), step.time, step.deleted)
		}
	}
}

func TestAnExpiredResponseKeepsItsFileAndItsUses(t *testing.T) {
	c := newClient(nginx122, "nginx", 3*blockSize, settings{"min_uses": 2})
	for _, id := range []uint32{0, 0, 1, 1, 2, 2} {
		c.read(0, id, 1)
	}
	c.expectVictims(t, 0, 1, 2)
	c.cache.Remove(2)
	if c.read(10, 2, 1) || !c.read(10, 2, 1) {
		t.Error("the first request after the expiry must miss, and store the response")
	}
	c.expectVictims(t, 0)
}

func TestAFullZoneLosesAKeyAtOnceAndThenAnEighth(t *testing.T) {
	const zone, keys = 128 * kibibyte, 29 * 32
	c := newClient(nginx122, "nginx", gibibyte, settings{"keys_zone": zone})
	c.fill(0, 0, keys+1, 1)
	c.expectVictims(t, 0)
	c.read(11, keys, 1)
	if len(c.victims) != keys/8+1 {
		t.Errorf("the manager deleted %d of %d keys", len(c.victims), keys)
	}
}
