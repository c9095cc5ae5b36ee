package experiment

import (
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// traceMix is a set in which each episode is the turn of one trace. The turns come in rounds, each in an order that
// the seed of its first episode gives.
type traceMix struct {
	*traceSet
	// round lists the members that play in each round, and waiting those that have yet to in this one.
	round, waiting []int
	// turnSteps, unless 0, cuts a turn short, so that a long trace cannot take all the steps. taken counts them.
	turnSteps, taken int
	// paused holds the last result of each member whose turn was cut short. Its next turn goes on from there.
	paused []*env.Result
}

// mixForSteps gives every trace one turn in a round, of at most an equal share of the steps.
func mixForSteps(set *traceSet, steps int) *traceMix {
	m := &traceMix{traceSet: set, turnSteps: max(1, steps/len(set.members))}
	m.paused = make([]*env.Result, len(set.members))
	for i := range set.members {
		m.round = append(m.round, i)
	}
	return m
}

// mixForOnePass makes one round of as many stretches of each trace as have its length.
func mixForOnePass(set *traceSet) *traceMix {
	m := &traceMix{traceSet: set, paused: make([]*env.Result, len(set.members))}
	for i, member := range set.members {
		m.round = append(m.round, slices.Repeat([]int{i}, stretchesOf(member).PerPass())...)
	}
	return m
}

func (m *traceMix) Reset(seed int64) (*env.Result, error) {
	if len(m.waiting) == 0 {
		m.waiting = slices.Clone(m.round)
		rand.New(rand.NewPCG(uint64(seed), 0)).Shuffle(len(m.waiting), func(i, j int) {
			m.waiting[i], m.waiting[j] = m.waiting[j], m.waiting[i]
		})
	}
	m.playing = m.waiting[0]
	m.waiting = m.waiting[1:]
	m.taken = 0
	last := m.paused[m.playing]
	if last == nil {
		return m.members[m.playing].Reset(seed)
	}
	m.paused[m.playing] = nil
	m.result = env.Result{Observation: last.Observation}
	return &m.result, nil
}

func (m *traceMix) Step(action int) (*env.Result, error) {
	r, err := m.members[m.playing].Step(action)
	if err != nil {
		return nil, err
	}
	m.taken++
	if r.Done() || m.taken != m.turnSteps {
		return r, nil
	}
	m.paused[m.playing] = r
	m.result = *r
	m.result.Truncated = true
	return &m.result, nil
}
