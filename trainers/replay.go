package trainers

import (
	"fmt"
	"math/rand/v2"
)

const maxReplayBytes = 8 << 30

// replay remembers the latest transitions. A row holds the observation, a reward and
// a discount for each horizon, the action, and the next observation.
type replay struct {
	width, horizons, maskWidth int
	capacity, count            int
	rows                       []float32
	masks                      []bool

	drawn   []storedTransition
	sampled batch
}

// storedTransition is a view of one row of a replay.
type storedTransition struct {
	observation, next, rewards, discounts []float32
	action                                *float32
	nextMask                              []bool
}

// batch holds transitions by columns. Rewards and discounts have one entry for each transition and horizon.
type batch struct {
	observations, rewards, discounts []float32
	actions                          []int
	// continuing lists the transitions that have a future. Only those have a row in next and in nextMasks.
	continuing []int
	next       []float32
	nextMasks  [][]bool
}

func newReplay(s space, horizons, capacity int) (*replay, error) {
	r := &replay{width: len(s.Features), horizons: horizons, maskWidth: s.Actions, capacity: capacity}
	if most := maxReplayBytes / (4*r.rowWidth() + r.maskWidth); capacity > most {
		return nil, fmt.Errorf("a replay of %d transitions is over the limit of %d GiB; use replay=%d or less",
			capacity, maxReplayBytes>>30, most)
	}
	return r, nil
}

// rowOf returns row i of a matrix that is stored row after row.
func rowOf[T any](matrix []T, i, width int) []T { return matrix[i*width:][:width] }

func (r *replay) rowWidth() int { return 2*r.width + 2*r.horizons + 1 }

func (r *replay) at(i int) storedTransition {
	row := rowOf(r.rows, i, r.rowWidth())
	outcome := row[r.width:]
	return storedTransition{
		observation: row[:r.width],
		rewards:     outcome[:r.horizons],
		discounts:   outcome[r.horizons : 2*r.horizons],
		action:      &outcome[2*r.horizons],
		next:        outcome[2*r.horizons+1:],
		nextMask:    rowOf(r.masks, i, r.maskWidth),
	}
}

// add returns the place for a new transition. Memory is claimed as it is needed.
func (r *replay) add() storedTransition {
	if r.count < r.capacity && r.count*r.rowWidth() == len(r.rows) {
		more := min(max(r.count, 256), r.capacity-r.count)
		r.rows = append(r.rows, make([]float32, more*r.rowWidth())...)
		r.masks = append(r.masks, make([]bool, more*r.maskWidth)...)
	}
	r.count++
	return r.at((r.count - 1) % r.capacity)
}

// sample draws transitions uniformly, with replacement. The batch is valid until the next call.
func (r *replay) sample(size int, rng *rand.Rand) *batch {
	r.drawn = r.drawn[:0]
	for range size {
		r.drawn = append(r.drawn, r.at(rng.IntN(min(r.count, r.capacity))))
	}
	b := &r.sampled
	*b = batch{
		observations: b.observations[:0], rewards: b.rewards[:0], discounts: b.discounts[:0], actions: b.actions[:0],
		continuing: b.continuing[:0], next: b.next[:0], nextMasks: b.nextMasks[:0],
	}
	// The rows are seldom in the processor's cache. In a loop this short, their loads overlap.
	for i := range r.drawn {
		b.actions = append(b.actions, int(*r.drawn[i].action))
	}
	for i := range r.drawn {
		t := &r.drawn[i]
		b.observations = append(b.observations, t.observation...)
		b.rewards = append(b.rewards, t.rewards...)
		b.discounts = append(b.discounts, t.discounts...)
		if t.discounts[0] > 0 {
			b.continuing = append(b.continuing, i)
			b.next = append(b.next, t.next...)
			b.nextMasks = append(b.nextMasks, t.nextMask)
		}
	}
	return b
}
