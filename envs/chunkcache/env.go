package chunkcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
)

const agentName = "admission"

// chunkCache is chunkcache-v0.
type chunkCache struct {
	*episode.State
	*requests
	cache  cache
	window window
	view   view
	shaped bool
	score  score

	// now is the number of requests served, and requested the object of the next.
	now, requested int
	// before is the observation that the last action answered, and legal the number
	// of actions that the mask allows.
	before []float32
	legal  int
}

func newChunkCache(o env.Options) (env.Env, error) {
	r, err := newRequests(o)
	if err != nil {
		return nil, err
	}
	c := &chunkCache{requests: r, window: window{length: o.Int("window")}, shaped: o.Text("shaping") == "expected"}
	var typedCapacity string
	if c.cache.capacity, typedCapacity, err = r.capacity(o); err != nil {
		return nil, err
	}
	if c.view, err = newView(o, c); err != nil {
		return nil, err
	}
	c.score = newScore(r.length, o.Float("warmup"))
	spec := env.NewSpec(o, env.Agent{Name: agentName, Features: append(c.view.features(), c.linkFeatures()...), Actions: 1 + c.mostAdmitted(o)})
	spec.Options["capacity"], spec.Memory = c.cache.capacity, int64(200*len(r.objects)+16*c.window.length+100*len(spec.Features))
	if r.file != nil {
		workload.Describe(spec, o, r.file)
		spec.FixedRequests = r.linkVariation == 0
	}
	if o.Float("sample") != 1 {
		spec.Options["capacity"] = typedCapacity
	}
	spec.Notes = append(spec.Notes, r.notes...)
	c.State = episode.NewState(spec)
	return c, nil
}

// mostAdmitted returns the highest action. On a trace it is fixed, since the largest
// object lies in the future.
func (c *chunkCache) mostAdmitted(o env.Options) int {
	const onTrace, onCatalogue = 32, 256
	if o.IsSet("max_admit") {
		return o.Int("max_admit")
	}
	if c.file != nil {
		return onTrace
	}
	largest := 0
	for _, object := range c.objects {
		largest = max(largest, object.chunks)
	}
	return min(largest, onCatalogue)
}

func (c *chunkCache) begin(workloadSeed uint64) {
	c.start(workloadSeed)
	c.cache.reset(len(c.objects))
	c.window.reset(len(c.objects))
	c.score.reset(len(c.objects))
	c.now = 0
}

// serve scores the waiting request on the cache as it is.
func (c *chunkCache) serve() float64 {
	served := c.service.serve(c.objects[c.requested], c.cache.held[c.requested])
	c.score.add(c.now, c.requested, served)
	c.now++
	c.Reach(c.now, c.length)
	return served.reward
}

func (c *chunkCache) room() int { return c.cache.room(c.requested, c.objects[c.requested]) }

func (c *chunkCache) Reset(seed int64) (*env.Result, error) {
	workloadSeed, err := c.Begin(seed)
	if err != nil {
		return nil, err
	}
	c.begin(workloadSeed)
	c.cache.changed, c.legal = c.cache.changed[:0], 1
	c.view.reset()
	c.observe()
	return &c.Result, nil
}

func (c *chunkCache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	r := &c.Result
	c.before = append(c.before[:0], r.Vector...)
	r.Reward = c.serve()
	c.cache.admit(c.requested, action, false)
	t := env.Transition{Agent: agentName, Observation: c.before, Action: action, Reward: r.Reward}
	if c.shaped {
		t.Reward = c.expectedGain()
	}
	if c.now == c.length {
		c.Truncate()
	} else {
		c.observe()
		t.Discount, t.NextAgent, t.NextObservation, t.NextMask = 1, agentName, r.Vector, r.Mask
	}
	r.Transitions = append(r.Transitions, t)
	return r, nil
}

// expectedGain is how much the last action raised the expected reward of a request,
// if the window's popularity holds.
func (c *chunkCache) expectedGain() (gain float64) {
	for _, x := range c.cache.changed {
		gain += c.window.share(x.object) * c.service.gain(c.objects[x.object], x.from, x.to)
	}
	return gain
}

// observe takes the next request and shows it.
func (c *chunkCache) observe() {
	r, served := &c.Result, c.requested
	c.requested = c.next(c.now)
	c.view.update(r.Vector, served, c.window.add(c.requested))
	if c.linkVariation > 0 {
		r.Vector[len(r.Vector)-2], r.Vector[len(r.Vector)-1] = float32(c.logFactors[0]), float32(c.logFactors[1])
	}
	legal := min(c.room()+1, len(r.Mask))
	clear(r.Mask[legal:max(legal, c.legal)])
	for i := c.legal; i < legal; i++ {
		r.Mask[i] = true
	}
	c.legal, r.Suggested = legal, min(1, legal-1)
}

func (c *chunkCache) linkFeatures() []env.Feature {
	if c.linkVariation == 0 {
		return nil
	}
	widest := float32(c.linkVariation * widestLogFactor)
	return []env.Feature{{Name: "log_r1_factor", Low: -widest, High: widest}, {Name: "log_r2_factor", Low: -widest, High: widest}}
}

func (c *chunkCache) Fingerprints() []string { return workload.Fingerprints(c.file) }
