// Command trainer is the cachegym command with one more trainer in it: proximal policy optimisation (Schulman et
// al., 2017), with generalised advantage estimation (Schulman et al., 2016) and masked actions.
//
//	go run ./examples/trainer train chunkcache-v0 --trainer ppo --out ppo.safetensors
//	go run ./examples/trainer leaderboard chunkcache-v0 --policy glru,ppo.safetensors
//
// It needs only public packages, so this file can be copied into a module of your own.
package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/cli"
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

func init() {
	trainers.Register(trainers.Definition{
		Name:    "ppo",
		Summary: "proximal policy optimisation, on the scalar reward",
		Steps:   400_000,
		New:     newPPO,
		Hyperparameters: []env.Option{
			{Name: "lr", Kind: env.Float, Default: "0.01", Max: 1, Doc: "Adam's learning rate, which falls to 0"},
			{Name: "gamma", Kind: env.Float, Default: "0.95", Max: 1, Doc: "the discount"},
			{Name: "lambda", Kind: env.Float, Default: "0.5", Max: 1, Doc: "the λ of the advantage estimate"},
			{Name: "clip", Kind: env.Float, Default: "0.2", Max: 1, Doc: "how far a probability ratio may leave 1"},
			{Name: "entropy", Kind: env.Float, Default: "0.05", Max: 10, Doc: "the weight of the entropy bonus"},
			{Name: "hidden", Kind: env.Int, Default: "32", Min: 1, Max: 1024, Doc: "the width of both hidden layers"},
			{Name: "rollout", Kind: env.Int, Default: "1000", Min: 2, Max: 1e5, Doc: "the steps between updates"},
			{Name: "epochs", Kind: env.Int, Default: "2", Min: 1, Max: 100, Doc: "the passes over each rollout"},
			{Name: "batch", Kind: env.Int, Default: "250", Min: 1, Max: 1e5, Doc: "the steps in a minibatch"},
		},
	})
}

func main() { cli.Main() }

// tiny keeps a divisor above 0.
const tiny = 1e-8

// ppo is the learner of one agent.
type ppo struct {
	trainers.Setup
	// The actor gives a logit for each action, and the critic the value of the observation.
	actor, critic *network
	rollout       []sample
	// runningReturn is the discounted sum of the episode's rewards so far. Rewards are divided by its root mean
	// square, which keeps the critic's targets near 1 in any environment.
	runningReturn, sumOfSquares, rewardCount float64
}

// sample is one step of a rollout.
type sample struct {
	observation, next []float64
	mask              []bool
	action            int
	reward            float64
	terminated, last  bool
	// These are set when the rollout is full.
	oldLogProbability, advantage, valueTarget float64
}

func newPPO(s trainers.Setup) (trainers.Learner, error) {
	const actorGain = 0.01 // The first policy is nearly uniform.
	inputs, hidden := len(s.Agent.Features), s.Hyperparameters.Int("hidden")
	return &ppo{
		Setup:  s,
		actor:  newNetwork(s.Rand, actorGain, inputs, hidden, hidden, s.Agent.Actions),
		critic: newNetwork(s.Rand, 1, inputs, hidden, hidden, 1),
	}, nil
}

// Act takes the likeliest action.
func (p *ppo) Act(o *env.Observation) int { return floats.MaxIdx(p.logPolicy(o)) }

// Explore draws an action from the policy.
func (p *ppo) Explore(o *env.Observation) int {
	logPolicy := p.logPolicy(o)
	left := p.Rand.Float64()
	for action, logProbability := range logPolicy {
		left -= math.Exp(logProbability)
		if left < 0 {
			return action
		}
	}
	return floats.MaxIdx(logPolicy) // Rounding left the sum just under 1.
}

func (p *ppo) logPolicy(o *env.Observation) []float64 {
	logits := p.actor.forward(mat.NewDense(1, len(o.Vector), p.scaled(o.Vector)))
	return logSoftmax(logits.RawRowView(0), o.Mask)
}

