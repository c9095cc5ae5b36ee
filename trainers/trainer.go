package trainers

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// trainer is one method of learning: a [valueTrainer], or a [Definition] from another program.
type trainer interface {
	declared() []env.Option
	spaceOf(role *env.Agent) space
	newAgent(m *Model, s space, o env.Options) (agent, error)
}

// agent plays one role for a model, and learns it.
type agent interface {
	// bind takes what may differ between the environment at hand and that of training.
	bind(role *env.Agent)
	act(o *env.Observation, exploring bool) int
	// takeTransition learns from a settled transition, and adds the loss of any update to the model's curve.
	takeTransition(t *env.Transition) error
	// followSchedule catches up with the model's steps, and returns the share of actions that now explore at random.
	followSchedule() (epsilon float64)
	// encode adds the agent's tensors to the file, and its counts to p.
	encode(f *safetensors.File, p *progress)
	// decode reads the agent's tensors, once the model has its progress.
	decode(f *safetensors.File, updates int) error
}

// valueTrainer is a built-in trainer. Each learns values, and they differ in the estimator that holds those.
type valueTrainer struct {
	hyperparameters []env.Option
	build           func(s space, o env.Options, rng *rand.Rand) (estimator, error)
}

// trainers is guarded by registryLock.
var trainers = map[string]trainer{
	"qtable": valueTrainer{qtableHyperparameters, newQTable},
	"bandit": valueTrainer{banditHyperparameters, newBandit},
	"dqn":    valueTrainer{dqnHyperparameters, newDeepLearner},
}

func (t valueTrainer) declared() []env.Option { return t.hyperparameters }

// space is what one agent learns about: its transitions, or under a registered trainer its whole observations.
type space struct {
	Agent    string        `json:"agent"`
	Features []env.Feature `json:"features"`
	// Actions is 0 when the features are one candidate's.
	Actions int `json:"actions"`
	// Candidates is kept only for a registered trainer.
	Candidates env.Candidates `json:"candidates,omitzero"`
}

func (valueTrainer) spaceOf(a *env.Agent) space {
	s := space{Agent: a.Name, Features: a.TransitionFeatures(), Actions: a.Actions}
	if a.Candidates != nil && a.Candidates.Transitions {
		s.Actions = 0
	}
	return s
}

func (s space) aboutCandidates() bool { return s.Actions == 0 }

// valued completes the sentence "the agent values ...".
func (s space) valued() string {
	if s.aboutCandidates() {
		return "one candidate at a time"
	}
	return "all actions at once"
}

func (s space) featureNames() (names []string) {
	for _, f := range s.Features {
		names = append(names, f.Name)
	}
	return names
}

// values returns how many values one row of features has.
func (s space) values() int { return max(s.Actions, 1) }

// scaler maps the features' boxes onto 0 to 1.
func (s space) scaler() inference.Scaler {
	features := make([]inference.Feature, len(s.Features))
	for i, f := range s.Features {
		features[i] = inference.Feature{Low: f.Low, High: f.High, Edges: f.Edges, Skewed: f.Skewed}
	}
	return inference.NewScaler(features)
}

// estimator learns the values of one agent's actions, or of keeping a candidate.
type estimator interface {
	// estimate returns space.values() numbers for each row of features. They are
	// valid until the next call.
	estimate(rows []float32, exploring bool) []float32
	// learn takes in a transition, and reports whether that changed the values.
	learn(t *env.Transition, rate float64) (updated bool, loss float32, err error)
	save(f *safetensors.File, prefix string)
	load(f *safetensors.File, prefix string) error
}

// commonHyperparameters are those of every built-in trainer, with its own defaults.
func commonHyperparameters(gamma, rate, epsilon, epsilonEnd string, mostRate float64) []env.Option {
	return []env.Option{
		{Name: "gamma", Kind: env.Float, Default: gamma, Max: 1, Doc: "the discount, on top of each transition's own"},
		{Name: "lr", Kind: env.Float, Default: rate, Max: mostRate, Doc: "the learning rate at the start"},
		{Name: "lr_end", Kind: env.Float, Max: mostRate, Doc: "the learning rate after the decay; lr unless set"},
		{
			Name: "epsilon", Kind: env.Float, Default: epsilon, Max: 1,
			Doc: "the share of actions that explore at the start",
		},
		{
			Name: "epsilon_end", Kind: env.Float, Default: epsilonEnd, Max: 1,
			Doc: "that share after the decay, if it is lower",
		},
		{
			Name: "schedule", Kind: env.Choice, Default: "linear", Choices: []string{"linear", "exponential"},
			Doc: "the shape of the decay",
		},
		{
			Name: "decay", Kind: env.Int, Min: 1, Max: 1e15,
			Doc: "the decay's length, or its time constant; unless set, the steps of training, or 100,000 online",
		},
		{Name: "decay_after", Kind: env.Int, Default: "0", Max: 1e15, Doc: "how long the decay waits before it starts"},
		{
			Name: "decay_by", Kind: env.Choice, Default: "steps", Choices: []string{"steps", "updates"},
			Doc: "what decay and decay_after count",
		},
		{
			Name: "restart_span", Kind: env.Int, Min: 1, Max: 1e15,
			Doc: "start the decay again when the mean value over this many updates has fallen three times in a row; " +
				"never unless set",
		},
		{
			Name: "guided", Kind: env.Float, Default: "0", Max: 1,
			Doc: "the share of exploration that follows the suggested action",
		},
		{
			Name: "guided_updates", Kind: env.Int, Default: "0", Max: 1e15,
			Doc: "follow the suggested action until this many updates are made",
		},
		{
			Name: "ties", Kind: env.Choice, Default: "suggested", Choices: []string{"suggested", "first", "random"},
			Doc: "which of equally good actions to take",
		},
	}
}

// schedule moves the learning rate and the exploration from start to end.
type schedule struct {
	rate, rateEnd, epsilon, epsilonEnd float64
	length, after                      int
	exponential, byUpdates             bool
	restart                            restart
}

func newSchedule(o env.Options) schedule {
	s := schedule{
		rate:        o.Float("lr"),
		rateEnd:     o.Float("lr"),
		epsilon:     o.Float("epsilon"),
		epsilonEnd:  min(o.Float("epsilon"), o.Float("epsilon_end")),
		length:      o.Int("decay"),
		after:       o.Int("decay_after"),
		exponential: o.Text("schedule") == "exponential",
		byUpdates:   o.Text("decay_by") == "updates",
		restart:     restart{span: o.Int("restart_span")},
	}
	if o.IsSet("lr_end") {
		s.rateEnd = o.Float("lr_end")
	}
	return s
}

// clock returns whichever of the two the schedule counts.
func (s *schedule) clock(steps, updates int) int {
	if s.byUpdates {
		return updates
	}
	return steps
}

func (s *schedule) at(steps, updates, usualLength int) (rate, epsilon float64) {
	length := cmp.Or(s.length, usualLength)
	elapsed := float64(max(0, s.clock(steps, updates)-s.restart.origin-s.after)) / float64(length)
	left := max(0, 1-elapsed)
	if s.exponential {
		left = math.Exp(-elapsed)
	}
	return s.rateEnd + left*(s.rate-s.rateEnd), s.epsilonEnd + left*(s.epsilon-s.epsilonEnd)
}
