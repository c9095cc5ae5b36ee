package workload

import (
	"math/bits"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/stack"
	"github.com/cachegym/cachegym/trace"
)

const (
	// Each rank in the table of popularity is a part in rankGrowth above the last.
	rankGrowth = 3
	// workingSetStretches is the most rows that the table of the working set has.
	workingSetStretches = 40
)

var profiles perTrace[map[string]env.Table]

// ProfileOf describes a trace in four small tables, whatever the cache: trace_totals, trace_popularity, trace_reuse
// and trace_working_set. Writes and deletes count as requests. The work is done once, however many jobs ask, so the
// caller must not change the tables. There are none for a nil trace.
func ProfileOf(t *trace.Trace) map[string]env.Table {
	if t == nil || t.Len() == 0 {
		return nil
	}
	return profiles.of(t, measureProfile)
}

func measureProfile(t *trace.Trace) map[string]env.Table {
	counts := requestCounts(t)
	return map[string]env.Table{
		"trace_totals":      totalsTable(t, counts),
		"trace_popularity":  popularityTable(counts),
		"trace_reuse":       reuseTable(t),
		"trace_working_set": workingSetTable(t),
	}
}

// requestCounts returns the requests of each object that has any, the fewest first.
func requestCounts(t *trace.Trace) []uint32 {
	counts := make([]uint32, t.Objects())
	for _, id := range t.IDs() {
		counts[id]++
	}
	slices.Sort(counts)
	unrequested, _ := slices.BinarySearch(counts, 1)
	return counts[unrequested:]
}

func totalsTable(t *trace.Trace, counts []uint32) env.Table {
	once, _ := slices.BinarySearch(counts, 2)
	changes := t.Len() - ListOf(t).Reads()
	return env.Table{
		Columns: []string{"requests", "objects", "requested_once", "writes_and_deletes", "sampled_from"},
		Rows: [][]float64{{
			float64(t.Len()), float64(len(counts)), float64(once), float64(changes), float64(t.Reading().SampledFrom),
		}},
	}
}

// popularityTable has the first ranks, then ever fewer, and the last.
func popularityTable(counts []uint32) env.Table {
	table := env.Table{Columns: []string{"rank", "requests"}}
	for rank := 1; rank < len(counts); rank += max(1, rank/rankGrowth) {
		table.Rows = append(table.Rows, []float64{float64(rank), float64(counts[len(counts)-rank])})
	}
	table.Rows = append(table.Rows, []float64{float64(len(counts)), float64(counts[0])})
	return table
}

// reuseTable counts the requests whose stack distance is at most each power of two, and over the one before.
func reuseTable(t *trace.Trace) env.Table {
	var counts [33]float64
	longest := -1
	stack.Distances(t.IDs(), t.Objects(), func(_ int, distances []uint32) {
		for _, distance := range distances {
			if distance != stack.Cold {
				power := bits.Len32(distance - 1)
				counts[power]++
				longest = max(longest, power)
			}
		}
	})
	table := env.Table{Columns: []string{"distance", "requests"}, Rows: [][]float64{}}
	for power, count := range counts[:longest+1] {
		table.Rows = append(table.Rows, []float64{float64(uint64(1) << power), count})
	}
	return table
}

// workingSetTable counts the distinct objects of each stretch, and those among them that no earlier stretch had.
// An object's bytes are those of its first request in the stretch.
func workingSetTable(t *trace.Trace) env.Table {
	table := env.Table{Columns: []string{"request", "objects", "new_objects", "bytes", "new_bytes"}}
	if !t.HasSizes() {
		table.Columns = table.Columns[:3]
	}
	// lastStretch counts from 1, so that 0 means never.
	lastStretch := make([]uint8, t.Objects())
	stretches := min(workingSetStretches, t.Len())
	ids, i := t.IDs(), 0
	for stretch := 1; stretch <= stretches; stretch++ {
		var objects, newObjects, bytes, newBytes float64
		for end := int(int64(len(ids)) * int64(stretch) / int64(stretches)); i < end; i++ {
			last := int(lastStretch[ids[i]])
			if last == stretch {
				continue
			}
			lastStretch[ids[i]] = uint8(stretch)
			objects++
			bytes += float64(t.Size(i))
			if last == 0 {
				newObjects++
				newBytes += float64(t.Size(i))
			}
		}
		row := []float64{float64(i), objects, newObjects, bytes, newBytes}
		table.Rows = append(table.Rows, row[:len(table.Columns)])
	}
	return table
}
