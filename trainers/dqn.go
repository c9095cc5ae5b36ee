package trainers

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// dqn is deep Q-learning (Mnih et al., Nature 2015), with the double (van Hasselt
// et al., AAAI 2016) and dueling (Wang et al., ICML 2016) variants.
//
// For actions the network has one output each. For candidates it has one for each
// horizon: a value of the form E[exp(-t/H)] becomes that for the horizon H/p when
// every reward and discount is raised to the power p.
type dqn struct {
	space
	evaluator  inference.Evaluator
	widths     []int
	activation nn.Activation
	loss       nn.Loss
	// logits reports that the outputs are logits of values from 0 to 1.
	logits bool
	double bool
	// powers holds p for each horizon.
	powers []float64

	gamma          float32
	rewardScale    float64
	batchSize      int
	trainEvery     int
	learningStarts int
	targetEvery    int

	// target and acting are online itself, unless they lag behind it.
	online, target, acting *nn.Network
	smoothing              float32
	adam                   *nn.Adam
	replay                 replay
	rng                    *rand.Rand
	largestReward          float32

	batch                     []memory
	inputs, targets, gradient []float32
}

func (d *dqn) outputs() int { return d.widths[len(d.widths)-1] }

func (d *dqn) estimate(rows []float32, _ bool) []float32 { return d.evaluator.Values(d.acting, rows) }

func (d *dqn) learn(t *env.Transition, rate float64) (updated bool, loss float32, err error) {
	reward := t.Reward * d.rewardScale
	if d.logits && !(reward >= 0 && reward <= 1) {
		return false, 0, env.Invalidf("loss=cross-entropy needs rewards from 0 to 1, and one was %.4g; use loss=huber",
			reward)
	}
	d.remember(t, reward)
	if d.replay.count < d.learningStarts || d.replay.count%d.trainEvery != 0 {
		return false, 0, nil
	}
	loss, err = d.update(rate)
	return err == nil, loss, err
}

func (d *dqn) remember(t *env.Transition, reward float64) {
	m := d.replay.add()
	d.evaluator.Scaler.Apply(m.observation, t.Observation)
	d.evaluator.Scaler.Apply(m.next, t.NextObservation)
	copy(m.nextMask, t.NextMask)
	*m.action = float32(max(t.Action, 0))
	d.raise(m.rewards, reward)
	d.raise(m.discounts, t.Discount)
	d.largestReward = max(d.largestReward, float32(math.Abs(reward)))
}

// raise writes x to the power of each horizon.
func (d *dqn) raise(into []float32, x float64) {
	if x == 0 {
		clear(into)
	} else if len(into) == 1 && d.powers[0] == 1 {
		into[0] = float32(x)
	} else {
		log := math.Log(x)
		for h, p := range d.powers {
			// The floor keeps denormal numbers out of the gradients.
			into[h] = float32(math.Exp(max(p*log, -30)))
		}
	}
}

// update takes one step of gradient descent on a batch from the replay.
func (d *dqn) update(rate float64) (float32, error) {
	d.batch = d.batch[:0]
	for range d.batchSize {
		d.batch = append(d.batch, d.replay.draw(d.rng))
	}
	d.setTargets()
	d.inputs = d.inputs[:0]
	for i := range d.batch {
		d.inputs = append(d.inputs, d.batch[i].observation...)
	}
	loss, err := d.setGradient(d.evaluator.Forward(d.online, d.inputs))
	if err != nil {
		return 0, err
	}
	d.online.Backward(d.gradient)
	d.adam.Step(d.online, rate)
	if d.targetEvery > 0 && d.adam.Steps%d.targetEvery == 0 {
		copy(d.target.Parameters, d.online.Parameters)
	}
	if d.acting != d.online {
		blas32.Scal(1-d.smoothing, vector32(d.acting.Parameters))
		blas32.Axpy(d.smoothing, vector32(d.online.Parameters), vector32(d.acting.Parameters))
	}
	return loss, nil
}

func vector32(x []float32) blas32.Vector { return blas32.Vector{N: len(x), Inc: 1, Data: x} }

// setTargets computes reward + γ · discount · value of the best next action.
func (d *dqn) setTargets() {
	d.targets, d.inputs = d.targets[:0], d.inputs[:0]
	for i := range d.batch {
		m := &d.batch[i]
		d.targets = append(d.targets, m.rewards...)
		if m.discounts[0] > 0 {
			d.inputs = append(d.inputs, m.next...)
		}
	}
	if len(d.inputs) == 0 || d.gamma == 0 {
		return
	}
	values := d.evaluator.Forward(d.target, d.inputs)
	choices := values
	if d.double && d.target != d.online && d.Actions > 1 {
		choices = d.evaluator.Forward(d.online, d.inputs)
	}
	for i := range d.batch {
		m := &d.batch[i]
		if m.discounts[0] == 0 {
			continue
		}
		best := inference.BestLegal(choices[:d.Actions], m.nextMask)
		for h, discount := range m.discounts {
			value := values[best+h]
			if d.logits {
				value = fastmath.Sigmoid(value)
			}
			d.targets[i*len(m.discounts)+h] += d.gamma * discount * value
		}
		values, choices = values[d.outputs():], choices[d.outputs():]
	}
}

// setGradient computes the mean loss, and its derivative by the network's outputs.
func (d *dqn) setGradient(values []float32) (float32, error) {
	// No sum of discounted rewards comes near this multiple of the largest one.
	const runaway = 1e6
	d.gradient = nn.Sized(d.gradient, len(values))
	clear(d.gradient)
	horizons := len(d.powers)
	share := 1 / float32(d.batchSize)
	limit := runaway * max(1, d.largestReward)
	total := float32(0)
	for i := range d.batch {
		row, action := d.gradient[i*d.outputs():][:d.outputs()], int(*d.batch[i].action)
		for h, target := range d.targets[i*horizons:][:horizons] {
			value := values[i*len(row)+action+h]
			if !(value < limit && value > -limit && target-target == 0) {
				return 0, fmt.Errorf("%w: a value reached %.3g; lower lr or gamma", ErrDiverged, value)
			}
			if d.logits {
				target = fastmath.Clamp(target, 0, 1)
			}
			loss, slope := d.loss(value, target)
			row[action+h], total = slope*share, total+loss
		}
		if d.evaluator.Dueling {
			row[d.Actions] = row[action]
			for j, mean := 0, row[action]/float32(d.Actions); j < d.Actions; j++ {
				row[j] -= mean
			}
		}
	}
	return total * share / float32(horizons), nil
}
