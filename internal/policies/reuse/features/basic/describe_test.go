package basic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Without assembly this compares the Go with itself.
func TestTheAssemblyGivesTheSameBitsAsGo(t *testing.T) {
	// A unit of 1 makes objects older than the cohorts reach. The clock crosses 2^31 in one case.
	for _, c := range []struct{ capacity, start int64 }{
		{1, 0}, {50, 0}, {700, 1 << 25}, {1 << 30, 0}, {50, 1<<31 - 9000}, {50, 1 << 40},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			const objects, requests, mostHandles = 3000, 20_000, 70
			rng := rand.New(rand.NewPCG(1, 1))
			clock := &traffic.Traffic{Now: c.start}
			clock.Restart(traffic.NewUnit(float32(c.capacity)))
			h := New(clock, rng)
			h.Reset(c.capacity)
			law := zipf.New(objects, 1)
			var known, handles []uint32
			created := map[uint32]bool{}
			for i := range requests {
				handle := uint32(law.Draw(rng))
				if i/500%3 == 0 {
					handle = uint32(i % 300) // A replay.
				}
				clock.Now++
				if !created[handle] {
					created[handle] = true
					known = append(known, handle)
					h.Create(handle, 0)
				}
				h.Request(handle, 1)
				h.SetSize(handle, rng.Float32())
				if i%23 != 0 {
					continue
				}
				handles = append(handles[:0], handle)
				for range rng.IntN(mostHandles) {
					handles = append(handles, known[rng.IntN(len(known))])
				}
				checkAgainstGo(t, h, handles)
			}
		})
	}
}

func checkAgainstGo(t *testing.T, h *History, handles []uint32) {
	t.Helper()
	// The last row shows a write past the end.
	together := make([]float32, (len(handles)+1)*width)
	h.Describe(handles, together)
	if [width]float32(together[len(handles)*width:]) != [width]float32{} {
		t.Fatalf("describing %d objects wrote another row", len(handles))
	}
	for place, handle := range handles {
		var want, alone [width]float32
		h.describe(&h.records[handle], &want)
		h.DescribeOne(handle, alone[:])
		for i, x := range want {
			among := together[place*width+i]
			if math.Float32bits(among) != math.Float32bits(x) || math.Float32bits(alone[i]) != math.Float32bits(x) {
				t.Fatalf("at %d, %s is %v among others and %v alone; want %v",
					h.traffic.Now, Features[i].Name, among, alone[i], x)
			}
		}
	}
}

func TestAHandleWithoutARecordIsNotRead(t *testing.T) {
	h := New(&traffic.Traffic{Unit: traffic.NewUnit(1)}, nil)
	h.Reset(1)
	h.Create(0, 0)
	if h.describeFast([]uint32{lanes - 1: 1}, make([]float32, lanes*width)) {
		t.Error("it was described")
	}
}
