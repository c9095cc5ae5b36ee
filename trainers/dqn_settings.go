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
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

var dqnHyperparameters = append(commonHyperparameters("0.9", "0.001", "1", "0.05", 1e30), []env.Option{
	{Name: "hidden", Kind: env.String, Default: "64,64", Doc: "the widths of the hidden layers"},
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

const (
	maxParameters  = 1 << 24
	maxReplayBytes = 8 << 30
)

func newDQN(s space, o env.Options, rng *rand.Rand) (estimator, error) {
	d := &dqn{
		space:          s,
		evaluator:      inference.Evaluator{Actions: s.Actions, Dueling: o.Bool("dueling") && !s.aboutCandidates()},
		activation:     nn.Activation(o.Text("activation")),
		loss:           losses[o.Text("loss")],
		logits:         o.Text("loss") == inference.CrossEntropy,
		double:         o.Bool("double"),
		gamma:          float32(o.Float("gamma")),
		rewardScale:    o.Float("reward_scale"),
		batchSize:      o.Int("batch"),
		trainEvery:     o.Int("train_every"),
		learningStarts: o.Int("learning_starts"),
		targetEvery:    o.Int("target_every"),
		rng:            rng,
	}
	if o.Text("inputs") == inference.ScaledInputs {
		d.evaluator.Scaler = s.scaler()
	}
	if err := d.setHorizons(o.Text("horizons")); err != nil {
		return nil, err
	}
	if err := d.setWidths(o.Text("hidden")); err != nil {
		return nil, err
	}
	d.replay = replay{width: len(s.Features), horizons: len(d.powers), maskWidth: s.Actions, capacity: o.Int("replay")}
	if each := 4*d.replay.rowWidth() + s.Actions; d.replay.capacity > maxReplayBytes/each {
		return nil, fmt.Errorf("a replay of %d transitions is over the limit of %d GiB; use replay=%d or less",
			d.replay.capacity, maxReplayBytes>>30, maxReplayBytes/each)
	}
	d.online = nn.New(d.widths, d.activation, rng)
	d.target = d.online
	d.acting = d.online
	d.adam = nn.NewAdam(d.online)
	if d.targetEvery > 0 {
		d.target = nn.New(d.widths, d.activation, rng)
	}
	if span := o.Int("smooth_over"); span > 1 {
		d.acting, d.smoothing = nn.New(d.widths, d.activation, rng), 1/float32(span)
	}
	d.setParameters(d.online.Parameters)
	return d, nil
}

func numbers(name, text string, least, most float64) ([]float64, error) {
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

func (d *dqn) setHorizons(text string) error {
	horizons, err := numbers("horizons", text, 0.001, 1000)
	if err == nil && !slices.Equal(horizons, []float64{1}) && (!d.aboutCandidates() || !d.logits) {
		return errors.New("horizons needs loss=cross-entropy and transitions about candidates; leave it out")
	}
	for _, h := range horizons {
		d.powers = append(d.powers, 1/h)
	}
	d.evaluator.LogHorizons = inference.Logs(horizons)
	return err
}

func (d *dqn) setWidths(text string) error {
	hidden, err := numbers("hidden", text, 1, 8192)
	d.widths = []int{len(d.Features)}
	for _, width := range hidden {
		if width != math.Trunc(width) {
			return fmt.Errorf("hidden=%s: give whole numbers", text)
		}
		d.widths = append(d.widths, int(width))
	}
	d.widths = append(d.widths, d.evaluator.Outputs())
	if err == nil && nn.Count(d.widths) > maxParameters {
		return fmt.Errorf("hidden=%s makes %d weights, over the limit of %d; use narrower layers",
			text, nn.Count(d.widths), maxParameters)
	}
	return err
}

func (d *dqn) setParameters(parameters []float32) {
	for _, n := range []*nn.Network{d.online, d.target, d.acting} {
		copy(n.Parameters, parameters)
	}
}

func (d *dqn) startFrom(other estimator) bool {
	from, ok := other.(*dqn)
	if !ok ||
		!slices.Equal(d.widths, from.widths) ||
		!slices.Equal(d.powers, from.powers) ||
		d.activation != from.activation ||
		d.logits != from.logits ||
		!d.evaluator.Scaler.Equal(from.evaluator.Scaler) {
		return false
	}
	d.setParameters(from.acting.Parameters)
	// With the second moments, the first updates are no larger than later ones.
	copy(d.adam.V, from.adam.V)
	d.adam.Steps = from.adam.Steps
	return true
}

// eachTensor visits what a model file holds of the networks and the optimiser.
func (d *dqn) eachTensor(visit func(name string, values []float32, shape ...int)) {
	for i, l := range d.online.Layers {
		weights, bias := modelfile.LayerTensors(i)
		visit(weights, l.Weights, l.In, l.Out)
		visit(bias, l.Bias)
	}
	if d.target != d.online {
		visit("target", d.target.Parameters)
	}
	if d.acting != d.online {
		visit(modelfile.SmoothedTensor, d.acting.Parameters)
	}
	visit("adam.m", d.adam.M)
	visit("adam.v", d.adam.V)
}

func (d *dqn) save(f *safetensors.File, prefix string) {
	d.eachTensor(
		func(name string, values []float32, shape ...int) { safetensors.Put(f, prefix+name, values, shape...) },
	)
	safetensors.Put(f, prefix+"adam.steps", []uint64{uint64(d.adam.Steps)})
}

func (d *dqn) load(f *safetensors.File, prefix string) error {
	var steps [1]uint64
	err := safetensors.Fill(f, prefix+"adam.steps", steps[:])
	d.adam.Steps = int(steps[0] & math.MaxInt32)
	d.eachTensor(func(name string, values []float32, _ ...int) {
		if err == nil {
			err = safetensors.Fill(f, prefix+name, values)
		}
	})
	return err
}
