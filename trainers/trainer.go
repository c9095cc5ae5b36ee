package trainers

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// trainer is one method of learning.
type trainer struct {
	hyperparameters []env.Option
	build           func(s space, o env.Options, rng *rand.Rand) (estimator, error)
}

var trainers = map[string]trainer{
	"qtable": {qtableHyperparameters, newQTable},
	"bandit": {banditHyperparameters, newBandit},
	"dqn":    {dqnHyperparameters, newDeepLearner},
}

// space is what one agent's transitions are made of.
type space struct {
	Agent    string        `json:"agent"`
	Features []env.Feature `json:"features"`
	// Actions is 0 when the features are one candidate's.
	Actions int `json:"actions"`
}

func spaceOf(a *env.Agent) space {
	s := space{Agent: a.Name, Features: a.TransitionFeatures(), Actions: a.Actions}
	if a.Candidates != nil && a.Candidates.Transitions {
		s.Actions = 0
	}
	return s
}

func (s space) aboutCandidates() bool { return s.Actions == 0 }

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

// Names lists the trainers.
func Names() []string { return slices.Sorted(maps.Keys(trainers)) }

// Hyperparameters declares a trainer's settings, which must not be modified. In
// an environment with several agents, "agent.name" sets one for a single agent.
func Hyperparameters(trainer string) ([]env.Option, error) {
	t, known := trainers[trainer]
	if !known {
		return nil, env.Unknown("trainer", trainer, Names())
	}
	return t.hyperparameters, nil
}

// commonHyperparameters are those of every trainer, with its own defaults.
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
