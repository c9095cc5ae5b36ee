package trainers

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// dqn is deep Q-learning (Mnih et al., Nature 2015), with the double (van Hasselt et al., AAAI 2016)
// and dueling (Wang et al., ICML 2016) variants. The network maps an observation s to Q(s, a) for every action a.
type dqn struct {
	*valueNetwork
	actions int
	gamma   float32
	double  bool

	outputGradient []float32
}

func (d *dqn) store(into storedTransition, t *env.Transition, reward float64) {
	*into.action = float32(max(t.Action, 0))
	into.rewards[0] = float32(reward)
	into.discounts[0] = float32(t.Discount)
	copy(into.nextMask, t.NextMask)
	if len(t.NextMask) == 0 {
		// An empty mask allows every action, and the row may still hold an older one.
		for action := range into.nextMask {
			into.nextMask[action] = true
		}
	}
}

// targets returns y = r + γ · discount · Q_target(s′, a′), where a′ is the legal action of the highest
// Q_target(s′, ·), or in double DQN of the highest Q_online(s′, ·).
func (d *dqn) targets(b *batch) []float32 {
	targets := b.rewards
	if len(b.continuing) == 0 || d.gamma == 0 {
		return targets
	}
	nextQ := d.evaluator.Forward(d.target, b.next)
	selectingQ := nextQ
	if d.double && d.target != d.online {
		selectingQ = d.evaluator.Forward(d.online, b.next)
	}
	for row, i := range b.continuing {
		best := inference.BestLegal(d.ofActions(selectingQ, row), b.nextMasks[row])
		targets[i] += d.gamma * b.discounts[i] * d.value(d.ofActions(nextQ, row)[best])
	}
	return targets
}

// backward differentiates the mean over the batch of loss(Q_online(s, a), y).
func (d *dqn) backward(b *batch, targets []float32) (float32, error) {
	q := d.evaluator.Forward(d.online, b.observations)
	d.outputGradient = nn.Sized(d.outputGradient, len(q))
	clear(d.outputGradient)
	share := 1 / float32(len(b.actions))
	var total float32
	for i, action := range b.actions {
		loss, slope, err := d.lossAt(d.ofActions(q, i)[action], targets[i])
		if err != nil {
			return 0, err
		}
		total += loss
		gradient := rowOf(d.outputGradient, i, d.outputs)
		gradient[action] = slope * share
		if d.evaluator.Dueling {
			backThroughDueling(gradient, action)
		}
	}
	d.online.Backward(d.outputGradient)
	return total * share, nil
}

// backThroughDueling turns the derivative by Q(a) = V + A(a) − mean(A) into those by each A, and then by V.
func backThroughDueling(gradient []float32, action int) {
	slope := gradient[action]
	advantages := gradient[:len(gradient)-1]
	throughMean := slope / float32(len(advantages))
	for i := range advantages {
		advantages[i] -= throughMean
	}
	gradient[len(advantages)] = slope
}

// ofActions returns Q(s, ·) from one row of outputs, which in a dueling network ends with V(s).
func (d *dqn) ofActions(outputs []float32, row int) []float32 {
	return rowOf(outputs, row, d.outputs)[:d.actions]
}
