package trainers

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/env"
)

// deepMethod is what a network learns: [dqn] where transitions have actions, and [candidateValues] where they
// are about one candidate.
type deepMethod interface {
	// store writes what the method needs of a transition, beside its two observations. The reward is scaled.
	store(into storedTransition, t *env.Transition, reward float64)
	// targets returns what the outputs should be, in the place of the batch's rewards.
	targets(b *batch) []float32
	// backward sets the online network's gradient, with the targets held fixed, and returns the mean loss.
	backward(b *batch, targets []float32) (loss float32, err error)
}

// deepLearner is the trainer "dqn". It trains a network by one of the methods, on batches from a replay.
type deepLearner struct {
	*valueNetwork
	method deepMethod
	replay *replay
	rng    *rand.Rand

	rewardScale                           float64
	batchSize, trainEvery, learningStarts int
}

func (l *deepLearner) learn(t *env.Transition, rate float64) (updated bool, loss float32, err error) {
	if err := l.remember(t); err != nil {
		return false, 0, err
	}
	if l.replay.count < l.learningStarts || l.replay.count%l.trainEvery != 0 {
		return false, 0, nil
	}
	b := l.replay.sample(l.batchSize, l.rng)
	loss, err = l.method.backward(b, l.method.targets(b))
	if err != nil {
		return false, 0, err
	}
	l.step(rate)
	return true, loss, nil
}

func (l *deepLearner) remember(t *env.Transition) error {
	reward := t.Reward * l.rewardScale
	if l.logits && !(reward >= 0 && reward <= 1) {
		return env.Invalidf("loss=cross-entropy needs rewards from 0 to 1, and one was %.4g; use loss=huber", reward)
	}
	l.largestReward = max(l.largestReward, float32(math.Abs(reward)))
	stored := l.replay.add()
	l.evaluator.Scaler.Apply(stored.observation, t.Observation)
	l.evaluator.Scaler.Apply(stored.next, t.NextObservation)
	l.method.store(stored, t, reward)
	return nil
}
