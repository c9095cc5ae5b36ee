package trace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// Summary describes a trace as a whole.
type Summary struct {
	Requests int `json:"requests"`
	Objects  int `json:"objects"`
	// Writes and Deletes are those that are applied. They are not among the requests.
	Writes  int `json:"writes,omitempty"`
	Deletes int `json:"deletes,omitempty"`
	// Bytes and Footprint are those of all requests and of all objects. They are 0
	// without sizes.
	Bytes     int64 `json:"bytes"`
	Footprint int64 `json:"footprint"`
	// OneHitShare is the share of the objects that are requested once.
	OneHitShare float64 `json:"one_hit_share"`
	// UnavoidableMissRatio is that of an infinite cache in which nothing expires.
	UnavoidableMissRatio float64 `json:"unavoidable_miss_ratio"`
	ZipfExponent         float64 `json:"zipf_exponent"`
	Reading              Reading `json:"reading"`
}

// Summary counts the trace.
func (t *Trace) Summary() Summary {
	s := Summary{Objects: t.Objects(), Reading: t.Reading()}
	counts := make([]uint32, t.Objects())
	held := make([]bool, t.Objects())
	misses := 0
	for i, id := range t.IDs() {
		operation := t.Operation(i)
		isAbsent := t.list().Mark(i).Has(requests.Absent)
		switch operation {
		case OpWrite:
			s.Writes++
		case OpDelete:
			s.Deletes++
		default:
			s.Requests++
			counts[id]++
			if !held[id] || isAbsent {
				misses++
			}
			if t.HasSizes() {
				s.Bytes += t.Size(i)
			}
		}
		held[id] = operation != OpDelete && !isAbsent
	}
	s.UnavoidableMissRatio = float64(misses) / float64(max(1, s.Requests))
	if t.HasSizes() {
		s.Footprint = t.Footprint()
	}
	slices.Sort(counts)
	unread, _ := slices.BinarySearch(counts, 1)
	counts = counts[unread:]
	once, _ := slices.BinarySearch(counts, 2)
	s.OneHitShare = float64(once) / float64(max(1, t.Objects()))
	slices.Reverse(counts)
	s.ZipfExponent = fitZipf(counts)
	return s
}

// fitZipf fits a line to log count against log rank, at ranks that are evenly spread
// in the logarithm. It leaves out the rare tail, whose order is mostly chance.
func fitZipf(descending []uint32) float64 {
	const fewestPoints, reliableCount = 8, 10
	var x, y []float64
	for rank := 1; rank <= len(descending); rank += 1 + rank/4 {
		if descending[rank-1] < reliableCount && len(x) >= fewestPoints {
			break
		}
		x, y = append(x, math.Log(float64(rank))), append(y, math.Log(float64(descending[rank-1])))
	}
	if len(x) < 2 {
		return 0
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return max(0, -slope)
}
