package trainers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/env"
)

// Definition is all that cachegym knows about a trainer from another program.
type Definition struct {
	// Name is a lower-case letter, and then up to 31 more, digits or underscores. A dash would start a preset's
	// variant, and a dot would make it a file's name.
	Name    string
	Summary string
	// Hyperparameters are named in the same way. Users set them with --hp.
	Hyperparameters []env.Option
	// Steps is the length of training under the frozen protocol, unless the user or a preset gives one. Zero means
	// 100,000.
	Steps int
	// Pretrained reports that New starts from trained weights. Leaderboards then mark its rows.
	Pretrained bool
	// New builds the untrained learner of one agent, or says why the trainer does not suit that agent. It is also
	// called to check a plan or a file, and from several goroutines at once, so it should be quick and share nothing.
	New func(Setup) (Learner, error)
}

// Setup is what a learner is built from.
type Setup struct {
	// Agent is the role to play. It must not be modified.
	Agent env.Agent
	// Hyperparameters are this agent's. Those with a default count as set, since the model's file keeps them all.
	Hyperparameters env.Options
	// Rand is seeded with the run, and its state is stored with the model. Runs can be repeated only if the learner
	// has no other source of chance.
	Rand *rand.Rand
	// Progress returns the steps that all agents have taken since training first began, and the step at which it is
	// to stop. That goal is 0 where it is not known, as online, and a resumed training may have another.
	Progress func() (steps, goal int)
}

// Learner is the policy of one agent. It must also be a [TrajectoryLearner], a [TransitionLearner] or both.
//
// Its methods are called from one goroutine at a time. What they are given is in the agent's own spaces, without
// padding. It must not be modified, and is valid only during the call.
type Learner interface {
	// Act returns the legal action that the policy thinks best. Frozen scoring calls nothing else.
	Act(o *env.Observation) int
	// Explore returns a legal action to learn from.
	Explore(o *env.Observation) int
	// Save returns, by name, the finite numbers that the learner needs to act and to go on learning. They are copied
	// at once. It may be called between any two steps, and must change nothing.
	Save() map[string][]float64
	// Load gives a new learner what Save returned. The state comes from a file, so check its lengths.
	Load(state map[string][]float64) error
}

// TrajectoryLearner learns from its agent's steps in order, as policy-gradient methods do.
type TrajectoryLearner interface {
	Learner
	// LearnStep is told the outcome of each call of Explore, before the next one. It reports whether it updated the
	// policy, and then the loss for the learning curve. An error, or a loss that is not finite, ends the training.
	LearnStep(s *Step) (updated bool, loss float64, err error)
}

// TransitionLearner learns from settled transitions, as the built-in trainers do.
type TransitionLearner interface {
	Learner
	// LearnTransition is given each of its agent's transitions as soon as that is settled. One may be about a single
	// candidate, or lead to another agent's observation. The results are as in [TrajectoryLearner].
	LearnTransition(t *env.Transition) (updated bool, loss float64, err error)
}

// Step is what came of one action, up to the same agent's next turn.
type Step struct {
	Observation env.Observation
	Action      int
	// Reward sums the environment's scalar rewards, those of other agents' turns included.
	Reward float64
	// Next is what the agent sees at its next turn, or when the trajectory ends. If it ends at another agent's turn,
	// Next repeats Observation.
	Next env.Observation
	// First marks the agent's first step of an episode.
	First bool
	// The last step of every trajectory has one of these. After Terminated nothing follows. Truncated means that the
	// requests ran out or that training stopped, so the value of Next stands for the rest.
	Terminated, Truncated bool
}
