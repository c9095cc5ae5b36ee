package datalake

import "github.com/cachegym/cachegym/env"

const (
	// savingEvery is the number of decisions for each transition about the saving, whose value
	// is a constant and soon learned.
	savingEvery = 8
	// maxTransitionsPerStep bounds the memory of a long run of hits, during which no step ends. Past this
	// many transitions, files yield no more until one does.
	maxTransitionsPerStep = 4096
)

// candidateRewarder is what the rewards under which the addition agent sees candidates have in common.
type candidateRewarder struct {
	*lake
	// marginal pays the scalar reward, and the eviction agent.
	marginal  *marginalRewarder
	decisions int
}

func newCandidateRewarder(l *lake) candidateRewarder {
	return candidateRewarder{lake: l, marginal: newMarginalRewarder(l)}
}

func (c *candidateRewarder) reset() {
	c.marginal.reset()
	c.decisions = 0
}

func (c *candidateRewarder) decided(d decision) {
	c.marginal.decided(d)
	if d.evicts {
		return
	}
	if c.decisions%savingEvery == 0 {
		c.EmitTransition(c.transition(c.savingCandidate(), savingValue))
	}
	c.decisions++
}

func (c *candidateRewarder) moved(id uint32) { c.marginal.moved(id) }

// transition returns one that nothing follows.
func (c *candidateRewarder) transition(about candidate, reward float64) env.Transition {
	return env.Transition{
		Agent:       addition,
		Observation: c.Keep(about[:c.candidateWidth()]),
		Action:      env.NoAction,
		Reward:      reward,
	}
}
