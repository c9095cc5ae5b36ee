package slotcache

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/popularity"
	"github.com/cachegym/cachegym/internal/policies/servers"
)

func replayOf(e env.Env) *replay { return e.(interface{ shared() *replay }).shared() }

func allBaselines() []env.Baseline {
	return slices.Concat(baselines(), serverBaselines(), []env.Baseline{sizedBoundBaseline})
}

// baselines returns those that need neither a server nor sizes.
func baselines() []env.Baseline {
	var all []env.Baseline
	for _, p := range evict.Policies {
		all = append(all, classic(p).baseline())
	}
	return append(all, bestS4FIFO(), popularityRule.baseline(), windowMeanRule.baseline())
}

// rule is a policy that the fast path plays.
type rule struct {
	// Policy describes it. Its New is not used.
	evict.Policy
	onRequest bool
	// server is nil unless the policy is a server's own. It then takes only that server's settings, and no admission.
	server *servers.Policy
	// constants are recorded beside the parameters, but cannot be set.
	constants map[string]float64
	newCache  func(*replay, evict.Config) evict.Cache
}

func classic(p evict.Policy) rule {
	return rule{Policy: p, newCache: func(_ *replay, c evict.Config) evict.Cache { return p.New(c) }}
}

// baseline returns the rule with its default parameters.
func (p rule) baseline() env.Baseline {
	defaults := map[string]float64{}
	maps.Copy(defaults, p.constants)
	for _, parameter := range p.Parameters {
		if parameter.HasDefault() {
			defaults[parameter.Name] = parameter.Default
		}
	}
	b := p.baselineWith(defaults)
	if p.Bound {
		return b
	}
	b.Tunable = optionsOf(p.Parameters)
	if p.server == nil {
		b.Tunable = append(b.Tunable, admissionOptions...)
	}
	b.Tune = func(o env.Options) (env.Baseline, error) {
		parameters := maps.Clone(defaults)
		err := cmp.Or(readParameters(o, p.Parameters, parameters), readAdmission(o, parameters))
		return p.baselineWith(parameters), err
	}
	return b
}

// readParameters adds to values the parameters that are set.
func readParameters(o env.Options, parameters []evict.Parameter, values map[string]float64) (err error) {
	for _, p := range parameters {
		switch {
		case !o.IsSet(p.Name):
		case p.Parse != nil:
			values[p.Name], err = p.Parse(o.Text(p.Name))
		case p.Whole:
			values[p.Name] = float64(o.Int(p.Name))
		default:
			values[p.Name] = o.Float(p.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p rule) baselineWith(parameters map[string]float64) env.Baseline {
	admits := admissionOf(parameters)
	return env.Baseline{
		Name: p.Name, Summary: p.Summary, Bound: p.Bound, Deterministic: !p.Random, OnRequest: p.onRequest,
		Parameters: parameters,
		Unfit: func(e env.Env) string {
			r := replayOf(e)
			if admits.below > 0 && !r.source.hasSizes() {
				return "it admits by size, and the requests have no sizes"
			}
			if p.server != nil {
				return r.unfitAsServer(p.server, parameters)
			}
			return r.unfit(p.Policy)
		},
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			r := replayOf(e)
			if p.server != nil {
				if reason := r.unfitAsServer(p.server, parameters); reason != "" {
					return env.Invalidf("policy %s cannot run here, as %s", p.Name, reason)
				}
			}
			return r.play(ctx, seed, parameters, func(c evict.Config) evict.Cache {
				if p.Declines {
					c = r.listening(c)
				}
				return p.newCache(r, c)
			})
		},
	}
}

func optionsOf(parameters []evict.Parameter) []env.Option {
	var declared []env.Option
	for _, p := range parameters {
		o := env.Option{Name: p.Name, Kind: env.Float, Doc: p.Doc, Min: p.Min, Max: p.Max}
		if p.HasDefault() {
			o.Default = strconv.FormatFloat(p.Default, 'f', -1, 64)
		}
		switch {
		case p.Parse != nil:
			o.Kind = env.String
		case p.Whole:
			o.Kind = env.Int
		}
		declared = append(declared, o)
	}
	return declared
}

// popularityRule learns by itself, and not from transitions.
var popularityRule = rule{
	Policy: evict.Policy{
		Name: "popularity", Summary: "a network predicts the next window's popularity from the last four",
		ObjectsOnly: true, Random: true, Declines: true,
		Parameters: []evict.Parameter{
			{
				Name: "hidden_units", Default: 128, Min: 1, Max: 1024, Whole: true,
				Doc: "the width of both hidden layers",
			},
			{
				Name: "validation_share", Default: 0.2, Min: 0.01, Max: 0.9,
				Doc: "the share of the objects that is held out for early stopping",
			},
			{Name: "learning_rate", Default: 0.0005, Min: 0, Max: 0.1, Doc: "Adam's step size"},
		},
	},
	onRequest: true,
	constants: map[string]float64{"past_windows": popularity.PastWindows},
	newCache: func(r *replay, c evict.Config) evict.Cache {
		r.predictor = popularity.NewCache(c, r.window, popularity.Training{
			HiddenUnits:     int(c.Parameters["hidden_units"]),
			ValidationShare: c.Parameters["validation_share"],
			LearningRate:    c.Parameters["learning_rate"],
			Seed:            c.Seed,
		})
		return r.predictor
	},
}

// windowMeanRule shows how much of popularity's gain needs no network.
var windowMeanRule = rule{
	Policy: evict.Policy{
		Name:        "window-mean",
		Summary:     "popularity's cache, with the mean of the last four windows in place of the network",
		ObjectsOnly: true,
		Declines:    true,
	},
	onRequest: true,
	constants: popularityRule.constants,
	newCache: func(r *replay, c evict.Config) evict.Cache {
		return popularity.NewMeanCache(c, r.window)
	},
}

func popularityWindow(o env.Options, capacity int64) int {
	const onShift, perObject, least, most = 20_000, 20, 1000, 1 << 24
	if o.IsSet("window") {
		return o.Int("window")
	}
	if o.Text("workload") == "shift" {
		return onShift
	}
	return max(least, perObject*int(min(capacity, most)))
}

func (r *replay) unfit(p evict.Policy) string {
	switch {
	case p.ObjectsOnly && r.inBytes:
		return "it does not handle a capacity in bytes"
	case p.Bound && r.cost.IsBytes():
		return "it bounds misses, not missed bytes"
	case p.Bound && r.cost.IsGiven():
		return "it bounds misses, not their cost"
	}
	return ""
}
