package trainers

import (
	"errors"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

var tileHyperparameters = []env.Option{
	{
		Name: "tilings", Kind: env.Int, Default: "1", Min: 1, Max: 64,
		Doc: "tables whose bins are shifted against each other, so that neighbouring states share what they learn",
	},
	{
		Name: "tiles", Kind: env.String,
		Doc: "groups of features whose tables add up, as in age:count,gap; each makes a group of every feature",
	},
}

// priorVariance is the doubt about a value that no update has touched, in reward units or in logits.
const priorVariance = 4

// tiledTable is Q-learning with tile coding: a value is the sum of one entry from each of several tables.
//
// An update is shared among its entries by how uncertain each is, as in a Kalman filter with no covariances.
// So what is common to many states goes into coarse tables, and fine ones learn only what is left.
type tiledTable struct {
	space
	link
	tiler   *tiler
	gamma   float64
	initial float64
	average bool
	// redundancy is how many entries are taken to learn the same thing, and so to share their doubt. The tilings
	// of a group do. Groups lie between that and being independent, so their number counts by its square root.
	redundancy float64
	// weights and information have a row for each tile, and a column for each action. The information is the sum
	// of what [link.fit] has reported.
	weights, information []float32

	estimates []float32
	variances []float64
}

// usesTiles reports whether the settings ask for more than a plain table can do.
func usesTiles(o env.Options) bool {
	return o.Int("tilings") > 1 || o.Text("tiles") != "" || !newLink(o).isPlain()
}

func newTiledTable(s space, o env.Options) (estimator, error) {
	tiler, err := newTiler(s.Features, o)
	if err != nil {
		return nil, err
	}
	if tiler.tiles > maxTileCells/s.values() {
		return nil, fmt.Errorf("the tiles are over the limit of %d entries; "+
			"use smaller groups, such as tiles=each, or fewer bins", maxTileCells)
	}
	return &tiledTable{
		space:       s,
		link:        newLink(o),
		tiler:       tiler,
		gamma:       o.Float("gamma"),
		initial:     o.Float("initial"),
		average:     o.Bool("average"),
		redundancy:  float64(tiler.tilings) * math.Sqrt(float64(len(tiler.grids)/tiler.tilings)),
		weights:     make([]float32, tiler.tiles*s.values()),
		information: make([]float32, tiler.tiles*s.values()),
	}, nil
}

func (t *tiledTable) sum(tiles []int, action int) float64 {
	z := t.initial
	values := t.values()
	for _, tile := range tiles {
		z += float64(t.weights[tile*values+action])
	}
	return z
}

func (t *tiledTable) estimate(rows []float32, _ bool) []float32 {
	t.estimates = t.estimates[:0]
	for width := len(t.Features); len(rows) > 0; rows = rows[width:] {
		tiles := t.tiler.find(rows[:width])
		for action := range t.values() {
			t.estimates = append(t.estimates, t.link.estimate(t.sum(tiles, action)))
		}
	}
	return t.estimates
}

// target returns r + γ · discount · max Q(s′, ·).
func (t *tiledTable) target(step *env.Transition) (float64, error) {
	target, err := t.reward(step)
	if err != nil || step.Discount == 0 || t.gamma == 0 {
		return target, err
	}
	next := t.estimate(step.NextObservation, false)
	best := float64(next[inference.BestLegal(next, step.NextMask)])
	if t.logistic {
		return min(target+t.gamma*math.Pow(step.Discount, t.power)*sigmoid(best), 1), nil
	}
	return target + t.gamma*step.Discount*best/t.rewardUnit, nil
}

func (t *tiledTable) learn(step *env.Transition, rate float64) (updated bool, loss float32, err error) {
	target, err := t.target(step)
	if err != nil {
		return false, 0, err
	}
	action := max(step.Action, 0)
	tiles := t.tiler.find(step.Observation)
	z := t.sum(tiles, action)
	miss := float32(target - t.value(z))
	if miss-miss != 0 {
		return false, 0, fmt.Errorf("%w: a value overflowed; lower gamma", ErrDiverged)
	}
	var total float64
	t.variances = t.variances[:0]
	for _, tile := range tiles {
		variance := t.variance(tile*t.values()+action, rate)
		t.variances = append(t.variances, variance)
		total += variance
	}
	move, information := t.fit(z, total, target)
	for i, tile := range tiles {
		cell := tile*t.values() + action
		t.weights[cell] += float32(t.variances[i] * move)
		t.information[cell] += float32(information)
	}
	return true, miss * miss / 2, nil
}

// variance returns the doubt about one entry. Those of an update add up to at least the learning rate.
func (t *tiledTable) variance(cell int, rate float64) float64 {
	entries := float64(len(t.tiler.active))
	if !t.average {
		return rate / entries
	}
	precision := entries/priorVariance + t.redundancy*float64(t.information[cell])
	return max(rate/entries, 1/precision)
}

func (t *tiledTable) save(f *safetensors.File, prefix string) {
	safetensors.Put(f, prefix+"tiles", t.weights, t.tiler.tiles, t.values())
	safetensors.Put(f, prefix+"information", t.information, t.tiler.tiles, t.values())
}

func (t *tiledTable) load(f *safetensors.File, prefix string) error {
	return errors.Join(
		safetensors.Fill(f, prefix+"tiles", t.weights),
		safetensors.FillIfPresent(f, prefix+"information", t.information),
	)
}
