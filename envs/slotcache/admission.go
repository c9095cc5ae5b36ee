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

// inFrontOf makes a cache, and returns it behind the admission, to serve r's requests.
func (a admission) inFrontOf(newCache func(evict.Config) evict.Cache, c evict.Config, r *replay) evict.Cache {
	if a == (admission{}) {
		return newCache(c)
	}
	g := &gate{admission: a, replay: r, onEvict: r.listening(c).OnEvict, objects: make([]gateEntry, c.Objects)}
	if a.below > 0 {
		c.OnEvict = g.evicted
	}
	g.policy = newCache(c).(evict.Remover)
	return g
}

// gate keeps from a policy the misses that are not admitted. The policy never learns of those, and a listener hears
// of them as of any object that is declined.
type gate struct {
	admission
	policy  evict.Remover
	replay  *replay
	onEvict evict.Listener
	objects []gateEntry
}

type gateEntry struct {
	// refused counts the object's requests up to refusals. It outlasts evictions, deletes and expiry.
	refused uint8
	// cached is valid only under admission by size. Nothing else needs it, and a listener slows LRU.
	cached bool
}

func (g *gate) Request(id uint32, size int64) bool {
	fits := size <= g.replay.capacity
	if !g.passes(id) {
		if fits {
			g.onEvict.Report(id)
		}
		return false
	}
	if fits {
		g.objects[id].cached = true
	}
	return g.policy.Request(id, size)
}

// passes reports whether the policy gets the request that is being served.
func (g *gate) passes(id uint32) bool {
	object := &g.objects[id]
	if object.refused < g.refusals {
		object.refused++
		return false
	}
	r := g.replay
	if g.below == 0 || r.requests.Size(r.now) < g.below {
		return true
	}
	// The object may have been stored when it was smaller. That copy answers a read, but a write outdates it.
	if r.requests.Operation(r.now) == trace.OpWrite {
		g.Remove(id)
	}
	return object.cached
}

func (g *gate) evicted(victim uint32) {
	g.objects[victim].cached = false
	g.onEvict.Report(victim)
}

func (g *gate) Remove(id uint32) bool {
	g.objects[id].cached = false
	return g.policy.Remove(id)
}

func (g *gate) Resize(id uint32, size int64) { g.policy.(evict.Resizer).Resize(id, size) }

// Refused reports what the policy refuses by itself. What the gate refuses was asked for.
func (g *gate) Refused() (requests int64, rule string) {
	refuser, refuses := g.policy.(evict.Refuser)
	if !refuses {
		return 0, ""
	}
	return refuser.Refused()
}
