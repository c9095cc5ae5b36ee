package reuse

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/reuse/features/basic"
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

// A draw of 24 bits is compared with these, since whole numbers settle an unpredictable branch sooner than fractions.
const watchDraws = 1 << 24

var rememberedBelow, cachedBelow = drawsBelow(rememberedShare), drawsBelow(1 - requestedShare)

func drawsBelow(share float32) uint32 { return uint32(math.Ceil(float64(share) * watchDraws)) }

// startWatch starts a watch, if one is due at this request.
func (c *Core) startWatch() {
	set := c.features
	unit := c.Traffic.Unit.Requests
	if c.turnovers < float64(c.Config.WatchAfter) {
		c.turnovers += float64(traffic.Indicator(c.missed) / unit)
		return
	}
	if unit <= set.watchesPerUnit {
		c.watchCredit++
	} else {
		c.watchCredit += set.watchesPerUnit / unit
	}
	if c.watchCredit < 1 {
		return
	}
	c.watchCredit--
	if set.measuresUnit {
		c.dropStaleWatches()
	}
	if unit > c.watchUnit {
		c.watchUnit = unit
	}
	object := c.chooseWatched()
	lane := c.random.IntN(len(set.WatchSpans))
	span := 1 + int64(set.WatchSpans[lane]*unit)
	c.watcher.Start(object, lane, c.Traffic.Now, span, Horizon*unit)
}

// Invalidate ends the watches of an object whose stored copy has become worthless, by a write, a delete or an expiry.
func (c *Core) Invalidate(handle Handle) {
	if c.watcher != nil {
		c.watcher.Invalidate(handle)
	}
}

// ReleaseSamples lets the memory of the samples so far be used again. Only Config.HoldsSamples calls for it.
func (c *Core) ReleaseSamples() {
	if c.watcher != nil {
		c.watcher.release()
	}
}

// describerOfOne returns the quickest way to write the present features of one object.
func (c *Core) describerOfOne() func(Handle, []float32) {
	history, isBasic := c.History.(*basic.History)
	if isBasic && !c.Config.Cost.IsGiven() {
		return history.DescribeOne
	}
	return c.describeWatched
}

// describeWatched writes the present features of one object.
func (c *Core) describeWatched(handle Handle, features []float32) {
	c.watched[0] = handle
	c.Describe(c.watched[:], features)
}

func (c *Core) chooseWatched() Handle {
	rng := c.random
	draw := rng.Uint32() % watchDraws
	switch {
	case draw < rememberedBelow:
		handle := FirstHandle + Handle(rng.IntN(c.issued))
		if c.watchable.Has(handle) {
			return handle
		}
	case draw < cachedBelow && c.Cached.Len() > 0:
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