// logSoftmax returns the logarithm of each action's probability. That is −∞ for a masked one.
func logSoftmax(logits []float64, mask []bool) []float64 {
	logs := slices.Clone(logits)
	for action, legal := range mask {
		if !legal {
			logs[action] = math.Inf(-1)
		}
	}
	floats.AddConst(-floats.LogSumExp(logs), logs)
	return logs
}

// scaled maps each feature's range onto 0 to 1, through a logarithm if the feature is skewed.
func (p *ppo) scaled(vector []float32) []float64 {
	inputs := make([]float64, len(vector))
	for i, f := range p.Agent.Features {
		x, span := float64(vector[i])-float64(f.Low), float64(f.High)-float64(f.Low)
		if f.Skewed {
			x, span = math.Log1p(x), math.Log1p(span)
		}
		inputs[i] = x / cmp.Or(span, 1)
	}
	return inputs
}

// LearnStep adds a step to the rollout, and updates both networks when that is full.
func (p *ppo) LearnStep(s *trainers.Step) (updated bool, loss float64, err error) {
	if s.First {
		p.runningReturn = 0
	}
	p.runningReturn = s.Reward + p.Hyperparameters.Float("gamma")*p.runningReturn
	p.sumOfSquares += p.runningReturn * p.runningReturn
	p.rewardCount++
	p.rollout = append(p.rollout, sample{
		observation: p.scaled(s.Observation.Vector),
		next:        p.scaled(s.Next.Vector),
		mask:        slices.Clone(s.Observation.Mask),
		action:      s.Action,
		reward:      s.Reward,
		terminated:  s.Terminated,
		last:        s.Terminated || s.Truncated,
	})
	if len(p.rollout) < p.Hyperparameters.Int("rollout") {
		return false, 0, nil
	}
	p.estimateAdvantages()
	loss = p.update()
	p.rollout = p.rollout[:0]
	return true, loss, nil
}

// estimateAdvantages goes through the rollout backwards, with
//
//	δ(t) = r(t) + γ·V(s(t+1)) − V(s(t))
//	A(t) = δ(t) + γ·λ·A(t+1)
//
// V is 0 after a termination, and A(t+1) is 0 after the last step of a trajectory or of the rollout.
func (p *ppo) estimateAdvantages() {
	gamma, lambda := p.Hyperparameters.Float("gamma"), p.Hyperparameters.Float("lambda")
	rewardUnit := math.Sqrt(p.sumOfSquares/p.rewardCount) + tiny
	observations := stack(p.rollout, observationOf)
	logits, values := p.actor.forward(observations), p.critic.forward(observations)
	nextValues := p.critic.forward(stack(p.rollout, nextOf))
	advantage := 0.0
	for t := range slices.Backward(p.rollout) {
		s := &p.rollout[t]
		delta := s.reward/rewardUnit - values.At(t, 0)
		if !s.terminated {
			delta += gamma * nextValues.At(t, 0)
		}
		if s.last {
			advantage = 0
		}
		advantage = delta + gamma*lambda*advantage
		s.advantage = advantage
		s.valueTarget = advantage + values.At(t, 0)
		s.oldLogProbability = logSoftmax(logits.RawRowView(t), s.mask)[s.action]
	}
}

// update takes a step of Adam for each minibatch, and returns their mean loss.
func (p *ppo) update() float64 {
	rate := p.Hyperparameters.Float("lr")
	if steps, goal := p.Progress(); goal > 0 {
		rolloutStart := steps - len(p.rollout)
		rate *= 1 - float64(rolloutStart)/float64(goal)
	}
	standardiseAdvantages(p.rollout)
	var losses []float64
	for range p.Hyperparameters.Int("epochs") {
		p.Rand.Shuffle(len(p.rollout), func(i, j int) { p.rollout[i], p.rollout[j] = p.rollout[j], p.rollout[i] })
		for batch := range slices.Chunk(p.rollout, p.Hyperparameters.Int("batch")) {
			losses = append(losses, p.actorLoss(batch)+p.criticLoss(batch))
			p.actor.adamStep(rate)
			p.critic.adamStep(rate)
		}
	}
	return stat.Mean(losses, nil)
}

