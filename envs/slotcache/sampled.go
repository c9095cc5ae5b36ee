package slotcache

import (
	"cmp"
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/ranked"
)

// sampledCache is slotcache-sampled-v0. The agent sees a few cached objects, and
// picks one to evict.
type sampledCache struct {
	*replay
	history history
	watcher *watcher
	width   int
	// draws is the number of random candidates, and ghostLimit the objects
	// remembered for each one that is cached.
	draws      int
	ghostLimit float32

	// members, recency, newest, requested and candidates hold records.
	members           []uint32
	recency           ranked.List
	newest, requested uint32
	candidates        []uint32
	used              int64
	// waiting reports that the last request needs room.
	waiting bool
}

func newSampledCache(o env.Options) (env.Env, error) {
	source, err := newRequestSource(o)
	if err != nil {
		return nil, err
	}
	usual := "50"
	if source.file != nil {
		usual = fmt.Sprint(max(1, int(float64(source.Objects/20)/o.Float("sample"))))
	}
	r, err := newReplay(o, source, cmp.Or(o.Text("capacity"), usual))
	if err != nil {
		return nil, err
	}
	block := candidateFeatures()
	c := &sampledCache{replay: r, width: len(block), draws: o.Int("candidates"), ghostLimit: float32(o.Float("history"))}
	c.candidates = make([]uint32, c.draws+2)
	if r.bypass {
		c.candidates = append(c.candidates, 0)
	}
	agent := env.Agent{Name: agentName, Actions: len(c.candidates), Candidates: &env.Candidates{Width: c.width, Transitions: true}}
	agent.Features = repeatBlock(block, agent.Actions, func(i int) string { return fmt.Sprint("candidate", i) })
	r.describe(o, agent, 400*int64(source.Objects))
	c.watcher = newWatcher(r.State, c.width, 1, c.describe)
	return c, nil
}

func (c *sampledCache) Reset(seed int64) (*env.Result, error) {
	if err := c.begin(seed); err != nil {
		return nil, err
	}
	c.members, c.used = c.members[:0], 0
	c.recency.Clear()
	c.history.reset(c.requests.Objects())
	c.history.setUnit(float32(c.capacity))
	c.watcher.reset()
	if c.serve(); c.waiting {
		c.observe()
	}
	c.Result.Reward = 0
	return &c.Result, nil
}

func (c *sampledCache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	if c.waiting {
		victim := c.candidates[action]
		if victim != c.requested {
			c.evict(victim)
		}
		if victim == c.requested || c.store() {
			c.serve()
		}
	}
	if c.waiting {
		c.observe()
	} else {
		c.Truncate()
	}
	return &c.Result, nil
}

// serve plays requests until one needs room or none is left.
func (c *sampledCache) serve() {
	for c.waiting = false; !c.waiting && c.now < len(c.ids); {
		i := c.now
		c.now++
		c.requested = c.history.request(c.ids[i], c.now)
		c.watcher.requested(c.requested, c.now)
		c.watcher.settleDue(c.now)
		if c.history.records[c.requested].member != 0 {
			c.recency.Touch(c.requested)
			c.Result.Reward += c.worth(i)
			continue
		}
		c.countMiss(i)
		c.history.records[c.requested].room = c.room(i)
		c.waiting = c.room(i) <= c.capacity && !c.store()
		c.watchOne()
		c.forgetOldest()
	}
}

func (c *sampledCache) watchOne() {
	at := c.requested
	if len(c.members) > 0 && c.Rand.IntN(4) != 0 {
		at = c.members[c.Rand.IntN(len(c.members))]
	}
	horizon := 4 * c.history.unit
	c.watcher.start(at, c.now, 0, int(horizon/2), horizon)
}

func (c *sampledCache) forgetOldest() {
	h := &c.history
	for tries := 0; tries < 4 && float32(h.len()-len(c.members)) > c.ghostLimit*h.unit; tries++ {
		if oldest := h.ghosts.Oldest(); c.watcher.watching(oldest) || oldest == c.requested {
			h.ghosts.Touch(oldest)
		} else {
			h.forget(oldest)
		}
	}
}

// store caches the requested object, if there is room.
func (c *sampledCache) store() bool {
	r := &c.history.records[c.requested]
	if c.used > c.capacity-r.room {
		return false
	}
	c.used += r.room
	c.members, c.newest = append(c.members, c.requested), c.requested
	r.member = uint32(len(c.members))
	c.history.ghosts.Remove(c.requested)
	c.recency.Add(c.requested)
	return true
}

func (c *sampledCache) evict(at uint32) {
	records := c.history.records
	r, last := &records[at], c.members[len(c.members)-1]
	c.members[r.member-1], records[last].member = last, r.member
	c.members, r.member = c.members[:len(c.members)-1], 0
	c.used -= r.room
	c.recency.Remove(at)
	c.history.ghosts.Add(at)
}

func (c *sampledCache) observe() {
	c.candidates[0], c.candidates[1] = c.recency.Oldest(), c.newest
	if c.history.records[c.newest].member == 0 {
		c.candidates[1] = c.recency.Newest()
	}
	for i := range c.draws {
		c.candidates[2+i] = c.members[c.Rand.IntN(len(c.members))]
	}
	if c.bypass {
		c.candidates[2+c.draws] = c.requested
	}
	for i, at := range c.candidates {
		c.describe(at, c.Result.Vector[i*c.width:][:c.width])
		c.Result.Mask[i] = true
	}
}
