package requests

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// While a trace is being read, a negative cost stands for a blank. Its value tells the reader where that was.

// blankedCost is that of a hit whose own figure was set aside.
const blankedCost = -1

func (l *List) statesCost(i int) bool {
	operation := l.Operation(i)
	return l.Costs[i] >= 0 && (operation == ops.Read || operation == ops.Write)
}

// HitsCostLess reports that the figures of the logged hits are plainly what it takes to serve a hit: they are all 0,
// or mostly under half that of their object's last miss.
func (l *List) HitsCostLess() bool {
	const mostly = 0.75
	lastMiss := make([]float64, l.Objects)
	var pairs, cheaper int
	var ofHits, ofMisses float64
	for i, id := range l.IDs {
		cost := l.Costs[i]
		switch {
		case !l.statesCost(i):
		case !l.Mark(i).Has(LoggedHit):
			lastMiss[id] = cost
			ofMisses += cost
		default:
			ofHits += cost
			if lastMiss[id] > 0 {
				pairs++
			}
			if cost < lastMiss[id]/2 {
				cheaper++
			}
		}
	}
	return ofHits == 0 && ofMisses > 0 || pairs > 0 && float64(cheaper) >= mostly*float64(pairs)
}

// BlankCostsOfHits sets aside the figures of the logged hits, and counts them.
func (l *List) BlankCostsOfHits() (count int) {
	for i, mark := range l.Marks {
		if mark.Has(LoggedHit) && l.Costs[i] >= 0 {
			l.Costs[i] = blankedCost
			count++
		}
	}
	return count
}

// MedianCost returns that of the objects, each at its last cost. It reports false if none has one.
func (l *List) MedianCost() (float64, bool) {
	costs := slices.Repeat([]float64{blankedCost}, l.Objects)
	for i, id := range l.IDs {
		if l.statesCost(i) {
			costs[id] = l.Costs[i]
		}
	}
	costs = slices.DeleteFunc(costs, func(cost float64) bool { return cost < 0 })
	if len(costs) == 0 {
		return 0, false
	}
	slices.Sort(costs)
	return costs[len(costs)/2], true
}

// CopyCosts gives each blank its object's last cost. A logged hit that comes before any takes the first.
func (l *List) CopyCosts() {
	first := slices.Repeat([]float64{blankedCost}, l.Objects)
	for i, id := range slices.Backward(l.IDs) {
		if l.statesCost(i) {
			first[id] = l.Costs[i]
		}
	}
	last := slices.Repeat([]float64{blankedCost}, l.Objects)
	for i, id := range l.IDs {
		switch {
		case l.statesCost(i):
			last[id] = l.Costs[i]
		case last[id] >= 0:
			l.Costs[i] = last[id]
		case l.Mark(i).Has(LoggedHit):
			l.Costs[i] = first[id]
		}
	}
}

// MeanCost returns that of the reads.
func (l *List) MeanCost() float64 {
	var sum float64
	for i, cost := range l.Costs {
		if l.Operation(i) == ops.Read {
			sum += cost
		}
	}
	return sum / float64(max(1, l.Reads()))
}
