package slotcache

import (
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/trace"
)

const (
	agentName = "eviction"
	maxSlots  = 1 << 16
	noObject  = math.MaxUint32
)

// slotCache is slotcache-v0. The agent sees every slot, and picks one to empty.
type slotCache struct {
	*replay
	view    slotView
	rewards slotRewards
	// watcher is nil unless transitions are about candidates.
	watcher *reuse.Watcher
	// demand is nil unless the reward is dense.
	demand *demand

	slots   []slot
	empty   []uint32
	recency ranked.List
	used    int64
	// waiting reports that the last request needs room.
	waiting bool
}

type slot struct {
	object uint32
	room   int64
}

func newSlotCache(o env.Options) (env.Env, error) {
	source, err := newRequestSource(o)
	if err != nil {
		return nil, err
	}
	r, err := newReplay(o, source, o.Text("capacity"))
	if err != nil {
		return nil, err
	}
	slots := r.mostObjects()
	if slots > maxSlots {
		return nil, fmt.Errorf("capacity %s makes %d slots, over the limit of %d; use slotcache-sampled-v0",
			o.Text("capacity"), slots, maxSlots)
	}
	c := &slotCache{replay: r, slots: make([]slot, slots), rewards: newSlotRewards(o)}
	c.view, err = newSlotView(o.Text("features"), int(slots), r.inBytes, r.cost.IsGiven())
	if err != nil {
		return nil, err
	}
	features := episode.SlotBlocks(c.view.block(), int(slots), "requested")
	agent := env.Agent{Name: agentName, Features: features, Actions: int(slots)}
	agent.Candidates = &env.Candidates{Width: c.view.width, Transitions: o.Text("transitions") == "candidate"}
	if r.bypass {
		agent.Actions++
	}
	if r.cost.DiffersPerSize(r.inBytes) {
		agent.Candidates.Cost = agent.Features[c.view.width-1].Name
	}
	memory := 32*int64(source.episodeObjects()) + int64(len(agent.Features))*(100+c.rewards.memoryPerFeature())
	if o.Bool("dense_reward") {
		c.demand = &demand{span: float64(demandSpanInSlots * slots)}
		memory += demandBytes * int64(source.episodeObjects())
	}
	r.describe(o, agent, memory)
	if agent.Candidates.Transitions {
		describe := func(id uint32, features []float32) { c.view.describe(id, c.now, features) }
		c.watcher = reuse.NewWatcher(c.view.width, 1, describe, r.sampleEmitter())
	}
	c.rewards.state, c.rewards.emits = r.State, c.watcher == nil
	return c, nil
}

// mostObjects returns how many objects could be cached at once.
func (r *replay) mostObjects() int64 {
	if !r.inBytes {
		return r.capacity
	}
	file := r.source.file
	smallest := slices.Repeat([]int64{math.MaxInt64}, file.Objects())
	for i, id := range file.IDs() {
		if file.Operation(i) != trace.OpDelete {
			smallest[id] = min(smallest[id], r.source.roomOf(file, i))
		}
	}
	slices.Sort(smallest)
	fit, left := 0, r.capacity
	for ; fit < len(smallest) && smallest[fit] <= left; fit++ {
		left -= smallest[fit]
	}
	return int64(max(fit, 1))
}

func (c *slotCache) Reset(seed int64) (*env.Result, error) {
	if err := c.begin(seed); err != nil {
		return nil, err
	}
	c.empty, c.used = c.empty[:0], 0
	for i := len(c.slots) - 1; i >= 0; i-- {
		c.slots[i].object, c.empty = noObject, append(c.empty, uint32(i))
	}
	c.recency.Clear()
	c.view.reset(c.requests.Objects())
	c.rewards.reset()
	if c.watcher != nil {
		c.watcher.Reset()
	}
	if c.demand != nil {
		c.demand.reset(c.requests.Objects())
	}
	c.serve()
	if c.waiting {
		c.observe()
	}
	return c.Outcome()
}

