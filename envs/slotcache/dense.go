package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// The plain reward counts hits, nearly all of which would have come whatever was evicted. The
// dense reward charges each eviction at once with an estimate, from past requests alone, of the
// hits that it gives up.

var denseOption = env.Option{
	Name: "dense_reward", Kind: env.Bool, Default: "false", AgentOnly: true,
	Doc: "replace the scalar reward with minus the estimated hit rate of the object that is evicted",
}

const (
	// demandSpanInSlots is how long a request counts towards an object's demand, in requests for
	// each slot. At the slides' capacity that is their longest window.
	demandSpanInSlots = 20
	// demandBytes is the size of a decayedCount.
	demandBytes = 8
)

// demand holds each object's requests, decayed exponentially with their age.
type demand struct {
	// span is the time constant, in requests.
	span    float64
	objects []decayedCount
}

type decayedCount struct {
	count float32
	at    int32
}

func (d *demand) reset(objects int) { d.objects = hugepage.Resized(d.objects, objects) }

// of returns how many requests an object may expect in the next span requests.
func (d *demand) of(id uint32, now int) float64 {
	o := d.objects[id]
	return float64(o.count) * math.Exp(-float64(now-int(o.at))/d.span)
}

func (d *demand) add(id uint32, now int, cost float64) {
	d.objects[id] = decayedCount{count: float32(d.of(id, now) + cost), at: int32(now)}
}
