package slotcache

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/trace"
)

// sampledCache is slotcache-sampled-v0. It replays requests through a
// slots.Policy, and leaves the choice among its candidates to the agent.
type sampledCache struct {
	*replay
	policy     *slots.Policy
	features   *slots.FeatureSet
	handles    slots.Index
	candidates []slots.Handle
	dense      bool
	// warmHandles and warmKeys are warm's buffers.
	warmHandles [requestsPerWarm]slots.Handle
	warmKeys    [requestsPerWarm]uint64
}

// requestsPerWarm are enough to overlap their waits for memory, and few enough to stay in the nearest cache.
const requestsPerWarm = 16

func newSampledCache(o env.Options) (env.Env, error) {
	source, err := newRequestSource(o)
	if err != nil {
		return nil, err
	}
	r, err := newReplay(o, source, cmp.Or(o.Text("capacity"), defaultSampledCapacity(source)))
	if err != nil {
		return nil, err
	}
	c := &sampledCache{replay: r, dense: o.Bool("dense_reward")}
	c.features = slots.FeatureSets[slices.Index(featureSetNames(), o.Text("features"))]
	config := slots.Config{
		Features:   c.features,
		Draws:      o.Int("candidates"),
		Bypass:     r.bypass,
		Guard:      o.Bool("guard"),
		KeepsCosts: r.cost.IsGiven(),
	}
	config.Core = reuse.Config{
		Capacity:     r.capacity,
		Sized:        r.inBytes,
		Cost:         r.cost,
		History:      float32(o.Float("history")),
		WatchAfter:   float32(o.Float("watch_after")),
		Forget:       c.handles.Remove,
		Learn:        r.heldSampleEmitter(),
		HoldsSamples: true,
	}
	agent := sampledAgent(&config)
	r.describe(o, agent, sampledMemory(&config, source.episodeObjects()))
	config.Core.Rand = r.Rand
	config.Core.RandSource = &r.Choices
	c.policy = slots.New(config)
	return c, nil
}

func featureSetNames() []string {
	var names []string
	for _, set := range slots.FeatureSets {
		names = append(names, set.Name)
	}
	return names
}

// defaultSampledCapacity is 5% of a trace's objects, and otherwise that of the slides.
func defaultSampledCapacity(source requestSource) string {
	const objectsPerSlot = 20
	if source.file == nil {
		return slidesCapacity
	}
	beforeSampling := float64(source.Objects/objectsPerSlot) / source.keyShare
	return fmt.Sprint(max(1, int(beforeSampling)))
}

// leastBox is the smallest bound of a feature in the spec. It is wider than most features'
// ranges, and stays so because trainers scale their inputs by it.
const leastBox = 4

func sampledAgent(config *slots.Config) env.Agent {
	var block []env.Feature
	for _, f := range config.Features.List {
		block = append(block, env.Feature{
			Name:  f.Name,
			Low:   min(f.Low, -leastBox),
			High:  max(f.High, leastBox),
			Edges: f.Edges,
		})
	}
	agent := env.Agent{
		Name:       agentName,
		Features:   episode.RepeatBlock(block, config.Places(), reuse.PlaceName),
		Actions:    config.Places(),
		Candidates: &env.Candidates{Width: len(block), Transitions: true},
	}
	if config.Core.WeighsCost() {
		agent.Candidates.Cost = agent.Features[config.Features.LogCost].Name
	}
	return agent
}

// sampledMemory estimates the bytes that an instance holds, with room for its tables to grow.
func sampledMemory(config *slots.Config, objects int) int64 {
	const (
		fixedBytes      = 1 << 19
		bytesPerRecord  = 300
		bytesPerFeature = 100
		// The rich features add tables, longer watches, and their windows on the past.
		richBytes = 4 << 20
	)
	records := int64(objects)
	if !config.Core.Sized {
		// Beside the ghosts come the cached objects, and those of the shadow LRU.
		recordsPerSlot := int64(config.Core.History + 2)
		records = min(records, recordsPerSlot*min(config.Core.Capacity, records))
	}
	features := int64(config.Places() * len(config.Features.List))
	total := fixedBytes + bytesPerRecord*records + bytesPerFeature*features
	if config.Features == slots.Rich {
		total += richBytes
	}
	return total
}

