package trace

import (
	"math"

	"github.com/cachegym/cachegym/internal/files/tracehook"
)

func init() { tracehook.Subset = (*Trace).subset }

// subset returns the requests for the objects that keep accepts, in their order. The objects are numbered afresh.
// Its [Trace.Reading] is that of t.
func (t *Trace) subset(keep func(id uint32) bool) *Trace {
	const dropped = math.MaxUint32
	subset := &Trace{fixedTTL: t.fixedTTL, reading: t.reading, fileHashes: t.fileHashes}
	numbers := make([]uint32, t.objects)
	for id := range numbers {
		numbers[id] = dropped
		if !keep(uint32(id)) {
			continue
		}
		numbers[id] = uint32(subset.objects)
		subset.objects++
		if t.keys != nil {
			subset.keys = append(subset.keys, t.keys[id])
		}
	}
	var kept []uint32
	for i, id := range t.ids {
		if numbers[id] != dropped {
			kept = append(kept, uint32(i))
			subset.ids = append(subset.ids, numbers[id])
		}
	}
	subset.lowSizes = reordered(t.lowSizes, kept)
	subset.highSizes = reordered(t.highSizes, kept)
	subset.times = reordered(t.times, kept)
	subset.kinds = reordered(t.kinds, kept)
	subset.operations = reordered(t.operations, kept)
	subset.ttls = reordered(t.ttls, kept)
	return subset
}