func standardiseAdvantages(samples []sample) {
	advantages := make([]float64, len(samples))
	for i, s := range samples {
		advantages[i] = s.advantage
	}
	mean, deviation := stat.MeanStdDev(advantages, nil)
	for i := range samples {
		samples[i].advantage = (samples[i].advantage - mean) / (deviation + tiny)
	}
}

// actorLoss returns the batch's mean of
//
//	−min(ρ·A, clip(ρ, 1−ε, 1+ε)·A) − c·H
//
// and sets the actor's gradient. ρ is the action's probability over its old one, and H the policy's entropy.
func (p *ppo) actorLoss(batch []sample) (loss float64) {
	clip, entropyWeight := p.Hyperparameters.Float("clip"), p.Hyperparameters.Float("entropy")
	share := 1 / float64(len(batch))
	logits := p.actor.forward(stack(batch, observationOf))
	slopes := mat.NewDense(len(batch), p.Agent.Actions, nil)
	for i, s := range batch {
		logPolicy := logSoftmax(logits.RawRowView(i), s.mask)
		policy := make([]float64, len(logPolicy))
		for action, logProbability := range logPolicy {
			policy[action] = math.Exp(logProbability)
		}
		entropy := stat.Entropy(policy)
		ratio := math.Exp(logPolicy[s.action] - s.oldLogProbability)
		unclipped, clipped := ratio*s.advantage, min(max(ratio, 1-clip), 1+clip)*s.advantage
		loss -= share * (min(unclipped, clipped) + entropyWeight*entropy)

		// By the logit of b, log π(a) has the derivative [a = b] − π(b), and H has −π(b)·(log π(b) + H).
		byLogProbability := 0.0
		if unclipped <= clipped {
			byLogProbability = -unclipped
		}
		slope := slopes.RawRowView(i)
		for b, legal := range s.mask {
			if legal {
				slope[b] = share * policy[b] * (entropyWeight*(logPolicy[b]+entropy) - byLogProbability)
			}
		}
		slope[s.action] += share * byLogProbability
	}
	p.actor.backward(slopes)
	return loss
}

// criticLoss returns the batch's mean of (V − target)² / 2, and sets the critic's gradient.
func (p *ppo) criticLoss(batch []sample) (loss float64) {
	share := 1 / float64(len(batch))
	values := p.critic.forward(stack(batch, observationOf))
	slopes := mat.NewDense(len(batch), 1, nil)
	for i, s := range batch {
		miss := values.At(i, 0) - s.valueTarget
		loss += share * miss * miss / 2
		slopes.Set(i, 0, share*miss)
	}
	p.critic.backward(slopes)
	return loss
}

func observationOf(s sample) []float64 { return s.observation }
func nextOf(s sample) []float64        { return s.next }

// stack returns a matrix with a row for each sample.
func stack(samples []sample, row func(sample) []float64) *mat.Dense {
	rows := mat.NewDense(len(samples), len(row(samples[0])), nil)
	for i, s := range samples {
		rows.SetRow(i, row(s))
	}
	return rows
}

// Save leaves out the unfinished rollout, as resuming starts a new episode.
func (p *ppo) Save() map[string][]float64 {
	return map[string][]float64{
		"actor": p.actor.parameters, "actor.adam.m": p.actor.mean, "actor.adam.v": p.actor.meanSquare,
		"critic": p.critic.parameters, "critic.adam.m": p.critic.mean, "critic.adam.v": p.critic.meanSquare,
		"counters": {p.actor.steps, p.critic.steps, p.sumOfSquares, p.rewardCount},
	}
}

// Load copies the state into the slices that Save returns.
func (p *ppo) Load(state map[string][]float64) error {
	for name, own := range p.Save() {
		if len(state[name]) != len(own) {
			return fmt.Errorf("its %s has %d numbers where %d are needed", name, len(state[name]), len(own))
		}
		copy(own, state[name])
	}
	counters := state["counters"]
	p.actor.steps, p.critic.steps, p.sumOfSquares, p.rewardCount = counters[0], counters[1], counters[2], counters[3]
	return nil
}

