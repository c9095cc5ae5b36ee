package trace

import "math"

// Subset returns the requests for the objects that keep accepts, in their order. The objects are numbered afresh.
// Its [Trace.Reading] is that of t.
func (t *Trace) Subset(keep func(id uint32) bool) *Trace {
	const dropped = math.MaxUint32
	subset := &Trace{fixedTTL: t.fixedTTL, reading: t.reading, headHash: t.headHash}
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
	var kept []int32
	for i, id := range t.ids {
		if numbers[id] != dropped {
			kept = append(kept, int32(i))
			subset.ids = append(subset.ids, numbers[id])
		}
	}
	subset.lowSizes = pick(t.lowSizes, kept)
	subset.highSizes = pick(t.highSizes, kept)
	subset.times = pick(t.times, kept)
	subset.kinds = pick(t.kinds, kept)
	subset.operations = pick(t.operations, kept)
	subset.ttls = pick(t.ttls, kept)
	return subset
}

// pick returns some rows of a column, or nil if there is no such column.
func pick[T any](column []T, rows []int32) []T {
	if column == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}
