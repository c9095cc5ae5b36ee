// Package popularity predicts each object's share of the next window of requests from
// its shares of the last four, and caches the objects that are predicted highest.
package popularity

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// The network, and how it is trained each time that a window closes.
const (
	PastWindows = 4

	batch, updatesPerRound, mostRounds = 64, 50, 4
	mostRemembered, mostValidated      = 60_000, 2048
	// unit brings the logarithms near the range that the network likes.
	unit = 4
)

// Training holds the settings of the network.
type Training struct {
	HiddenUnits int
	// ValidationShare of the objects is never trained on, and says when to stop.
	ValidationShare float64
	LearningRate    float64
	Seed            uint64
}

// counts are an object's requests in the past windows, the latest first.
type counts [PastWindows]uint32

// example is an object's past windows and the one that followed, as the network sees them.
type example struct {
	past [PastWindows]float32
	next float32
}

// transform is -log(p + const), with const the share of one request. It is shifted by
// the logarithm of the window, which changes no error.
func transform(count uint32) float32 { return float32(-math.Log1p(float64(count)) / unit) }

func untransform(value float32) float64 { return max(0, math.Expm1(-unit*float64(value))) }

func (c counts) transformed() (past [PastWindows]float32) {
	for i, count := range c {
		if count > 0 {
			past[i] = transform(count)
		}
	}
	return past
}

// transformedMean is the transform of the mean count. Of the two means, it caches better.
func (c counts) transformedMean() float32 {
	total := 0.0
	for _, count := range c {
		total += float64(count)
	}
	return float32(-math.Log1p(total/PastWindows) / unit)
}

// meanOfPast is the mean of the transformed counts. Of the two means, it errs less.
func (e *example) meanOfPast() float32 {
	return (e.past[0] + e.past[1] + e.past[2] + e.past[3]) / PastWindows
}

type predictor struct {
	settings             Training
	network              *nn.Network
	adam                 *nn.Adam
	rng                  *rand.Rand
	training, validation ranked.Queue[example]
	trained              bool
	validationError      float64
	inputs, gradient     []float32
}

func newPredictor(settings Training) *predictor {
	p := &predictor{settings: settings, rng: rand.New(rand.NewPCG(settings.Seed, 0)), gradient: make([]float32, batch)}
	p.network = nn.New([]int{PastWindows, settings.HiddenUnits, settings.HiddenUnits, 1}, nn.LeakyReLU, p.rng)
	p.adam = nn.NewAdam(p.network)
	return p
}

// predict sets the next of each example. Until there has been something to learn from,
// that is the mean of its past.
func (p *predictor) predict(examples []example) {
	for part := range slices.Chunk(examples, 256) {
		p.inputs = p.inputs[:0]
		for i := range part {
			p.inputs = append(p.inputs, part[i].past[:]...)
			part[i].next = part[i].meanOfPast()
		}
		if p.trained {
			for i, next := range p.network.Forward(p.inputs) {
				part[i].next = next
			}
		}
	}
}

func (p *predictor) remember(object uint32, e example) {
	set, most := &p.training, mostRemembered
	if float64(splitmix.Mix(uint64(object))%100)/100 < p.settings.ValidationShare {
		set, most = &p.validation, mostRemembered/4
	}
	if set.Len() == most {
		set.Pop()
	}
	*set.Push() = e
}

// train lowers the mean squared error, until that of the validation set stops falling.
func (p *predictor) train() {
	if p.training.Len() == 0 {
		return
	}
	held := make([]example, min(p.validation.Len(), mostValidated))
	for i := range held {
		held[i] = *p.validation.At(p.rng.IntN(p.validation.Len()))
	}
	rounds := mostRounds
	if !p.trained {
		rounds, p.trained = 8*mostRounds, true
	}
	best := slices.Clone(p.network.Parameters)
	p.validationError = p.meanSquaredError(held)
	for range rounds {
		for range updatesPerRound {
			p.update()
		}
		now := p.meanSquaredError(held)
		if now > p.validationError {
			copy(p.network.Parameters, best)
			return
		}
		p.validationError = now
		copy(best, p.network.Parameters)
	}
}

func (p *predictor) update() {
	p.inputs = p.inputs[:0]
	for i := range p.gradient {
		e := p.training.At(p.rng.IntN(p.training.Len()))
		p.inputs, p.gradient[i] = append(p.inputs, e.past[:]...), e.next
	}
	for i, output := range p.network.Forward(p.inputs) {
		_, slope := nn.Squared(output, p.gradient[i])
		p.gradient[i] = slope / batch
	}
	p.network.Backward(p.gradient)
	p.adam.Step(p.network, p.settings.LearningRate)
}

func squaredError(predicted, real float32) float64 {
	miss := unit * float64(predicted-real)
	return miss * miss
}

func (p *predictor) meanSquaredError(examples []example) (mean float64) {
	predicted := slices.Clone(examples)
	p.predict(predicted)
	for i, e := range examples {
		mean += squaredError(predicted[i].next, e.next) / float64(len(examples))
	}
	return mean
}
