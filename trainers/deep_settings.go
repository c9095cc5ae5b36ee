package trainers

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// Values of the hyperparameter hidden.
const (
	defaultHidden  = "64,64"
	noHiddenLayers = "none"
)

var dqnHyperparameters = append(commonHyperparameters("0.9", "0.001", "1", "0.05", 1e30), []env.Option{
	{Name: "hidden", Kind: env.String, Default: defaultHidden, Doc: "the widths of the hidden layers, or none"},
	{
		Name:    "activation",
		Kind:    env.Choice,
		Default: inference.DefaultActivation,
		Choices: []string{"relu", "leaky-relu", "sigmoid"},
		Doc:     "the function of the hidden units",
	},
	{
		Name: "inputs", Kind: env.Choice, Default: inference.DefaultInputs, Choices: []string{"scaled", "raw"},
		Doc: "whether each feature's box is mapped onto 0 to 1",
	},
	{
		Name: "loss", Kind: env.Choice, Default: "huber", Choices: []string{"huber", "mse", inference.CrossEntropy},
		Doc: "cross-entropy is for values from 0 to 1",
	},
	{Name: "reward_scale", Kind: env.Float, Default: "1", Min: 1e-15, Max: 1e15, Doc: "multiplies every reward"},
	{Name: "batch", Kind: env.Int, Default: "32", Min: 1, Max: 8192, Doc: "transitions in an update"},
	{Name: "replay", Kind: env.Int, Default: "50000", Min: 1, Max: 1e9, Doc: "transitions remembered"},
	{Name: "train_every", Kind: env.Int, Default: "4", Min: 1, Max: 1e9, Doc: "transitions between updates"},
	{Name: "learning_starts", Kind: env.Int, Default: "200", Max: 1e9, Doc: "transitions before the first update"},
	{
		Name: "target_every", Kind: env.Int, Default: "200", Max: 1e9,
		Doc: "updates between copies to the target network; 0 does without one",
	},
	{
		Name: "smooth_over", Kind: env.Int, Default: "1", Min: 1, Max: 1e6,
		Doc: "act with a running mean of the weights over this many updates",
	},
	{
		Name: "double", Kind: env.Bool, Default: "true",
		Doc: "the online network picks the next action, and the target network values it",
	},
	{
		Name: "dueling", Kind: env.Bool, Default: inference.DefaultDueling,
		Doc: "split each action's value into the state's value and an advantage",
	},
	{
		Name: "horizons", Kind: env.String, Default: inference.DefaultHorizons,
		Doc: "for candidates under cross-entropy, multiples of the environment's horizon to learn at once",
	},
}...)

var losses = map[string]nn.Loss{"huber": nn.Huber, "mse": nn.Squared, inference.CrossEntropy: nn.CrossEntropy}

const maxParameters = 1 << 24

func newDeepLearner(s space, o env.Options, rng *rand.Rand) (estimator, error) {
	horizons, err := parseHorizons(s, o)
	if err != nil {
		return nil, err
	}
	evaluator := inference.Evaluator{
		Actions:     s.Actions,
		Dueling:     o.Bool("dueling") && !s.aboutCandidates(),
		LogHorizons: inference.Logs(horizons),
	}
	if o.Text("inputs") == inference.ScaledInputs {
		evaluator.Scaler = s.scaler()
	}
	widths, err := parseWidths(len(s.Features), o.Text("hidden"), evaluator.Outputs())
	if err != nil {
		return nil, err
	}
	replay, err := newReplay(s, len(horizons), o.Int("replay"))
	if err != nil {
		return nil, err
	}
	network := newValueNetwork(evaluator, widths, o, rng)
	gamma := float32(o.Float("gamma"))
	var method deepMethod
	if s.aboutCandidates() {
		method = newCandidateValues(network, gamma, horizons)
	} else {
		method = &dqn{valueNetwork: network, actions: s.Actions, gamma: gamma, double: o.Bool("double")}
	}
	return &deepLearner{
		valueNetwork:   network,
		method:         method,
		replay:         replay,
		rng:            rng,
		rewardScale:    o.Float("reward_scale"),
		batchSize:      o.Int("batch"),
		trainEvery:     o.Int("train_every"),
		learningStarts: o.Int("learning_starts"),
	}, nil
}

func parseNumbers(name, text string, least, most float64) ([]float64, error) {
	const longest = 32
	var values []float64
	for part := range strings.SplitSeq(text, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(x >= least && x <= most) || len(values) == longest {
			return nil, fmt.Errorf("%s=%s: give up to %d numbers from %v to %v, joined by commas",
				name, text, longest, least, most)
		}
		values = append(values, x)
	}
	return values, nil
}

func parseHorizons(s space, o env.Options) ([]float64, error) {
	horizons, err := parseNumbers("horizons", o.Text("horizons"), 0.001, 1000)
	allowed := s.aboutCandidates() && o.Text("loss") == inference.CrossEntropy
	if err == nil && !allowed && !slices.Equal(horizons, []float64{1}) {
		return nil, errors.New("horizons needs loss=cross-entropy and transitions about candidates; leave it out")
	}
	return horizons, err
}

// parseWidths returns the widths of all layers, input first.
func parseWidths(inputs int, hidden string, outputs int) ([]int, error) {
	if hidden == noHiddenLayers {
		return []int{inputs, outputs}, nil
	}
	numbers, err := parseNumbers("hidden", hidden, 1, 8192)
	if err != nil {
		return nil, err
	}
	widths := []int{inputs}
	for _, width := range numbers {
		if width != math.Trunc(width) {
			return nil, fmt.Errorf("hidden=%s: give whole numbers", hidden)
		}
		widths = append(widths, int(width))
	}
	widths = append(widths, outputs)
	if nn.Count(widths) > maxParameters {
		return nil, fmt.Errorf("hidden=%s makes %d weights, over the limit of %d; use narrower layers",
			hidden, nn.Count(widths), maxParameters)
	}
	return widths, nil
}
