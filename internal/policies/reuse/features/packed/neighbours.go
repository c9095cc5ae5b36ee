package packed

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	requestsPerBlock = 8
	// followedUnits is how long a block is followed at least.
	followedUnits = 128
	// An object's neighbours are in its own block and in so many on each side.
	neighbourBlocks = 2
	// The requests before it are those of so many blocks.
	earlierBlocks = 6
	// shortestReturn leaves out the quick repeats that say nothing of a replay.
	shortestReturn = 2 * requestsPerBlock
	// mostFreshness is reached when an event is 128 times as recent as the object's last request.
	mostFreshness = 2
)

// block is what has become of a few requests in a row.
type block struct {
	// sinceReturn is the time from the block's start to the last return of one of its objects, or 0.
	sinceReturn uint32
	// waiting counts the objects that have not returned, and late those that did after a long gap.
	waiting, late uint8
}

// neighbours follows the objects that were requested close together. They often return together, so
// an object whose neighbours are returning may be next, and one that they have left behind may be dead.
type neighbours struct {
	traffic *traffic.Traffic
	blocks  window[block]
	// origin is the time at which block 0 starts.
	origin int64
}

func (n *neighbours) reset() { n.blocks.reset() }

func (n *neighbours) blockOf(time int64) int64 { return (time - n.origin) / requestsPerBlock }

func (n *neighbours) startOf(index int64) int64 { return n.origin + index*requestsPerBlock }

func (n *neighbours) addRequest() {
	t := n.traffic
	if n.blocks.end == 0 {
		n.origin = t.Now
	}
	if n.blockOf(t.Now) == n.blocks.end {
		n.blocks.push(max(leastFollowed, int(followedUnits*t.Unit.Requests)) / requestsPerBlock)
	}
	n.blocks.at(n.blocks.end-1).waiting++
}

func (n *neighbours) countReturn(last int64, isLong bool) {
	index := n.blockOf(last)
	b := n.blocks.at(index)
	if b == nil {
		return
	}
	b.waiting--
	if isLong {
		b.late++
	}
	if n.traffic.Now-last > shortestReturn {
		b.sinceReturn = uint32(min(n.traffic.Now-n.startOf(index), math.MaxUint32))
	}
}

// warm asks for both ends of the blocks that describe will read.
func (n *neighbours) warm(last int64) {
	own := n.blockOf(last)
	prefetch.At(n.blocks.at(own - earlierBlocks))
	prefetch.At(n.blocks.at(own + neighbourBlocks))
}

// describe writes the features of an object that was requested at the time last.
func (n *neighbours) describe(last int64, f *[richWidth]float32) {
	own := n.blockOf(last)
	var waiting, late uint8
	var nextTo, before int64
	for index := max(own-earlierBlocks, n.blocks.start); index < min(own+neighbourBlocks+1, n.blocks.end); index++ {
		b := n.blocks.at(index)
		if index >= own-neighbourBlocks {
			waiting += b.waiting
			late += b.late
		}
		returned := n.startOf(index) + int64(b.sinceReturn)
		if index < own-1 {
			before = max(before, returned)
		} else if index <= own {
			nextTo = max(nextTo, returned)
		}
	}
	f[neighboursWaiting] = traffic.Centred(float32(waiting) / ((2*neighbourBlocks + 1) * requestsPerBlock))
	f[neighboursLate] = 2 * float32(late) / float32(max(1, waiting+late))
	f[returnNextTo] = freshness(n.traffic, nextTo, last)
	f[returnBefore] = freshness(n.traffic, before, last)
}

// freshness says how recent an event is beside an object's last request. It is 0 if it was no later.
func freshness(t *traffic.Traffic, event, last int64) float32 {
	if event <= last {
		return 0
	}
	return fastmath.Clamp(traffic.ScaledLog(2*t.Idle(last)/t.Idle(event)), 0, mostFreshness)
}
