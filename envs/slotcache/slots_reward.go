package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var rewardOptions = []env.Option{
	{
		Name:      "reward",
		Kind:      env.Choice,
		Default:   "hits+penalty",
		Choices:   []string{"hits", "hits+penalty", "short+long"},
		AgentOnly: true,
		Doc:       "which of the slides' rewards to pay",
	},
	{
		Name: "penalty_weight", Kind: env.Float, Default: "1", Min: -1e6, Max: 1e6, AgentOnly: true,
		Doc: "λ in the penalty λ(μ + ψ/(H+1))",
	},
	{
		Name: "penalty_base", Kind: env.Float, Default: "0", Min: -1e6, Max: 1e6, AgentOnly: true,
		Doc: "μ in the penalty",
	},
	{
		Name: "penalty_scale", Kind: env.Float, Default: "-10", Min: -1e6, Max: 1e6, AgentOnly: true,
		Doc: "ψ in the penalty",
	},
}

// longTerm is how many requests the long part of short+long looks at.
const longTerm = 100

// slotRewards pays for the decisions of slotcache-v0 once their outcome is known.
type slotRewards struct {
	state *episode.State
	// emits reports that decisions become transitions as well as rewards.
	emits                bool
	penalises, waitsLong bool
	weight, base, scale  float64

	pending ranked.Queue[decision]
	hits    int
}

type decision struct {
	observation, next []float32
	nextMask          []bool
	action, at        int
	dropped           uint32
	// earned is H: the hits, or hit bytes, before the next decision.
	earned float64
	// hitsBefore is the episode's hits at the decision, and longHits those of the
	// longTerm requests after it.
	hitsBefore, longHits int
	// closed reports that the next decision has come, and regretted that it is
	// about the object that this one dropped.
	closed, regretted bool
}

func newSlotRewards(o env.Options) slotRewards {
	return slotRewards{
		penalises: o.Text("reward") == "hits+penalty", waitsLong: o.Text("reward") == "short+long",
		weight: o.Float("penalty_weight"), base: o.Float("penalty_base"), scale: o.Float("penalty_scale"),
	}
}

func (s *slotRewards) memoryPerFeature() int64 {
	if s.waitsLong {
		return 4 * 4 * 2 * longTerm
	}
	return 32
}

func (s *slotRewards) reset() {
	s.pending.Clear()
	s.hits = 0
}

// reward is the slides' reward. The long part is over the requests that remained.
func (s *slotRewards) reward(d *decision, now int) float64 {
	switch {
	case s.waitsLong:
		return min(d.earned, 1) + 0.5*episode.Ratio(float64(d.longHits), float64(min(now-d.at, longTerm)))
	case s.penalises && d.regretted:
		return d.earned + s.weight*(s.base+s.scale/(d.earned+1))
	}
	return d.earned
}

func (s *slotRewards) decide(action int, dropped uint32, now int) {
	d := s.pending.Push()
	d.action = action
	d.at = now
	d.dropped = dropped
	d.hitsBefore = s.hits
	d.earned = 0
	d.longHits = 0
	d.closed = false
	d.regretted = false
	if s.emits {
		d.observation = append(d.observation[:0], s.state.Result.Vector...)
	}
}

func (s *slotRewards) served(hit bool, cost float64, now int) {
	if s.pending.Len() == 0 {
		return
	}
	if hit {
		s.hits++
		s.pending.At(s.pending.Len() - 1).earned += cost
	}
	for i := 0; s.waitsLong && i < s.pending.Len() && now-s.pending.At(i).at >= longTerm; i++ {
		if d := s.pending.At(i); now-d.at == longTerm {
			d.longHits = s.hits - d.hitsBefore
		}
	}
}

// reach closes the last decision at the observation of the next.
func (s *slotRewards) reach(requested uint32, now int) {
	r, d := &s.state.Result, s.pending.At(s.pending.Len()-1)
	d.closed, d.regretted = true, requested == d.dropped
	if !s.waitsLong {
		s.pay(s.pending.Pop(), now, d.observation, r.Vector, r.Mask)
		return
	}
	if s.emits {
		d.next, d.nextMask = append(d.next[:0], r.Vector...), append(d.nextMask[:0], r.Mask...)
	}
	for s.pending.Len() > 0 && now-s.pending.At(0).at >= longTerm {
		s.payLate(now)
	}
}

// finish pays what is left at the end of the requests.
func (s *slotRewards) finish(now int) {
	for s.pending.Len() > 0 {
		if d := s.pending.At(0); now-d.at < longTerm {
			d.longHits = s.hits - d.hitsBefore
		}
		s.payLate(now)
	}
}

func (s *slotRewards) payLate(now int) {
	d := s.pending.Pop()
	s.pay(d, now, d.observation, d.next, d.nextMask)
}

// pay hands out slices of the queue, which stay as they are until the next step
// pushes a decision.
func (s *slotRewards) pay(d *decision, now int, observation, next []float32, nextMask []bool) {
	reward := s.reward(d, now)
	s.state.Result.Reward += reward
	if !s.emits {
		return
	}
	t := env.Transition{Agent: agentName, Observation: observation, Action: d.action, Reward: reward}
	if d.closed {
		t.Discount = 1
		t.NextAgent = agentName
		t.NextObservation = next
		t.NextMask = nextMask
	}
	s.state.EmitTransition(t)
}
