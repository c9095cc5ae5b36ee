package stack

import (
	"cmp"
	"slices"
	"sort"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// Requests describes a trace of reads.
type Requests struct {
	IDs []uint32
	// Objects is more than the highest id.
	Objects int
	// ScoredFrom is the first request that counts.
	ScoredFrom int
	// Room, unless nil, gives the bytes of a request's object, and makes capacities bytes too. The curve then holds
	// for a capacity that the largest object fits, provided that no object changes its size.
	Room func(request int) int64
	// MissCost, unless nil, gives what missing a request costs, in place of 1.
	MissCost func(request int) float64
}

func (r *Requests) missCost(request int) float64 {
	if r.MissCost == nil {
		return 1
	}
	return r.MissCost(request)
}

// Curve is LRU's miss ratio at every capacity. It falls in steps.
type Curve struct {
	// capacities holds the capacity of each step, rising from 0. It is nil if each step is its own capacity.
	capacities []int64
	// saved holds the cost that the hits save at each step, and total that of missing every request.
	saved []float64
	total float64
}

// NewCurve makes the one pass.
func NewCurve(r Requests) *Curve {
	c := &Curve{total: float64(len(r.IDs) - r.ScoredFrom)}
	if r.MissCost != nil {
		c.total = 0
		for i := r.ScoredFrom; i < len(r.IDs); i++ {
			c.total += r.MissCost(i)
		}
	}
	if r.Room == nil {
		c.countObjects(&r)
	} else {
		c.countBytes(&r)
	}
	c.accumulate()
	return c
}

// accumulate turns what each step saves by itself into what it saves with all the smaller ones.
func (c *Curve) accumulate() {
	for step := 1; step < len(c.saved); step++ {
		c.saved[step] += c.saved[step-1]
	}
}

func (c *Curve) countObjects(r *Requests) {
	saved := hugepage.Make[float64](r.Objects + 1)
	Distances(r.IDs, r.Objects, func(start int, distances []uint32) {
		unscored := min(max(0, r.ScoredFrom-start), len(distances))
		if r.MissCost == nil {
			tally(saved, distances[unscored:])
			return
		}
		for i := unscored; i < len(distances); i++ {
			if distances[i] != Cold {
				saved[distances[i]] += r.MissCost(start + i)
			}
		}
	})
	c.saved = saved
}

// tally counts each distance. A scan repeats one many times, and those are added at once.
func tally(counts []float64, distances []uint32) {
	for start := 0; start < len(distances); {
		distance := distances[start]
		end := start + 1
		for end < len(distances) && distances[end] == distance {
			end++
		}
		if distance != Cold {
			counts[distance] += float64(end - start)
		}
		start = end
	}
}

func (c *Curve) countBytes(r *Requests) {
	type reuse struct {
		distance int64
		cost     float64
	}
	reuses := make([]reuse, 0, max(0, len(r.IDs)-r.Objects))
	sizedDistances(r.IDs, r.Objects, r.Room, func(request int, distance int64) {
		if request >= r.ScoredFrom {
			reuses = append(reuses, reuse{distance, r.missCost(request)})
		}
	})
	slices.SortFunc(reuses, func(a, b reuse) int { return cmp.Compare(a.distance, b.distance) })
	c.capacities, c.saved = []int64{0}, []float64{0}
	for _, next := range reuses {
		if next.distance != c.capacities[len(c.capacities)-1] {
			c.capacities = append(c.capacities, next.distance)
			c.saved = append(c.saved, 0)
		}
		c.saved[len(c.saved)-1] += next.cost
	}
}

func (c *Curve) capacityOf(step int) int64 {
	if c.capacities == nil {
		return int64(step)
	}
	return c.capacities[step]
}

func (c *Curve) ratioOf(step int) float64 {
	return (c.total - c.saved[step]) / cmp.Or(c.total, 1)
}

// MissRatio returns the share of the requests' cost that LRU pays.
func (c *Curve) MissRatio(capacity int64) float64 {
	above := sort.Search(len(c.saved), func(step int) bool { return c.capacityOf(step) > capacity })
	return c.ratioOf(above - 1)
}

// Smallest returns the least capacity that misses at most a ratio, if any does.
func (c *Curve) Smallest(missRatio float64) (capacity int64, found bool) {
	step := sort.Search(len(c.saved), func(step int) bool { return c.ratioOf(step) <= missRatio })
	if step == len(c.saved) {
		return 0, false
	}
	return max(1, c.capacityOf(step)), true
}

// Steps returns the capacities at which the miss ratio has fallen by more than some amount since the one before.
func (c *Curve) Steps(fall float64) []int64 {
	var capacities []int64
	least := fall * c.total
	var before float64
	for step, saved := range c.saved {
		if saved-before > least {
			capacities = append(capacities, c.capacityOf(step))
			before = saved
		}
	}
	return capacities
}
