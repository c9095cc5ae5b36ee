package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/trace"
)

const (
	admitOn    = "admit_on"
	admitBelow = "admit_below"
)

// admissionOptions have no defaults, so a run records them only where they are set.
var admissionOptions = []env.Option{
	{
		Name: admitOn, Kind: env.Int, Min: 1, Max: math.MaxUint8,
		Doc: "store an object only from this request for it on; 2 keeps out those that are requested once",
	},
	{
		Name: admitBelow, Kind: env.String,
		Doc: "store only objects that are smaller than this size, such as 64KiB",
	},
}

// admission says which missed objects a policy gets to store. Its zero value admits all.
type admission struct {
	// refusals is how many of an object's first requests do not store it.
	refusals uint8
	// below, unless 0, is the least size that is refused.
	below int64
}

func admissionOf(parameters map[string]float64) admission {
	return admission{refusals: uint8(max(parameters[admitOn]-1, 0)), below: int64(parameters[admitBelow])}
}

// readAdmission adds to parameters those of admissionOptions that are set.
func readAdmission(o env.Options, parameters map[string]float64) error {
	if o.IsSet(admitOn) {
		parameters[admitOn] = float64(o.Int(admitOn))
	}
	if !o.IsSet(admitBelow) {
		return nil
	}
	bytes, err := workload.ParseSize(admitBelow, o.Text(admitBelow))
	parameters[admitBelow] = float64(bytes)
	return err
}

// inFrontOf returns a cache that serves r's requests under the admission.
func (a admission) inFrontOf(cache evict.Cache, r *replay) evict.Cache {
	if a == (admission{}) {
		return cache
	}
	return &gate{Holder: cache.(evict.Holder), admission: a, replay: r, refused: make([]uint8, r.requests.Objects())}
}

// gate keeps from a policy the misses that are not admitted. The policy never learns of those.
type gate struct {
	evict.Holder
	admission
	replay *replay
	// refused counts each object's requests up to refusals. It outlasts evictions, deletes and expiry.
	refused []uint8
	served  int
}

func (g *gate) Request(id uint32, room int64) bool {
	i := g.replay.serving(g.served)
	g.served++
	if g.refused[id] < g.refusals {
		g.refused[id]++
		return false
	}
	requests := g.replay.requests
	if g.below == 0 || requests.Size(i) < g.below {
		return g.Holder.Request(id, room)
	}
	// The object may have been stored when it was smaller. That copy answers a read, but a write outdates it.
	if requests.Operation(i) == trace.OpWrite {
		g.Remove(id)
	}
	return g.Holds(id) && g.Holder.Request(id, room)
}

func (g *gate) Resize(id uint32, size int64) { g.Holder.(evict.Resizer).Resize(id, size) }

// Refused reports what the policy refuses by itself. What the gate refuses was asked for.
func (g *gate) Refused() (requests int64, rule string) {
	refuser, refuses := g.Holder.(evict.Refuser)
	if !refuses {
		return 0, ""
	}
	return refuser.Refused()
}