// network is a multilayer perceptron, with ReLU between its layers.
type network struct {
	layers []layer
	// The layers' weights and slopes are views of these two.
	parameters, gradient []float64
	// Adam keeps running moments of the gradient, and counts its steps.
	mean, meanSquare []float64
	steps            float64
}

type layer struct {
	weights, weightSlopes *mat.Dense
	bias, biasSlopes      []float64
	// input is that of the last forward pass.
	input *mat.Dense
}

// newNetwork draws the weights as He et al. (2015) do, and multiplies those of the last layer by lastGain.
func newNetwork(rng *rand.Rand, lastGain float64, widths ...int) *network {
	size := 0
	for i, outputs := range widths[1:] {
		size += (widths[i] + 1) * outputs
	}
	n := &network{
		parameters: make([]float64, size), gradient: make([]float64, size),
		mean: make([]float64, size), meanSquare: make([]float64, size),
	}
	end := 0
	for i, outputs := range widths[1:] {
		inputs, start := widths[i], end
		biasStart := start + inputs*outputs
		end = biasStart + outputs
		for j := start; j < biasStart; j++ {
			n.parameters[j] = rng.NormFloat64() * math.Sqrt(2/float64(inputs))
		}
		n.layers = append(n.layers, layer{
			weights:      mat.NewDense(inputs, outputs, n.parameters[start:biasStart]),
			weightSlopes: mat.NewDense(inputs, outputs, n.gradient[start:biasStart]),
			bias:         n.parameters[biasStart:end],
			biasSlopes:   n.gradient[biasStart:end],
		})
	}
	last := n.layers[len(n.layers)-1].weights
	last.Scale(lastGain, last)
	return n
}

// forward returns a row of outputs for each row of x.
func (n *network) forward(x *mat.Dense) *mat.Dense {
	for i := range n.layers {
		l := &n.layers[i]
		if i > 0 {
			x.Apply(func(_, _ int, sum float64) float64 { return max(sum, 0) }, x)
		}
		l.input, x = x, new(mat.Dense)
		x.Mul(l.input, l.weights)
		for row := range x.RawMatrix().Rows {
			floats.Add(x.RawRowView(row), l.bias)
		}
	}
	return x
}

// backward sets the gradient, from the loss's slopes by the outputs of the last forward pass.
func (n *network) backward(slopes *mat.Dense) {
	for i, l := range slices.Backward(n.layers) {
		l.weightSlopes.Mul(l.input.T(), slopes)
		clear(l.biasSlopes)
		for row := range slopes.RawMatrix().Rows {
			floats.Add(l.biasSlopes, slopes.RawRowView(row))
		}
		if i == 0 {
			return
		}
		byInput := new(mat.Dense)
		byInput.Mul(slopes, l.weights.T())
		for j, input := range l.input.RawMatrix().Data {
			if input == 0 { // ReLU passes no slope where it cut.
				byInput.RawMatrix().Data[j] = 0
			}
		}
		slopes = byInput
	}
}

// adamStep follows the gradient (Kingma and Ba, 2015), after it has limited its norm.
func (n *network) adamStep(rate float64) {
	const beta1, beta2, maxNorm = 0.9, 0.999, 0.5
	floats.Scale(maxNorm/max(maxNorm, floats.Norm(n.gradient, 2)), n.gradient)
	n.steps++
	rate *= math.Sqrt(1-math.Pow(beta2, n.steps)) / (1 - math.Pow(beta1, n.steps))
	for i, slope := range n.gradient {
		n.mean[i] += (1 - beta1) * (slope - n.mean[i])
		n.meanSquare[i] += (1 - beta2) * (slope*slope - n.meanSquare[i])
		n.parameters[i] -= rate * n.mean[i] / (math.Sqrt(n.meanSquare[i]) + tiny)
	}
}
