package workload

import (
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestAProfileMatchesNaiveCounts(t *testing.T) {
	const requests, span = 2000, 2000 / workingSetStretches
	random := rand.New(rand.NewPCG(1, 2))
	var keys []uint64
	var sizes []int64
	for range requests {
		key := random.Uint64N(1 + random.Uint64N(500))
		keys = append(keys, key)
		sizes = append(sizes, int64(10+key))
	}
	requested, err := trace.FromKeys(keys, sizes)
	if err != nil {
		t.Fatal(err)
	}
	profile := ProfileOf(requested)

	counts, reuses := map[uint64]float64{}, map[float64]float64{}
	var recent []uint64
	var workingSet [][]float64
	for i, key := range keys {
		start := i / span * span
		if i == start {
			workingSet = append(workingSet, []float64{float64(start + span), 0, 0, 0, 0})
		}
		row := workingSet[len(workingSet)-1]
		if !slices.Contains(keys[start:i], key) {
			row[1]++
			row[3] += float64(sizes[i])
		}
		if depth := slices.Index(recent, key); depth >= 0 {
			reuses[math.Exp2(math.Ceil(math.Log2(float64(depth+1))))]++
			recent = slices.Delete(recent, depth, depth+1)
		} else {
			row[2]++
			row[4] += float64(sizes[i])
		}
		recent = slices.Insert(recent, 0, key)
		counts[key]++
	}

	if got := profile["trace_working_set"].Rows; !reflect.DeepEqual(got, workingSet) {
		t.Errorf("the working set is %v, want %v", got, workingSet)
	}
	gotReuses := map[float64]float64{}
	for _, row := range profile["trace_reuse"].Rows {
		gotReuses[row[0]] = row[1]
	}
	if !maps.Equal(gotReuses, reuses) {
		t.Errorf("the reuse distances are %v, want %v", gotReuses, reuses)
	}
	ascending := slices.Sorted(maps.Values(counts))
	for _, row := range profile["trace_popularity"].Rows {
		if want := ascending[len(ascending)-int(row[0])]; row[1] != want {
			t.Errorf("rank %v has %v requests, want %v", row[0], row[1], want)
		}
	}
	totals := []float64{requests, float64(len(counts)), float64(slices.Index(ascending, 2)), 0, 0}
	if got := profile["trace_totals"].Rows[0]; !slices.Equal(got, totals) {
		t.Errorf("the totals are %v, want %v", got, totals)
	}
	if &ProfileOf(requested)["trace_totals"].Rows[0] != &profile["trace_totals"].Rows[0] {
		t.Error("the profile was measured twice")
	}
}
