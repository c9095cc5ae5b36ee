package trainers

import "math/rand/v2"

// replay remembers the latest transitions. A row holds the observation, the next
// one, the action, and a reward and a discount for each horizon.
type replay struct {
	width, horizons, maskWidth int
	capacity, count            int
	rows                       []float32
	masks                      []bool
}

// memory is one transition in a replay.
type memory struct {
	observation, next, rewards, discounts []float32
	action                                *float32
	nextMask                              []bool
}

func (r *replay) rowWidth() int { return 2*r.width + 2*r.horizons + 1 }

func (r *replay) at(i int) memory {
	row := r.rows[i*r.rowWidth():][:r.rowWidth()]
	outcome := row[r.width : r.width+2*r.horizons+1]
	return memory{
		observation: row[:r.width], rewards: outcome[:r.horizons], discounts: outcome[r.horizons : 2*r.horizons],
		action: &outcome[2*r.horizons], next: row[len(row)-r.width:], nextMask: r.masks[i*r.maskWidth:][:r.maskWidth],
	}
}

// add returns the place for a new transition. Memory is claimed as it is needed.
func (r *replay) add() memory {
	if r.count < r.capacity && r.count*r.rowWidth() == len(r.rows) {
		more := min(max(r.count, 256), r.capacity-r.count)
		r.rows = append(r.rows, make([]float32, more*r.rowWidth())...)
		r.masks = append(r.masks, make([]bool, more*r.maskWidth)...)
	}
	r.count++
	return r.at((r.count - 1) % r.capacity)
}

func (r *replay) draw(rng *rand.Rand) memory { return r.at(rng.IntN(min(r.count, r.capacity))) }
