package chunkcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

const (
	candidatesObservation = "candidates"
	droppingAgentName     = "eviction"
	// mostSamples bounds the transitions of a step, as any number of requests may pass
	// between two decisions. The latest are kept.
	mostSamples = 4096
)

// dropper is the environment under observation=candidates. It plays the requests through a
// chunks.Policy, and leaves the choice among its candidates to the agent.
type dropper struct {
	c      *chunkCache
	policy *chunks.Policy
	// handleOf is indexed by object, and objectOf by the policy's handle.
	handleOf, objectOf []chunks.Handle
	candidates         []chunks.Handle
	// earned and samples wait for the end of the step. What comes before the first
	// decision joins the first step.
	earned  float64
	samples ranked.Queue[keptSample]
}

// keptSample is a copy of a reuse.Sample.
type keptSample struct {
	features, later  [chunks.CandidateWidth]float32
	reward, discount float64
}

func droppingAgent(o env.Options) env.Agent {
	places := chunks.Places(o.Int("candidates"))
	features := episode.RepeatBlock(declare(reuse.Blended.List), places, reuse.PlaceName)
	return env.Agent{
		Name:     droppingAgentName,
		Features: features,
		Actions:  places,
		Candidates: &env.Candidates{
			Width:       chunks.CandidateWidth,
			Transitions: true,
			Cost:        features[reuse.Blended.LogCost].Name,
		},
	}
}

// dropperMemory estimates the bytes that a dropper holds, with room for its tables to grow.
func (c *chunkCache) dropperMemory() int64 {
	const fixedBytes, bytesPerObject, bytesPerChunk = 1 << 20, 300, 4096
	return fixedBytes + min(bytesPerObject*int64(c.length), bytesPerChunk*int64(c.capacity))
}

func newDropper(o env.Options, c *chunkCache) *dropper {
	d := &dropper{c: c}
	d.policy = chunks.NewPolicy(chunks.Config{
		Capacity:     c.space,
		Draws:        o.Int("candidates"),
		MostAdmitted: o.Int("max_admit"),
		Service:      &c.service,
		Rand:         c.Rand,
		Forget:       d.forget,
		Learn:        d.keepSample,
	})
	return d
}

func (d *dropper) held(object chunks.Handle) int { return d.policy.Held(d.handleOf[object]) }

func (d *dropper) reset() {
	d.c.dropping = true
	d.policy.Reset()
	d.handleOf = hugepage.Resized(d.handleOf, len(d.c.objects))
	for i := range d.handleOf {
		d.handleOf[i] = chunks.None
	}
	d.earned = 0
	d.samples.Clear()
	d.advance()
}

func (d *dropper) step(action int) {
	if d.policy.NeedsRoom() {
		change := d.policy.Drop(d.candidates[action])
		d.noteChange(d.objectOf[change.Handle], change.From, change.To)
		d.advance()
	}
	d.c.Result.Reward = d.earned
	d.earned = 0
	for d.samples.Len() > 0 {
		d.emit(d.samples.Pop())
	}
	if !d.policy.NeedsRoom() {
		d.c.Truncate()
	}
}

// advance serves requests until the cache needs room, and shows the candidates. It shows
// nothing if the requests run out first.
func (d *dropper) advance() {
	c := d.c
	for !d.policy.NeedsRoom() {
		if c.now == c.length || c.Stopped() {
			return
		}
		d.serve()
	}
	r := &c.Result
	d.candidates = d.policy.Candidates(r.Vector)
	clear(r.Vector[len(d.candidates)*chunks.CandidateWidth:])
	for place := range r.Mask {
		r.Mask[place] = place < len(d.candidates)
	}
}

// serve scores the next request, and admits its missing chunks.
func (d *dropper) serve() {
	c := d.c
	c.takeRequest()
	reward := c.serve()
	if !c.dense {
		d.earned += reward
	}
	object := c.requested
	before := d.held(object)
	handle := d.policy.Request(d.handleOf[object], c.objects[object])
	d.objectOf = hugepage.Extended(d.objectOf, int(handle)+1)
	d.objectOf[handle] = object
	d.handleOf[object] = handle
	d.noteChange(object, before, d.held(object))
}

// noteChange pays the dense reward for a change in an object's cached chunks.
func (d *dropper) noteChange(object chunks.Handle, from, to int) {
	c := d.c
	if c.dense {
		d.earned += c.node.Popularity(object) * c.service.Gain(c.objects[object], from, to)
	}
}

func (d *dropper) forget(handle chunks.Handle) { d.handleOf[d.objectOf[handle]] = chunks.None }

func (d *dropper) keepSample(sample reuse.Sample) {
	if d.samples.Len() == mostSamples {
		d.samples.Pop()
	}
	kept := d.samples.Push()
	copy(kept.features[:], sample.Features)
	copy(kept.later[:], sample.Later)
	kept.reward = sample.Reward
	kept.discount = sample.Discount
}

// emit adds a transition that points into the queue, which stays as it is until the next step.
func (d *dropper) emit(kept *keptSample) {
	d.c.EmitTransition(env.Transition{
		Agent:           droppingAgentName,
		Observation:     kept.features[:],
		Action:          env.NoAction,
		Reward:          kept.reward,
		Discount:        kept.discount,
		NextAgent:       droppingAgentName,
		NextObservation: kept.later[:],
	})
}
