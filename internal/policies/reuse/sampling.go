package reuse

import (
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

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
func (c *Core) startWatch() {
	set := c.features
	unit := c.Traffic.Unit.Requests
	if c.turnovers < float64(c.Config.WatchAfter) {
		c.turnovers += float64(traffic.Indicator(c.missed) / unit)
		return
	}
	c.watchCredit += min(1, set.watchesPerUnit/unit)
	if c.watchCredit < 1 {
		return
	}
	c.watchCredit--
	if set.measuresUnit {
		c.dropStaleWatches()
	}
	c.watchUnit = max(c.watchUnit, unit)
	object := c.chooseWatched()
	lane := c.Config.Rand.IntN(len(set.WatchSpans))
	span := 1 + int64(set.WatchSpans[lane]*unit)
	c.watcher.Start(object, lane, c.Traffic.Now, span, Horizon*unit)
}

// Invalidate ends the watches of an object whose stored copy has become worthless, by a write, a delete or an expiry.
func (c *Core) Invalidate(handle Handle) {
	if c.watcher != nil {
		c.watcher.Invalidate(handle)
	}
}

// describeWatched writes the present features of one object.
func (c *Core) describeWatched(handle Handle, features []float32) {
	c.watched[0] = handle
	c.Describe(c.watched[:], features)
}

func (c *Core) chooseWatched() Handle {
	rng := c.Config.Rand
	draw := rng.Float32()
	switch {
	case draw < rememberedShare:
		handle := FirstHandle + Handle(rng.IntN(c.issued))
		if c.watchable.Has(handle) {
			return handle
		}
	case draw < 1-requestedShare && c.Cached.Len() > 0:
		return c.Cached.Draw(rng.Uint32())
	}
	return c.Requested
}

// dropStaleWatches drops the watches if some were timed in a far longer unit than the present
// one. New watches would queue behind those, and keep their ghosts from being forgotten.
func (c *Core) dropStaleWatches() {
	if c.Traffic.Unit.Requests < c.watchUnit/2 {
		c.dropWatches()
	}
}

func (c *Core) dropWatches() {
	c.watchUnit = 0
	if c.watcher != nil {
		c.watcher.Reset()
	}
}
