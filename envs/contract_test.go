package envs_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

func TestEveryEnvironmentKeepsTheContract(t *testing.T) {
	for _, id := range env.IDs() {
		envtest.Run(t, id, nil)
	}
}

func TestEveryChoiceAndSwitchKeepsTheContract(t *testing.T) {
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id)
		for _, o := range d.Options {
			values := o.Choices
			if o.Kind == env.Bool {
				values = []string{"true"}
			}
			for _, value := range values {
				options := envcheck.Small(id)
				options[o.Name] = value
				// Some values need another option, and each environment tests those itself.
				if _, err := env.Make(id, options); err == nil && value != o.Default {
					envtest.Run(t, id, options)
				}
			}
		}
	}
}

func actionsOf(t *testing.T, m *trainers.Model, e env.Env) []int {
	t.Helper()
	var actions []int
	envcheck.Play(t, e, 5, func(o *env.Observation) int {
		actions = append(actions, m.Act(o))
		if !o.Mask[actions[len(actions)-1]] {
			t.Fatal("the model chose a masked action")
		}
		return actions[len(actions)-1]
	})
	return actions
}

func TestEveryTrainerSavesAndLoadsOnEveryEnvironment(t *testing.T) {
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id)
		for _, preset := range experiment.Presets(d) {
			t.Run(id+"/"+preset.Name, func(t *testing.T) {
				options := experiment.MergeSettings(preset.Options, envcheck.Small(id))
				job := experiment.TrainingJob{
					Env:      id,
					Options:  options,
					Preset:   preset.Name,
					Steps:    3000,
					Path:     filepath.Join(t.TempDir(), "model"),
					Note:     func(string) {},
					Progress: func(int, int) {},
				}
				trained, err := job.Run(t.Context())
				if err != nil {
					t.Fatal(err)
				}
				e := envcheck.Make(t, id, options)
				loaded, err := trainers.Load(job.Path)
				if err != nil {
					t.Fatal(err)
				}
				if err := loaded.Bind(e.Spec()); err != nil {
					t.Fatal(err)
				}
				if want := actionsOf(t, trained, e); len(want) < 50 || !slices.Equal(actionsOf(t, loaded, e), want) {
					t.Errorf("the loaded model acts differently over %d steps", len(want))
				}
			})
		}
	}
}

func TestOptionsInTheSpecMakeTheSameEnvironment(t *testing.T) {
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id)
		first := envcheck.Make(t, id, envcheck.Small(id)).Spec().Options
		typed := experiment.NonDefaultOptions(d, first, func(env.Option) bool { return true })
		again := envcheck.Make(t, id, typed).Spec().Options
		if !maps.Equal(first, again) {
			t.Errorf("%s: %v became %v", id, first, again)
		}
	}
}

// Two traces share their first half. Until that is over, a learner must see the
// same and do the same on both.
func TestChangingTheEndOfATraceChangesNoEarlierDecision(t *testing.T) {
	const half = 4000
	table := func(endSeed uint64, endObjects int) string {
		var text strings.Builder
		text.WriteString("time,id,size\n")
		rng, objects := rand.New(rand.NewPCG(1, 1)), 90
		for i := range 2 * half {
			if i == half {
				rng, objects = rand.New(rand.NewPCG(endSeed, 2)), endObjects
			}
			id := rng.IntN(1 + rng.IntN(objects))
			fmt.Fprintf(&text, "%d,%d,%d\n", 100*i, id, (1+id%7)<<20)
		}
		return text.String()
	}
	tables := []string{table(1, 30), table(2, 90)}
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id)
		presets := experiment.Presets(d)
		preset := presets[slices.IndexFunc(presets, func(p env.Preset) bool { return p.Name == "dqn" })]
		var seen [2][]uint64
		for i := range tables {
			path := envcheck.WriteLog(t, id, tables[i])
			e := envcheck.Make(t, id, experiment.MergeSettings(preset.Options, envcheck.OnTrace(id, path)))
			m, err := experiment.NewModel(&preset, e, nil, 1)
			if err != nil {
				t.Fatal(err)
			}
			r, err := e.Reset(1)
			for err == nil && !r.Done() && e.Metrics()["requests"] < half {
				seen[i] = append(seen[i], envtest.Digest(r))
				r, err = e.Step(m.Explore(&r.Observation))
				if err == nil {
					err = m.Learn(r.Transitions)
				}
			}
			if err != nil || r.Done() {
				t.Fatalf("%s: the episode ended early: %v", id, err)
			}
		}
		if len(seen[0]) < 500 || !slices.Equal(seen[0], seen[1]) {
			t.Errorf("%s: the first halves differ, over %d and %d steps", id, len(seen[0]), len(seen[1]))
		}
	}
}

func TestAnEnvironmentStopsWhenItsContextEnds(t *testing.T) {
	// Each cache holds everything, so that the reset alone would play all the requests.
	roomy := map[string]map[string]string{
		"slotcache-v0":         {"workload": "flood", "requests": "100000"},
		"slotcache-sampled-v0": {"workload": "flood", "requests": "100000"},
		"prefixcache-v0":       {"capacity": "1000000"},
		"icn-v0":               {"control": "cache", "capacity": "100", "requests": "1000000000"},
		"datalake-scdl2-v0":    {"control": "eviction", "scale": "0.01", "capacity": "1000PiB"},
	}
	for id, options := range roomy {
		ctx, cancel := context.WithCancel(t.Context())
		e, err := env.MakeContext(ctx, id, options)
		if err != nil {
			t.Fatal(err)
		}
		cancel()
		_, err = e.Reset(1)
		if !errors.Is(err, context.Canceled) || e.Metrics()["requests"] > 1 {
			t.Errorf("%s: the reset gave %v after %v requests", id, err, e.Metrics()["requests"])
		}
	}
}

func TestADenseRewardChangesNothingElse(t *testing.T) {
	for _, id := range []string{"slotcache-v0", "slotcache-sampled-v0", "chunkcache-v0"} {
		options := envcheck.Small(id)
		plain := envcheck.Make(t, id, options)
		options["dense_reward"] = "true"
		dense := envcheck.Make(t, id, options)
		rng, differed := rand.New(rand.NewPCG(1, 1)), false
		envcheck.Reset(t, dense)
		for a := envcheck.Reset(t, plain); !a.Done(); {
			action := rng.IntN(plain.Spec().Actions)
			a = envcheck.Step(t, plain, action)
			b := envcheck.Step(t, dense, action)
			differed = differed || a.Reward != b.Reward
			withPlainReward := *b
			withPlainReward.Reward = a.Reward
			if envtest.Digest(a) != envtest.Digest(&withPlainReward) {
				t.Fatalf("%s: %+v became %+v", id, a, b)
			}
		}
		if !differed || !maps.Equal(plain.Metrics(), dense.Metrics()) {
			t.Errorf("%s: the rewards differed: %v; %v became %v", id, differed, plain.Metrics(), dense.Metrics())
		}
	}
}
