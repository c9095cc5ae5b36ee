package trainers

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/nn"
)

// candidateValues learns the value V(x) of keeping a candidate with the features x, by TD(0) (Sutton, Machine
// Learning 1988). There is no action to choose, so there is no maximum in the target.
//
// The network has an output for each horizon. A value of the form E[exp(−t/H)] becomes that for the horizon H/p
// when every reward and discount is raised to the power p.
type candidateValues struct {
	*valueNetwork
	gamma float32
	// powers holds p for each horizon.
	powers []float64

	outputGradient []float32
}

func newCandidateValues(network *valueNetwork, gamma float32, horizons []float64) *candidateValues {
	c := &candidateValues{valueNetwork: network, gamma: gamma}
	for _, horizon := range horizons {
		c.powers = append(c.powers, 1/horizon)
	}
	return c
}

func (c *candidateValues) store(into storedTransition, t *env.Transition, reward float64) {
	c.raise(into.rewards, reward)
	c.raise(into.discounts, t.Discount)
}

// raise writes x to the power of each horizon.
func (c *candidateValues) raise(into []float32, x float64) {
	// leastLog keeps denormal numbers out of the gradients.
	const leastLog = -30
	switch {
	case x == 0:
		clear(into)
	case len(c.powers) == 1 && c.powers[0] == 1:
		into[0] = float32(x)
	default:
		log := math.Log(x)
		for h, p := range c.powers {
			into[h] = float32(math.Exp(max(p*log, leastLog)))
		}
	}
}

// targets returns y = r^p + γ · discount^p · V_target(x′) for each transition and horizon.
func (c *candidateValues) targets(b *batch) []float32 {
	targets := b.rewards
	if len(b.continuing) == 0 || c.gamma == 0 {
		return targets
	}
	horizons := len(c.powers)
	nextV := c.target.Forward(b.next)
	for row, i := range b.continuing {
		y := rowOf(targets, i, horizons)
		discounts := rowOf(b.discounts, i, horizons)
		for h, output := range rowOf(nextV, row, horizons) {
			y[h] += c.gamma * discounts[h] * c.value(output)
		}
	}
	return targets
}

// backward differentiates the mean over the batch of the sum over the horizons of loss(V_online(x), y).
// The loss that it returns is the mean over both.
func (c *candidateValues) backward(b *batch, targets []float32) (float32, error) {
	v := c.online.Forward(b.observations)
	c.outputGradient = nn.Sized(c.outputGradient, len(v))
	horizons := len(c.powers)
	share := 1 / float32(len(v)/horizons)
	var total float32
	for i, output := range v {
		loss, slope, err := c.lossAt(output, targets[i])
		if err != nil {
			return 0, err
		}
		total += loss
		c.outputGradient[i] = slope * share
	}
	c.online.Backward(c.outputGradient)
	return total * share / float32(horizons), nil
}
