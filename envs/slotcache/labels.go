package slotcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/trace"
)

const (
	// noKey is the key of an action that drops nothing.
	noKey = -1
	// positionBytes is what workload.Uses holds for each request, and for each object.
	positionBytes = 4
)

// labelSource is an environment whose actions each drop an object.
type labelSource interface {
	env.Env
	env.Snapshotter
	shared() *replay
	// droppedBy returns noObject if the action would drop nothing.
	droppedBy(action int) uint32
}

// labelledCache adds labels to the results of either environment.
type labelledCache struct {
	*replay
	cache labelSource
	// uses belongs to the trace indexed.
	uses    *workload.Uses
	indexed *trace.Trace
}

// withLabels makes an environment follow the option labels.
func withLabels(newCache func(env.Options) (env.Env, error)) func(env.Options) (env.Env, error) {
	return func(o env.Options) (env.Env, error) {
		e, err := newCache(o)
		if err != nil || !o.Bool(workload.Labels.Name) {
			return e, err
		}
		r := replayOf(e)
		spec := r.Spec()
		spec.Memory += positionBytes * int64(r.source.Requests+r.source.episodeObjects())
		r.Result.Labels = &env.Labels{Keys: make([]int64, spec.Actions), NextUse: make([]float64, spec.Actions)}
		return &labelledCache{replay: r, cache: e.(labelSource)}, nil
	}
}

func (c *labelledCache) Reset(seed int64) (*env.Result, error) { return c.label(c.cache.Reset(seed)) }

func (c *labelledCache) Step(action int) (*env.Result, error) { return c.label(c.cache.Step(action)) }

func (c *labelledCache) label(r *env.Result, err error) (*env.Result, error) {
	if err != nil {
		return nil, err
	}
	if c.indexed != c.requests {
		c.uses = workload.UsesOf(c.requests)
		c.indexed = c.requests
	}
	labels := r.Labels
	labels.OracleAction = r.Suggested
	for action := range labels.Keys {
		labels.Keys[action] = noKey
		labels.NextUse[action] = math.Inf(1)
		if id := c.cache.droppedBy(action); id != noObject {
			labels.Keys[action] = int64(id)
			labels.NextUse[action] = c.nextUse(id)
		}
	}
	for action, nextUse := range labels.NextUse {
		if r.Mask[action] && labels.Keys[action] != noKey && nextUse > labels.NextUse[labels.OracleAction] {
			labels.OracleAction = action
		}
	}
	return r, nil
}

// nextUse counts the requests until the present copy of an object could hit. It never does if a write, a
// delete or its expiry comes first.
func (c *labelledCache) nextUse(id uint32) float64 {
	position, found := c.uses.Next(id, c.now)
	for found && c.isAbsent(position) {
		position, found = c.uses.Next(id, position+1)
	}
	if !found || c.requests.Operation(position) != trace.OpRead || c.expiresBefore(id, position) {
		return math.Inf(1)
	}
	return float64(position - c.now + 1)
}

func (c *labelledCache) expiresBefore(id uint32, position int) bool {
	if c.changes == nil || !c.changes.deadlines.Has(id) {
		return false
	}
	return ops.HasPassed(c.changes.deadlines.Rank(id), c.requests.Time(position))
}

func (c *slotCache) droppedBy(action int) uint32 {
	switch {
	case !c.waiting:
		return noObject
	case action == len(c.slots):
		return c.ids[c.now-1]
	}
	return c.slots[action].object
}

func (c *sampledCache) droppedBy(action int) uint32 {
	if !c.policy.NeedsRoom() {
		return noObject
	}
	return c.handles.ID(c.candidates[action])
}
