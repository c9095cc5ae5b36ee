package learned

const (
	// horizon is H in a sample's reward and discount, in units. It lies in the middle of the
	// horizons that a trainer derives from it.
	horizon = 4
	// watchesPerUnit is the most watches that start in a unit. Requests that are near in time
	// are alike, so more would cost time and only let a learner overfit.
	watchesPerUnit = 400
	// Most watches follow a cached object, as those are the candidates. A cached object's value
	// is learned from its later state, which may be that of a ghost, so any remembered
	// object gets a share. So does the requested one, which is the candidate for a bypass.
	rememberedShare = 0.15
	requestedShare  = 0.3
)

// watchSpans are the lengths of watches, in units. Short ones teach soon, and long ones
// lean less on the network's own estimates.
var watchSpans = [...]float32{0.25, 1, 4}

// startWatch starts a watch, if one is due at this request.
func (p *Policy) startWatch() {
	p.watchCredit += p.history.unit.watchesPerRequest
	if p.watchCredit < 1 {
		return
	}
	p.watchCredit--
	unit := p.history.unit.requests
	p.watchUnit = max(p.watchUnit, unit)
	object := p.chooseWatched()
	lane := p.config.Rand.IntN(len(watchSpans))
	span := 1 + int64(watchSpans[lane]*unit)
	p.watcher.Start(object, lane, p.history.now, span, horizon*unit)
}

func (p *Policy) chooseWatched() Handle {
	rng := p.config.Rand
	draw := rng.Float32()
	switch {
	case draw < rememberedShare:
		handle := firstHandle + Handle(rng.IntN(p.history.issued()))
		if !p.history.records[handle].isFree() {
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
	if p.history.unit.requests < p.watchUnit/2 {
		p.dropWatches()
	}
}

func (p *Policy) dropWatches() {
	p.watchUnit = 0
	if p.watcher != nil {
		p.watcher.Reset()
	}
}
