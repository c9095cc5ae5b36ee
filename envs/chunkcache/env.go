package chunkcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

const agentName = "admission"

// chunkCache is chunkcache-v0. It plays a catalogue's requests through a node, in which an
// object's handle is its index in the catalogue.
type chunkCache struct {
	*episode.State
	*requests
	node chunks.Node
	// capacity is in chunks, and window in requests.
	capacity, window int
	// space is the capacity with the fraction of a chunk that it may have, if it counts bytes.
	space float64
	// An instance has a view if its agent admits chunks, and a dropper if it drops them.
	view    view
	dropper *dropper
	// dropping reports that this episode's chunks are the dropper's. A baseline's never are.
	dropping bool
	// shaped is about the transitions' reward, and dense about the scalar one.
	shaped, dense bool
	score         score

	// now is the number of requests served, and requested the object of the next.
	now       int
	requested chunks.Handle
	// before is the observation that the last action answered.
	before []float32
	// masks holds a true for each action, and then as many falses. Every mask is a part of it.
	masks []bool
}

func newChunkCache(o env.Options) (env.Env, error) {
	err := checkObjective(o)
	if err != nil {
		return nil, err
	}
	r, err := newRequests(o)
	if err != nil {
		return nil, err
	}
	space, capacityText, err := r.resolveCapacity(o)
	if err != nil {
		return nil, err
	}
	// The capacity follows the whole trace, and all else the size of an episode.
	r.pickStretch(0)
	c := &chunkCache{
		requests: r,
		capacity: int(space),
		space:    space,
		window:   o.Int("window"),
		shaped:   o.Text("shaping") == "expected",
		dense:    o.Bool("dense_reward"),
		score:    newScore(r.length, o.Float("warmup")),
	}
	if o.Text("observation") == candidatesObservation {
		c.State = episode.NewState(o.Context(), c.newSpec(o, droppingAgent(o), capacityText))
		c.dropper = newDropper(o, c)
		return c, nil
	}
	c.view, err = newView(o, c)
	if err != nil {
		return nil, err
	}
	c.State = episode.NewState(o.Context(), c.newSpec(o, c.admittingAgent(o), capacityText))
	actions := c.Spec().Actions
	c.masks = append(slices.Repeat([]bool{true}, actions), make([]bool, actions)...)
	return c, nil
}

func (c *chunkCache) admittingAgent(o env.Options) env.Agent {
	return env.Agent{
		Name:     agentName,
		Features: append(c.view.features(), c.linkFeatures()...),
		Actions:  1 + c.maxAdmitted(o),
	}
}

func (c *chunkCache) newSpec(o env.Options, agent env.Agent, capacityText string) *env.Spec {
	const bytesPerObject, bytesPerRequest, bytesPerFeature = 200, 16, 100
	spec := env.NewSpec(o, agent)
	objects := len(c.objects)
	if c.file != nil {
		objects = c.stretches.MostObjects()
	}
	spec.Memory = int64(bytesPerObject*objects + bytesPerRequest*c.window + bytesPerFeature*len(spec.Features))
	spec.Memory += c.stretches.Memory()
	if agent.Candidates != nil {
		spec.Memory += c.dropperMemory()
	}
	spec.Options["capacity"] = c.capacity
	if workload.KeyShare(o, c.file) != 1 || c.space != float64(c.capacity) {
		spec.Options["capacity"] = capacityText
	}
	workload.Describe(spec, o, c.stretches.Whole())
	spec.FixedRequests = spec.FixedRequests && c.linkVariation == 0
	spec.Notes = append(spec.Notes, c.notes...)
	return spec
}

// maxAdmitted returns the highest action. On a trace it is fixed, since the largest
// object lies in the future.
func (c *chunkCache) maxAdmitted(o env.Options) int {
	const onTrace, onCatalogue = 32, 256
	if o.IsSet("max_admit") {
		return o.Int("max_admit")
	}
	if c.file != nil {
		return onTrace
	}
	largest := 0
	for _, object := range c.objects {
		largest = max(largest, object.Chunks)
	}
	return min(largest, onCatalogue)
}

