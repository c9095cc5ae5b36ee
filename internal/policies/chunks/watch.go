package chunks

import "math"

// Sample is what became of one watched object. The value of Features is to be moved towards
// Reward + Discount · the value of Later. The slices are valid only during the call that delivers them.
type Sample struct {
	Features []float32
	// Reward is exp(−t/H) if the object was requested after t, and otherwise 0.
	Reward float64
	// Discount is exp(−span/H) if the object was not requested, and otherwise 0.
	Discount float64
	// Later holds the features at the end of the span. It is nil if the object was requested.
	Later []float32
}

// horizonUnits is H, in units.
const horizonUnits = 4

// watchSpans are in units. The short one reports early, and the long one leans less on the
// network's own estimate.
var watchSpans = [...]float64{1, 6}

// Each request tries to start a watch, but a unit has no more than about mostWatchesPerUnit
// tries. That bounds their memory, and keeps a large cache from learning too much from one phase.
const mostWatchesPerUnit = 512

// watch follows one object. It runs its full span even if the request comes at once, since
// delivering hits early while misses wait would bias what a learner sees.
type watch struct {
	handle Handle
	start  int64
	// horizon is in requests.
	horizon  float64
	features [CandidateWidth]float32
}

// advanceWatches notes the last request, delivers the watches that are over, and may start one.
func (p *Policy) advanceWatches() {
	now := p.history.Now()
	requested := &p.members[p.requested]
	if requested.watched && requested.answeredAt == 0 {
		requested.answeredAt = now
	}
	for i := range p.watches {
		lane := &p.watches[i]
		span := int64(watchSpans[i] * p.history.Unit())
		for lane.Len() > 0 && now-lane.At(0).start >= span {
			p.finishWatch(lane.Pop())
		}
	}
	if p.config.Rand.Float64() < mostWatchesPerUnit/p.history.Unit() {
		p.startWatch(p.drawWatched())
	}
}

// drawWatched picks the requested object, a cached one or any handle. The first two are what
// decisions are about. Ghosts must be valued too, as a watched object may end up as one.
func (p *Policy) drawWatched() Handle {
	switch p.config.Rand.IntN(4) {
	case 0:
		return p.requested
	case 1:
		return Handle(p.config.Rand.IntN(len(p.members)))
	}
	return p.drawCached()
}

// startWatch does nothing for a handle that is free, or is watched already.
func (p *Policy) startWatch(handle Handle) {
	m := &p.members[handle]
	if m.watched || m.object.Chunks == 0 {
		return
	}
	m.watched = true
	m.answeredAt = 0
	lane := p.config.Rand.IntN(len(watchSpans))
	w := p.watches[lane].Push()
	w.handle = handle
	w.start = p.history.Now()
	w.horizon = horizonUnits * p.history.Unit()
	p.describe(handle, w.features[:])
}

func (p *Policy) finishWatch(w *watch) {
	m := &p.members[w.handle]
	m.watched = false
	sample := Sample{Features: w.features[:]}
	if m.answeredAt != 0 {
		sample.Reward = w.discountAt(m.answeredAt)
	} else {
		sample.Discount = w.discountAt(p.history.Now())
		sample.Later = p.later[:]
		p.describe(w.handle, sample.Later)
	}
	p.config.Learn(sample)
}

func (w *watch) discountAt(time int64) float64 { return math.Exp(-float64(time-w.start) / w.horizon) }