func (c *slotCache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	if !c.waiting {
		c.Truncate()
		return c.Outcome()
	}
	dropped := c.ids[c.now-1]
	if action < len(c.slots) {
		dropped = c.slots[action].object
	}
	c.rewards.decide(action, dropped, c.now)
	var loss float64
	if c.demand != nil {
		loss = c.demand.of(dropped, c.now)
	}
	if action < len(c.slots) {
		c.evict(uint32(action))
	} else {
		c.countUnstored(c.now - 1)
	}
	if action == len(c.slots) || c.store() {
		c.serve()
	}
	if c.waiting {
		c.observe()
		c.rewards.reach(c.ids[c.now-1], c.now)
	} else {
		c.rewards.finish(c.now)
		c.Truncate()
	}
	if c.demand != nil {
		c.Result.Reward = -loss
	}
	return c.Outcome()
}

// serve plays requests until one needs room or none is left.
func (c *slotCache) serve() {
	for c.waiting = false; !c.waiting && c.now < len(c.ids) && !c.Stopped(); {
		c.ReportProgress(c.now, len(c.ids))
		c.now++
		c.serveOne(c.now - 1)
	}
}

func (c *slotCache) serveOne(i int) {
	id := c.ids[i]
	operation := trace.OpRead
	if c.changes != nil {
		operation = c.applyRemovals(i, c)
		slot, cached := c.view.slotOf(id)
		if cached && operation != trace.OpDelete && c.outgrows(i) {
			c.evict(slot)
		}
	}
	c.view.request(c.ids, i, c.room(i))
	if c.view.costed && operation != trace.OpDelete {
		c.view.setCost(id, c.costs[i], c.now)
	}
	if c.watcher != nil {
		if operation != trace.OpRead {
			c.watcher.Invalidate(id)
		}
		c.watcher.Request(id, int64(c.now))
	}
	isRead := operation == trace.OpRead
	if c.demand != nil && isRead {
		c.demand.add(id, c.now, c.costOf(i))
	}
	slot, hit := c.view.slotOf(id)
	c.rewards.served(hit && isRead, c.costOf(i), c.now)
	if operation == trace.OpDelete {
		return
	}
	c.score(i, hit)
	if hit && (!c.overwrites(i) || c.slots[slot].room == c.room(i)) {
		c.recency.Touch(slot)
		return
	}
	if hit {
		// It was written at another size, and must find room again.
		c.evict(slot)
		c.view.objects[id].logSize = logSize(c.room(i))
	}
	c.waiting = c.room(i) <= c.capacity && !c.store()
	if c.watcher != nil {
		c.watchOne(id)
	}
}

// Remove follows a delete or an expiry, and reports whether the object was cached.
func (c *slotCache) Remove(id uint32) bool {
	if c.watcher != nil {
		c.watcher.Invalidate(id)
	}
	slot, cached := c.view.slotOf(id)
	if cached {
		c.evict(slot)
	}
	return cached
}

func (c *slotCache) watchOne(requested uint32) {
	const horizonInSlots = 4
	id := c.slots[c.Rand.IntN(len(c.slots))].object
	if id == noObject || c.Rand.IntN(4) == 0 {
		id = requested
	}
	horizon := horizonInSlots * len(c.slots)
	c.watcher.Start(id, 0, int64(c.now), int64(horizon/2), float32(horizon))
}

// store puts the requested object in an empty slot, if there is room.
func (c *slotCache) store() bool {
	id, room := c.ids[c.now-1], c.room(c.now-1)
	if c.used > c.capacity-room {
		return false
	}
	at := c.empty[len(c.empty)-1]
	c.empty, c.slots[at] = c.empty[:len(c.empty)-1], slot{id, room}
	c.used += room
	c.recency.Add(at)
	c.view.stored(id, at, c.now)
	return true
}

func (c *slotCache) evict(at uint32) {
	c.view.evicted(c.slots[at].object)
	c.used -= c.slots[at].room
	c.slots[at].object, c.empty = noObject, append(c.empty, at)
	c.recency.Remove(at)
}

func (c *slotCache) observe() {
	r := &c.Result
	c.view.write(r.Vector, c.slots, c.ids[c.now-1], c.now)
	if c.inBytes || !r.Mask[len(c.slots)-1] || c.bypass && !r.Mask[len(c.slots)] {
		for i := range r.Mask {
			r.Mask[i] = i == len(c.slots) || c.slots[i].object != noObject
		}
	}
	r.Suggested = int(c.recency.Oldest())
}
