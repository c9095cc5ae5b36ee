package trainers

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

var banditHyperparameters = slices.Concat(
	commonHyperparameters("0", "0.1", "0.1", "0.02", 1),
	tableHyperparameters,
	[]env.Option{
		{
			Name: "method", Kind: env.Choice, Default: "linucb", Choices: []string{"linucb", "table"},
			Doc: "a linear model for each arm, or an ε-greedy table; only the table uses gamma and lr",
		},
		{
			Name:    "optimism",
			Kind:    env.Float,
			Default: "1",
			Max:     1e15,
			Doc:     "LinUCB's α: the weight of its confidence bound",
		},
		{Name: "ridge", Kind: env.Float, Default: "1", Min: 1e-6, Max: 1e15, Doc: "LinUCB's regularisation"},
		{
			Name: "drift", Kind: env.Float, Default: "0", Max: 1e6,
			Doc: "the variance that each of LinUCB's weights gains at an update, which makes it forget",
		},
	},
	linkHyperparameters,
)

func newBandit(s space, o env.Options, _ *rand.Rand) (estimator, error) {
	if o.Text("method") == "table" {
		if !newLink(o).isPlain() {
			return nil, errors.New("link and reward_unit need method=linucb; set link=identity and reward_unit=1")
		}
		t := newTable(s, o)
		t.sameState = true
		return t, nil
	}
	return newLinUCB(s, o)
}

// linUCB fits a ridge regression for each arm, and explores by an upper confidence
// bound (Li et al., WWW 2010). Its context is a constant, the scaled features, and
// a step at each bin edge, which lets a linear model bend.
//
// With the logistic link it is a logistic regression, with the Laplace approximation in the place of A⁻¹
// (GLM-UCB, Filippi et al., NIPS 2010). With drift it is a Kalman filter, whose weights may wander.
type linUCB struct {
	space
	link
	drift    float64
	scaler   inference.Scaler
	steps    bool
	optimism float64
	// weights holds a row for each arm, and inverses a matrix A⁻¹ for each.
	weights, inverses []float64

	scaled, estimates []float32
	context, spread   []float64
}

func newLinUCB(s space, o env.Options) (estimator, error) {
	const mostWithSteps, mostCells = 200, 1 << 24
	l := &linUCB{
		space:    s,
		link:     newLink(o),
		drift:    o.Float("drift"),
		scaler:   s.scaler(),
		optimism: o.Float("optimism"),
		scaled:   make([]float32, len(s.Features)),
	}
	width, edges := 1+len(s.Features), 0
	for _, f := range s.Features {
		edges += len(f.Edges)
	}
	l.steps = width+edges <= mostWithSteps
	if l.steps {
		width += edges
	}
	if width*width > mostCells/s.values() {
		return nil, fmt.Errorf("%d arms with %d features are over LinUCB's limit of %d matrix entries; "+
			"use method=table, or dqn",
			s.values(), width, mostCells)
	}
	l.context, l.spread = make([]float64, width), make([]float64, width)
	l.weights, l.inverses = make([]float64, s.values()*width), make([]float64, s.values()*width*width)
	for row := range s.values() * width {
		l.inverses[row*width+row%width] = 1 / o.Float("ridge")
	}
	return l, nil
}

func (l *linUCB) setContext(features []float32) {
	l.scaler.Apply(l.scaled, features)
	l.context = append(l.context[:0], 1)
	for i, x := range l.scaled {
		l.context = append(l.context, float64(x))
		for j := 0; l.steps && j < len(l.Features[i].Edges); j++ {
			l.context = append(l.context, 0)
			if features[i] > l.Features[i].Edges[j] {
				l.context[len(l.context)-1] = 1
			}
		}
	}
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

func (l *linUCB) arm(i int) (weights []float64, inverse blas64.General) {
	n := len(l.context)
	return rowOf(l.weights, i, n), blas64.General{Rows: n, Cols: n, Stride: n, Data: rowOf(l.inverses, i, n*n)}
}

// variance returns xᵀA⁻¹x for the context x, and leaves A⁻¹x in spread.
func (l *linUCB) variance(inverse blas64.General) float64 {
	blas64.Gemv(blas.NoTrans, 1, inverse, vector(l.context), 0, vector(l.spread))
	return max(0, floats.Dot(l.context, l.spread))
}

func (l *linUCB) estimate(rows []float32, exploring bool) []float32 {
	l.estimates = l.estimates[:0]
	for width := len(l.Features); len(rows) > 0; rows = rows[width:] {
		l.setContext(rows[:width])
		for i := range l.values() {
			weights, inverse := l.arm(i)
			value := floats.Dot(weights, l.context)
			if exploring && l.optimism > 0 {
				value += l.optimism * math.Sqrt(l.variance(inverse))
			}
			l.estimates = append(l.estimates, l.link.estimate(value))
		}
	}
	return l.estimates
}

// learn updates A⁻¹ and the weights by the Sherman-Morrison formula.
func (l *linUCB) learn(t *env.Transition, _ float64) (updated bool, loss float32, err error) {
	reward, err := l.reward(t)
	if err != nil {
		return false, 0, err
	}
	l.setContext(t.Observation)
	weights, inverse := l.arm(max(t.Action, 0))
	z := floats.Dot(weights, l.context)
	miss := reward - l.value(z)
	if miss-miss != 0 {
		return false, 0, fmt.Errorf("%w: a weight overflowed; raise ridge", ErrDiverged)
	}
	variance := l.variance(inverse)
	step, information := l.fit(z, variance, reward)
	floats.AddScaled(weights, step, l.spread)
	blas64.Ger(-information/(1+information*variance), vector(l.spread), vector(l.spread), inverse)
	for i := 0; l.drift > 0 && i < inverse.Rows; i++ {
		inverse.Data[i*inverse.Stride+i] += l.drift
	}
	return true, float32(miss * miss / 2), nil
}

// weightsTensor differs for logits, so that a reader which knows of no link refuses the file and does not misread it.
func (l *linUCB) weightsTensor() string {
	if l.logistic {
		return "logit_weights"
	}
	return "weights"
}

func (l *linUCB) save(f *safetensors.File, prefix string) {
	safetensors.Put(f, prefix+l.weightsTensor(), l.weights, l.values(), len(l.context))
	safetensors.Put(f, prefix+"inverses", l.inverses, l.values(), len(l.context), len(l.context))
}

func (l *linUCB) load(f *safetensors.File, prefix string) error {
	return errors.Join(
		safetensors.Fill(f, prefix+l.weightsTensor(), l.weights),
		safetensors.FillIfPresent(f, prefix+"inverses", l.inverses),
	)
}
