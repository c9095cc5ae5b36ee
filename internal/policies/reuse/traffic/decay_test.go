package traffic

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestCountsDecayByTheFormulaWithTheSameBitsInAssembly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		unit := NewUnit(rapid.Float32Range(1, longestUnit).Draw(t, "unit"))
		gap := float32(rapid.Int64Range(1, 1<<40).Draw(t, "gap"))
		before := [DecayedCounts]float32(rapid.SliceOfN(rapid.Float32Range(1, 1e6), 4, 4).Draw(t, "counts"))
		counts, plainCounts := before, before
		var logs, plainLogs [DecayedCounts]float32
		unit.DecayCounts(&counts, &logs, gap)
		unit.decayCounts(&plainCounts, &plainLogs, gap)
		if counts != plainCounts || logs != plainLogs {
			t.Fatalf("got %v and %v; in Go they are %v and %v", counts, logs, plainCounts, plainLogs)
		}
		for i, span := range decaySpans {
			want := 1 + float64(before[i])*math.Exp(-float64(gap/span/unit.Requests))
			wantLog := min(math.Log2(want)/4, LogBound)
			if math.Abs(float64(counts[i])/want-1) > 1e-3 || math.Abs(float64(logs[i])-wantLog) > 1e-3 {
				t.Fatalf("span %d has %v and %v; want %v and %v", i, counts[i], logs[i], want, wantLog)
			}
		}
	})
}
