package trainers

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

var tableHyperparameters = []env.Option{
	{
		Name: "average", Kind: env.Bool, Default: "false",
		Doc: "raise the learning rate of a table's entry to 1/n on its n-th update",
	},
	{
		Name: "initial", Kind: env.Float, Default: "0", Min: -1e30, Max: 1e30,
		Doc: "the value of what a table has not seen; in reward units, or a logit under link=logistic",
	},
	{
		Name: "bins", Kind: env.Int, Default: "4", Min: 1, Max: 1000,
		Doc: "equal bins for each feature, where the environment declares none",
	},
}

var qtableHyperparameters = slices.Concat(
	commonHyperparameters("0.9", "0.1", "1", "0.05", 1),
	tableHyperparameters,
	tileHyperparameters,
	linkHyperparameters,
)

// maxCells keeps a table and its file under 2 GiB.
const maxCells = 1 << 27

// qtable is tabular Q-learning (Watkins, 1989). It stores only the states that it
// has learned about.
type qtable struct {
	space
	binner  binner
	gamma   float32
	average bool
	// sameState takes a decision's own state as the next, as SCDL's bandit does.
	sameState bool

	rowOfState map[uint64]int
	states     []uint64
	q          []float32
	visits     []uint32
	unseen     []float32
	estimates  []float32
}

func newQTable(s space, o env.Options, _ *rand.Rand) (estimator, error) {
	if usesTiles(o) {
		return newTiledTable(s, o)
	}
	return newTable(s, o), nil
}

func newTable(s space, o env.Options) *qtable {
	return &qtable{
		space:      s,
		binner:     newBinner(s.Features, o.Int("bins")),
		gamma:      float32(o.Float("gamma")),
		average:    o.Bool("average"),
		rowOfState: map[uint64]int{},
		unseen:     slices.Repeat([]float32{float32(o.Float("initial"))}, s.values()),
	}
}

func (t *qtable) lookUp(features []float32) []float32 {
	if row, seen := t.rowOfState[t.binner.state(features)]; seen {
		return rowOf(t.q, row, t.values())
	}
	return t.unseen
}

func (t *qtable) estimate(rows []float32, _ bool) []float32 {
	t.estimates = t.estimates[:0]
	for width := len(t.Features); len(rows) > 0; rows = rows[width:] {
		t.estimates = append(t.estimates, t.lookUp(rows[:width])...)
	}
	return t.estimates
}

func (t *qtable) learn(step *env.Transition, rate float64) (updated bool, loss float32, err error) {
	target := float32(step.Reward)
	if step.Discount != 0 && t.gamma != 0 {
		next, mask := step.NextObservation, step.NextMask
		if t.sameState {
			next, mask = step.Observation, nil
		}
		values := t.lookUp(next)
		target += t.gamma * float32(step.Discount) * values[inference.BestLegal(values, mask)]
	}
	if target-target != 0 {
		return false, 0, fmt.Errorf("%w: a value overflowed; lower gamma", ErrDiverged)
	}
	state := t.binner.state(step.Observation)
	row, seen := t.rowOfState[state]
	if !seen {
		if len(t.q) >= maxCells {
			return false, 0, fmt.Errorf("the table is over the limit of %d entries; use fewer bins, or dqn", maxCells)
		}
		row, t.rowOfState[state] = len(t.states), len(t.states)
		t.states = append(t.states, state)
		t.q = append(t.q, t.unseen...)
		t.visits = append(t.visits, make([]uint32, t.values())...)
	}
	cell := row*t.values() + max(step.Action, 0)
	t.visits[cell] = min(t.visits[cell], math.MaxUint32-1) + 1
	if t.average {
		rate = max(rate, 1/float64(t.visits[cell]))
	}
	miss := target - t.q[cell]
	t.q[cell] += float32(rate) * miss
	return true, miss * miss / 2, nil
}

func (t *qtable) save(f *safetensors.File, prefix string) {
	safetensors.Put(f, prefix+"states", t.states)
	safetensors.Put(f, prefix+"q", t.q, len(t.states), t.values())
	safetensors.Put(f, prefix+"visits", t.visits, len(t.states), t.values())
}

func (t *qtable) load(f *safetensors.File, prefix string) error {
	var errs [3]error
	t.states, errs[0] = safetensors.Get[uint64](f, prefix+"states")
	t.q, errs[1] = safetensors.Get[float32](f, prefix+"q")
	t.visits = make([]uint32, len(t.q))
	errs[2] = safetensors.FillIfPresent(f, prefix+"visits", t.visits)
	if len(t.q) != len(t.states)*t.values() {
		return errors.New("its table does not match its states")
	}
	for row, state := range t.states {
		t.rowOfState[state] = row
	}
	return errors.Join(errs[:]...)
}

// binner numbers the states of a table.
type binner struct {
	features []binnedFeature
	// hashed reports more states than 64 bits can number.
	hashed bool
}

type binnedFeature struct {
	position int
	bins     uint64
	// edges is nil for a feature of whole numbers from low.
	edges []float32
	low   float32
}

func newBinner(features []env.Feature, equalBins int) binner {
	declared := slices.ContainsFunc(features, declaresBins)
	var b binner
	states := 1.0
	for i, f := range features {
		binned := binnedFeature{position: i, edges: f.Edges, low: f.Low}
		for j := 1; !declared && j < equalBins; j++ {
			binned.edges = append(binned.edges, f.Low+(f.High-f.Low)*float32(j)/float32(equalBins))
		}
		binned.bins = uint64(len(binned.edges) + 1)
		if f.Discrete && len(binned.edges) == 0 {
			binned.bins, binned.edges = uint64(f.High-f.Low)+1, nil
		}
		if binned.bins > 1 {
			b.features, states = append(b.features, binned), states*float64(binned.bins)
		}
	}
	b.hashed = states >= 1<<63
	return b
}

func (f *binnedFeature) bin(x float32) uint64 {
	if f.edges == nil {
		return uint64(int64(x - f.low))
	}
	bin := 0
	for bin < len(f.edges) && x > f.edges[bin] {
		bin++
	}
	return uint64(bin)
}

func (b *binner) state(features []float32) uint64 {
	var state uint64
	for i := range b.features {
		f := &b.features[i]
		state = state*f.bins + f.bin(features[f.position])
		if b.hashed {
			state = splitmix.Mix(state) | 1
		}
	}
	return state
}
