package learned

import "github.com/cachegym/cachegym/internal/policies/reuse/traffic"

const (
	// Horizon is H in a sample's reward and discount, in units. It lies in the middle of the
	// horizons that a trainer derives from it.
	Horizon = 4
	// Most watches follow a cached object, as those are the candidates. A cached object's value
	// is learned from its later state, which may be that of a ghost, so any remembered
	// object gets a share. So does the requested one, which is the candidate for a bypass.
	rememberedShare = 0.15
	requestedShare  = 0.3
)

// startWatch starts a watch, if one is due at this request.
func (p *Policy) startWatch(hit bool) {
	set := p.config.Features
	unit := p.traffic.Unit.Requests
	if p.turnovers < float64(p.config.WatchAfter) {
		p.turnovers += float64(traffic.Indicator(!hit) / unit)
		return
	}
	p.watchCredit += min(1, set.watchesPerUnit/unit)
	if p.watchCredit < 1 {
		return
	}
	p.watchCredit--
	p.watchUnit = max(p.watchUnit, unit)
	object := p.chooseWatched()
	lane := p.config.Rand.IntN(len(set.watchSpans))
	span := 1 + int64(set.watchSpans[lane]*unit)
	p.watcher.Start(object, lane, p.traffic.Now, span, Horizon*unit)
}

// voidWatches ends the watches of an object whose stored copy has become worthless.
func (p *Policy) voidWatches(handle Handle) {
	if p.watcher != nil {
		p.watcher.Void(handle)
	}
}

// describeWatched writes the present features of one object.
func (p *Policy) describeWatched(handle Handle, features []float32) {
	p.watched[0] = handle
	p.history.Describe(p.watched[:], features)
}

func (p *Policy) chooseWatched() Handle {
	rng := p.config.Rand
	draw := rng.Float32()
	switch {
	case draw < rememberedShare:
		handle := firstHandle + Handle(rng.IntN(p.issued))
		if p.watchable.has(handle) {
			return handle
		}
	case draw < 1-requestedShare && p.cached.len() > 0:
		return p.cached.draw(rng.Uint32())
	}
	return p.requested
}

// dropStaleWatches drops the watches if some were timed in a far longer unit than the present
// one. New watches would queue behind those, and keep their ghosts from being forgotten.
func (p *Policy) dropStaleWatches() {
	if p.traffic.Unit.Requests < p.watchUnit/2 {
		p.dropWatches()
	}
}

func (p *Policy) dropWatches() {
	p.watchUnit = 0
	if p.watcher != nil {
		p.watcher.Reset()
	}
}
