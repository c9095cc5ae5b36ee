package slotcache

import (
	"cmp"
	"fmt"

	"github.com/cachegym/cachegym/env"
)

// The horizon of a candidate's value, and the spans of its watches, are in units.
const (
	horizon = 4
	// watchesPerUnit is the most watches that start while a unit passes. Requests that
	// are near in time are alike, and more of them would only let a learner overfit.
	watchesPerUnit = 400
)

var watchSpans = [3]float32{0.25, 1, 4}

// sampledCache is slotcache-sampled-v0. The agent sees a few cached objects, and
// picks one to evict.
type sampledCache struct {
	*replay
	history history
	shadow  shadow
	watcher *watcher
	guarded bool
	// draws is the number of random candidates, and ghostLimit the objects
	// remembered for each one that is cached.
	draws      int
	ghostLimit float32

	// All of these hold records. members are ordered by their last request, and unproven
	// are those of them that have had no hit.
	members, unproven  roster
	admitted           [1024]uint32
	lastHit, requested uint32
	candidates         []uint32

	admissions     int
	used           int64
	requestedBytes float64
	watchCredit    float32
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
	c := &sampledCache{replay: r, draws: o.Int("candidates"), ghostLimit: float32(o.Float("history")), guarded: o.Bool("guard")}
	if c.candidates = make([]uint32, ruledPlaces+c.draws); r.bypass {
		c.candidates = append(c.candidates, 0)
	}
	agent := env.Agent{Name: agentName, Actions: len(c.candidates), Candidates: &env.Candidates{Width: candidateWidth, Transitions: true}}
	agent.Features = repeatBlock(candidateFeatures(), agent.Actions, func(i int) string { return fmt.Sprint("candidate", i) })
	if r.inBytes && !r.countsBytes {
		agent.Candidates.Cost = agent.Features[costFeature].Name
	}
	remembered := int64(source.Objects)
	if !r.inBytes {
		remembered = min(remembered, int64(c.ghostLimit+2)*min(r.capacity, remembered))
	}
	r.describe(o, agent, 1<<19+4*int64(source.Objects)+300*remembered+100*int64(len(agent.Features)))
	c.watcher = newWatcher(r.State, candidateWidth, len(watchSpans), c.describe)
	return c, nil
}

func (c *sampledCache) Reset(seed int64) (*env.Result, error) {
	if err := c.begin(seed); err != nil {
		return nil, err
	}
	c.members.clear()
	c.unproven.clear()
	clear(c.admitted[:])
	c.lastHit, c.admissions, c.used, c.requestedBytes, c.watchCredit = 0, 0, 0, 0, 0
	c.history.reset(c.requests.Objects(), float32(c.capacity/c.room(0)))
	c.shadow.reset()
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
	for c.waiting = false; !c.waiting && c.now < len(c.ids); c.watchSome() {
		i := c.now
		c.Reach(i, len(c.ids))
		if c.now++; c.inBytes {
			c.measureUnit(i)
		}
		c.requested = c.history.request(c.ids[i], c.now)
		c.history.survey(c.ids[:c.now], c.Rand)
		c.followLRU(i)
		c.watcher.requested(c.requested, c.now)
		c.watcher.settleDue(c.now)
		r := &c.history.records[c.requested]
		if r.member != 0 {
			c.members.order.Touch(c.requested)
			c.endTrial(r)
			c.lastHit, c.Result.Reward = c.requested, c.Result.Reward+c.worth(i)
			continue
		}
		c.countMiss(i)
		if r.room = c.room(i); c.inBytes {
			c.history.setSize(r, c.capacity)
		}
		c.waiting = r.room <= c.capacity && !c.store()
		c.forgetOldest()
	}
}

// measureUnit takes as a unit the requests of the mean size so far that would fill the
// cache. It is revised ever more seldom.
func (c *sampledCache) measureUnit(i int) {
	const unsettled = 256
	if c.requestedBytes += float64(min(c.room(i), c.capacity)); c.now&(c.now-1) == 0 {
		if c.history.setUnit(float32(float64(c.capacity) * float64(c.now) / c.requestedBytes)); c.now <= unsettled {
			c.history.stream.reset(c.history.unit)
		}
	}
}

// watchSome mostly watches a cached object. The requested one and any remembered one get
// a share, since the values of cached objects are learned from theirs.
func (c *sampledCache) watchSome() {
	const rememberedShare, requestedShare = 0.15, 0.3
	h := &c.history
	if c.watchCredit += h.watchRate; c.watchCredit < 1 {
		return
	}
	c.watchCredit--
	at := c.requested
	if chance := c.Rand.Float32(); chance < rememberedShare {
		if other := uint32(c.Rand.IntN(len(h.records))); h.recordOf[h.records[other].object] == other+1 {
			at = other
		}
	} else if len(c.members.records) > 0 && chance < 1-requestedShare {
		at = c.members.draw(c.Rand.Uint32())
	}
	lane := c.Rand.IntN(len(watchSpans))
	c.watcher.start(at, c.now, lane, 1+int(watchSpans[lane]*h.unit), horizon*h.unit)
}

// forgetOldest bounds the history. It spares what is watched, or held by the shadow.
func (c *sampledCache) forgetOldest() {
	const mostTries = 4
	h, cached := &c.history, len(c.members.records)
	for tries := 0; tries < mostTries && float32(h.len()-cached) > c.ghostLimit*max(h.unit, float32(cached)); tries++ {
		if oldest := h.ghosts.Oldest(); c.watcher.watching(oldest) || oldest == c.requested || h.records[oldest].shadowRoom != 0 {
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
	c.used, c.admissions = c.used+r.room, c.admissions+1
	c.admitted[c.admissions%len(c.admitted)] = c.requested
	r.member, r.trial = c.members.add(c.requested), c.unproven.add(c.requested)
	c.history.ghosts.Remove(c.requested)
	return true
}

func (c *sampledCache) endTrial(r *record) {
	if r.trial != 0 {
		c.history.records[c.unproven.remove(r.trial)].trial = r.trial
		r.trial = 0
	}
}

func (c *sampledCache) evict(at uint32) {
	r := &c.history.records[at]
	c.endTrial(r)
	c.history.records[c.members.remove(r.member)].member = r.member
	r.member, c.used = 0, c.used-r.room
	c.history.ghosts.Add(at)
}