func (c *sampledCache) Reset(seed int64) (*env.Result, error) {
	err := c.begin(seed)
	if err != nil {
		return nil, err
	}
	c.policy.ReleaseSamples()
	c.policy.Reset()
	c.handles.Clear()
	c.advance()
	c.Result.Reward = 0
	return c.Outcome()
}

func (c *sampledCache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	c.policy.ReleaseSamples()
	if c.policy.NeedsRoom() {
		c.evict(action)
	}
	if !c.policy.NeedsRoom() {
		c.Truncate()
	}
	return c.Outcome()
}

func (c *sampledCache) evict(action int) {
	victim := c.candidates[action]
	var loss float64
	if c.dense {
		loss = c.policy.Saving(victim, c.Result.Vector[action*len(c.features.List):])
	}
	if c.bypass && !c.policy.Cached(victim) {
		c.countUnstored(c.now - 1)
	}
	c.policy.Evict(victim)
	if c.policy.GainsByWarming() {
		c.warmVictim(victim)
	}
	c.advance()
	if c.dense {
		c.Result.Reward = -loss
	}
}

// advance serves requests until one needs room, and shows the candidates for it. It shows
// nothing if the requests run out first.
func (c *sampledCache) advance() {
	for !c.policy.NeedsRoom() {
		if c.now == len(c.ids) || c.Stopped() {
			return
		}
		if c.now%requestsPerWarm == 0 && c.policy.GainsByWarming() {
			c.warm()
		}
		c.serve(c.now)
		c.now++
	}
	c.candidates = c.policy.Candidates(c.Result.Vector, c.Result.Mask)
	c.Result.Suggested = slots.OldestPlace
}

// warm readies the processor's caches for the next few requests. That changes nothing that an agent sees.
func (c *sampledCache) warm() {
	c.handles.Warm(c.batchAhead(2)...)
	ids := c.batchAhead(1)
	for i, id := range ids {
		c.warmHandles[i] = c.handles.Find(id)
		c.warmKeys[i] = uint64(id)
	}
	c.policy.Warm(c.warmHandles[:len(ids)], c.warmKeys[:])
}

// warmVictim does so for an evicted object, whose handle may be forgotten at the next miss.
func (c *sampledCache) warmVictim(victim slots.Handle) {
	id := c.handles.ID(victim)
	c.handles.Warm(id)
	c.warmKeys[0] = uint64(id)
	c.policy.WarmKeys(c.warmKeys[:1])
}

// batchAhead returns the ids of the batch that comes so many after the one that starts now.
func (c *sampledCache) batchAhead(batches int) []uint32 {
	start := min(c.now+batches*requestsPerWarm, len(c.ids))
	return c.ids[start:min(start+requestsPerWarm, len(c.ids))]
}

// serve plays and scores request i.
func (c *sampledCache) serve(i int) {
	c.ReportProgress(i, len(c.ids))
	operation := trace.OpRead
	if c.changes != nil {
		operation = c.applyRemovals(i, c)
	}
	if operation == trace.OpDelete {
		return
	}
	id := c.ids[i]
	known := c.handles.Find(id)
	if c.changes != nil && c.outgrows(i) && c.policy.Cached(known) {
		c.policy.Remove(known)
	}
	var handle slots.Handle
	var hit bool
	size := c.requests.Size(i)
	cost := c.cost.Of(i, size)
	if c.source.server != nil {
		size = c.room(i)
	}
	if operation == trace.OpWrite {
		handle = c.policy.Write(known, uint64(id), size, cost)
	} else {
		handle, hit = c.policy.Request(known, uint64(id), size, cost)
	}
	if hit && c.isMarked(i, requests.Rewrites) {
		c.policy.SetSize(handle, size)
	}
	if known == slots.None {
		c.handles.Add(id, handle)
	}
	if hit {
		c.Result.Reward += cost
	}
	// Most requests are plain hits, which add to no count.
	if !hit || c.changes != nil {
		c.score(i, hit)
	}
}

// Remove follows a delete or an expiry, and reports whether the object was cached.
func (c *sampledCache) Remove(id uint32) bool {
	handle := c.handles.Find(id)
	if handle == slots.None {
		c.policy.RemoveKey(uint64(id))
		return false
	}
	cached := c.policy.Cached(handle)
	c.policy.Remove(handle)
	return cached
}
