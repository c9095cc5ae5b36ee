package proxy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"time"
)

func (n *testNode) bytesOnDisk() (total int64) {
	for _, path := range n.chunkFiles() {
		total += must(os.Stat(path)).Size()
	}
	return total
}

func TestAFullStoreHoldsItsCapacityInBodies(t *testing.T) {
	const chunk, capacity = 16 * kib, 200_000
	for name, largest := range map[string]float64{"small": 1000, "mixed": 80_000} {
		for _, c := range []Config{{Policy: "dqn"}, {Objective: "origin-bytes"}, {Policy: "gdsf"}} {
			t.Run(name+c.Policy+c.Objective, func(t *testing.T) {
				t.Parallel()
				o := newOrigin(t)
				c.ChunkSize = chunk
				c.Capacity = capacity
				n := start(t, o, c)
				rng := rand.New(rand.NewPCG(1, 2))
				for i := 0; o.sent.Load() < capacity*3/2 || i < 100; i++ {
					data := o.put(fmt.Sprint("/", i), int(1000*math.Pow(largest/1000, rng.Float64())))
					n.read(fmt.Sprint("/", i), data, 0)
				}
				stored := n.bytesOnDisk()
				if stored <= capacity-chunk || stored > capacity || n.metric("stored_bytes") != float64(stored) {
					t.Errorf("the store has %d bytes, and its metric says %v", stored, n.metric("stored_bytes"))
				}
				if after := n.restart(nil).bytesOnDisk(); after != stored {
					t.Errorf("a restart leaves %d bytes of %d", after, stored)
				}
			})
		}
	}
}

func TestEmptyObjectsTakeRoomToo(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{Capacity: 2 * kib})
	for i := range 20 {
		n.read(fmt.Sprint("/", i), o.put(fmt.Sprint("/", i), 0), 0)
	}
	n.wantChunks(2 * kib / minCharge)
}

func TestAStoreFitsAFullDiskAndGrowsAgain(t *testing.T) {
	for _, c := range []Config{{Policy: "dqn"}, {Objective: "origin-bytes"}, {Policy: "lru"}} {
		o := newOrigin(t)
		n := start(t, o, c)
		x := n.index
		readNew := func(name string, times int) {
			data := o.put(name, 2*kib)
			for range times {
				n.read(name, data, 0)
			}
		}
		for i := range 5 {
			readNew(fmt.Sprint("/old", i), 1)
		}
		x.lock.Lock()
		began := time.Now()
		x.noteWriteError(&os.PathError{Err: syscall.ENOSPC}, began)
		x.disk.fullAt = began.Add(time.Hour)
		x.unlock()
		readNew("/new", 6)
		n.get("/new").wantCached(t, "hit")
		if n.bytesOnDisk() > 10*kib || n.metric("usable_bytes") != 10*kib {
			t.Errorf("the store has %d bytes, and may have %v", n.bytesOnDisk(), n.metric("usable_bytes"))
		}
		x.lock.Lock()
		x.disk.fullAt = began.Add(-time.Hour)
		x.unlock()
		for i := range 50 {
			readNew(fmt.Sprint("/later", i), 1)
		}
		n.wantChunks(100)
	}
}

func TestUnderOriginBytesARolloutFetchesEachFileOnce(t *testing.T) {
	const files, size = 8, 12 * kib
	for _, piece := range []int{0, 5 * kib} {
		o := newOrigin(t)
		n := start(t, o, Config{Objective: "origin-bytes", Capacity: 16 * kib})
		for file := range files {
			data := o.put(fmt.Sprint("/", file), size)
			for range 5 {
				n.read(fmt.Sprint("/", file), data, piece)
			}
		}
		if o.sent.Load() != files*size {
			t.Errorf("in pieces of %d, the origin sent %d bytes; want %d", piece, o.sent.Load(), files*size)
		}
	}
}

func TestWritesThatFailTogetherCostOneHeadroom(t *testing.T) {
	_, n, data := startWithObject(t, Config{Capacity: 200 * kib}, 100*kib)
	n.read("/a", data, 0)
	began := time.Now().Add(-time.Second)
	for range 5 {
		n.index.lock.Lock()
		n.index.noteWriteError(&os.PathError{Err: syscall.ENOSPC}, began)
		n.index.unlock()
	}
	n.wantChunks(98)
}