func (c *chunkCache) begin(workloadSeed uint64) {
	c.start(workloadSeed)
	c.node.Reset(c.space, c.window)
	c.score.reset(len(c.objects))
	c.now = 0
	c.requested = chunks.None
	c.dropping = false
}

// held returns the number of an object's chunks that are cached.
func (c *chunkCache) held(object chunks.Handle) int {
	if c.dropping {
		return c.dropper.held(object)
	}
	return c.node.Held(object)
}

// takeRequest draws the next request. It returns the object whose request has left the
// window, or None.
func (c *chunkCache) takeRequest() chunks.Handle {
	c.requested = chunks.Handle(c.next(c.now))
	return c.node.Request(c.requested, c.objects[c.requested])
}

// serve scores the waiting request on the cache as it is.
func (c *chunkCache) serve() float64 {
	outcome := c.service.Serve(c.objects[c.requested], c.held(c.requested))
	c.score.add(c.now, c.requested, outcome)
	c.now++
	c.ReportProgress(c.now, c.length)
	return outcome.Reward
}

// room returns the most chunks of the requested object that could be admitted.
func (c *chunkCache) room() int { return c.node.Room(c.requested, c.objects[c.requested]) }

func (c *chunkCache) Reset(seed int64) (*env.Result, error) {
	workloadSeed, err := c.Begin(seed)
	if err != nil {
		return nil, err
	}
	c.begin(workloadSeed)
	if c.dropper != nil {
		c.dropper.reset()
		return c.Outcome()
	}
	c.view.reset()
	c.observe()
	return &c.Result, nil
}

func (c *chunkCache) Step(action int) (*env.Result, error) {
	action, err := c.Accept(action)
	if err != nil {
		return nil, err
	}
	if c.dropper != nil {
		c.dropper.step(action)
		return c.Outcome()
	}
	r := &c.Result
	c.before = append(c.before[:0], r.Vector...)
	r.Reward = c.serve()
	c.node.Admit(c.requested, action, chunks.TrailingChunks)
	t := c.EmitBlankTransition()
	t.Agent = agentName
	t.Observation = c.before
	t.Action = action
	t.Reward = r.Reward
	if c.shaped {
		t.Reward = c.node.ExpectedGain(&c.service)
	}
	if c.dense {
		r.Reward = c.node.ExpectedGain(&c.service)
	}
	if c.now == c.length {
		c.Truncate()
	} else {
		c.observe()
		t.Discount = 1
		t.NextAgent = agentName
		t.NextObservation = r.Vector
		t.NextMask = r.Mask
	}
	return r, nil
}

// observe takes the next request and shows it.
func (c *chunkCache) observe() {
	vector := c.Result.Vector
	served := c.requested
	left := c.takeRequest()
	c.view.update(vector, served, left)
	if c.linkVariation > 0 {
		links := vector[len(vector)-len(c.logFactors):]
		for i, logFactor := range c.logFactors {
			links[i] = float32(logFactor)
		}
	}
	c.allowUpTo(c.room())
}

// allowUpTo masks the actions above a number of chunks.
func (c *chunkCache) allowUpTo(room int) {
	actions := len(c.Result.Mask)
	legal := min(room+1, actions)
	copy(c.Result.Mask, c.masks[actions-legal:])
	c.Result.Suggested = min(1, legal-1)
}

func (c *chunkCache) linkFeatures() []env.Feature {
	if c.linkVariation == 0 {
		return nil
	}
	widest := float32(c.linkVariation * maxLogFactor)
	return []env.Feature{
		{Name: "log_r1_factor", Low: -widest, High: widest},
		{Name: "log_r2_factor", Low: -widest, High: widest},
	}
}

func (c *chunkCache) Fingerprints() []string { return c.stretches.Fingerprints() }

// Stretches implements [workload.Stretcher].
func (c *chunkCache) Stretches() workload.Stretches { return c.stretches }
