package chunkcache

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trainers"
)

func withCandidates(o options) options {
	return experiment.MergeSettings(o, options{"observation": "candidates"})
}

// manyObjects is a trace with more objects than a small cache remembers.
func manyObjects(t *testing.T) options {
	t.Helper()
	var text strings.Builder
	text.WriteString("id,size\n")
	rng := rand.New(rand.NewPCG(1, 1))
	for range 12_000 {
		key := rng.IntN(1 << rng.IntN(30))
		fmt.Fprintf(&text, "%d,%d\n", key, 500*(1+key%11))
	}
	return options{"trace": envcheck.WriteFile(t, "t.csv", text.String()), "chunk_size": "1KB", "capacity": "150"}
}

func TestDroppingTheSuggestedCandidateIsAdmitAll(t *testing.T) {
	for _, o := range []options{
		{},
		{"shuffle_every": "50", "link_variation": "0.5", "warmup": "0.2", "capacity": "12"},
		{"capacity": "1000"},
		manyObjects(t),
	} {
		envcheck.Suggests(t, envcheck.Make(t, id, withCandidates(o)), "admit-all", 2)
	}
}

// Package envs checks the contract on the default workload.
func TestDroppingKeepsTheContract(t *testing.T) {
	for _, o := range []options{{"capacity": "1000", "link_variation": "0.5"}, manyObjects(t)} {
		o["candidates"] = "1"
		build := func() (env.Env, error) { return env.Make(id, withCandidates(o)) }
		err := envtest.Check(build, envtest.Config{Steps: 500})
		if err != nil {
			t.Errorf("%v: %v", o, err)
		}
	}
}

func TestDroppingTheSuggestedCandidateAfterOneChunkIsGLRU(t *testing.T) {
	envcheck.Suggests(t, envcheck.Make(t, id, withCandidates(options{"max_admit": "1"})), "glru", 2)
}

func totalReward(t *testing.T, e env.Env) (total float64) {
	t.Helper()
	for r := envcheck.Reset(t, e); !r.Done(); {
		r = envcheck.Step(t, e, r.Suggested)
		total += r.Reward
	}
	return total
}

func TestTheRewardsOfTheStepsAreThoseOfAllRequests(t *testing.T) {
	for _, capacity := range []string{"80", "1000"} {
		e := envcheck.Make(t, id, withCandidates(options{"capacity": capacity}))
		envcheck.Near(t, "the mean", totalReward(t, e)/1000, e.Metrics()["mean_reward"], 1e-9)
	}
}

func TestDroppingEarnsTheDenseRewardOfAdmitting(t *testing.T) {
	o := options{"dense_reward": "true", "max_admit": "1"}
	dropping := totalReward(t, envcheck.Make(t, id, withCandidates(o)))
	envcheck.Near(t, "the total", dropping, totalReward(t, envcheck.Make(t, id, o)), 1e-6)
}

// A node that has the policy and a model file, but no environment, makes the same choices.
func TestVictimChoosesAsTheTrainerDoes(t *testing.T) {
	e := envcheck.Make(t, id, withCandidates(nil))
	model, err := trainers.Decode(chunks.StartWeights)
	if err != nil {
		t.Fatal(err)
	}
	err = model.Bind(e.Spec())
	if err != nil {
		t.Fatal(err)
	}
	network, err := reuse.Blended.LoadNetwork(chunks.StartWeights, chunks.EnvID)
	if err != nil {
		t.Fatal(err)
	}
	d := e.(*chunkCache).dropper
	for r := envcheck.Reset(t, e); !r.Done(); {
		action := model.Act(&r.Observation)
		// The cache holds too few objects for any to be drawn, so the candidates stay the same.
		if victim := d.policy.Victim(network); victim != d.candidates[action] {
			t.Fatalf("the policy drops %d, and the trainer %d", victim, d.candidates[action])
		}
		r = envcheck.Step(t, e, action)
	}
}

func newDQN(t *testing.T, e env.Env) *trainers.Model {
	t.Helper()
	dqn := slices.IndexFunc(presets, func(p env.Preset) bool { return p.Name == "dqn" })
	model, err := experiment.NewModel(&presets[dqn], e, nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestDQNStartsFromTheStartingWeights(t *testing.T) {
	start, err := trainers.Decode(chunks.StartWeights)
	if err != nil {
		t.Fatal(err)
	}
	if !newDQN(t, envcheck.Make(t, id, withCandidates(nil))).StartFrom(start) {
		t.Error("they do not fit its network; run make start-weights")
	}
}

func TestDQNComesNearTheBoundOnThePapersWorkloads(t *testing.T) {
	const episodes = 10
	for correlation, shortfall := range map[string]float64{"positive": 1.9, "negative": 1.2} {
		e := envcheck.Make(t, id, withCandidates(options{"correlation": correlation}))
		model := newDQN(t, e)
		err := model.Train(t.Context(), e, trainers.Training{Steps: 40_000})
		if err != nil {
			t.Fatal(err)
		}
		mean := 0.0
		for seed := range int64(episodes) {
			mean += envcheck.Play(t, e, seed+1, model.Act)["mean_reward"] / episodes
		}
		bound := envcheck.Mean(t, e, "static-optimum", "mean_reward", episodes)
		envcheck.Near(t, "the mean with "+correlation, mean, bound, shortfall)
	}
}

func TestDQNBeatsEveryBaselineOnABlockTrace(t *testing.T) {
	path := publicdata.Path(t, "traces", "tencent-2706.csv.zst")
	e := envcheck.Make(t, id, withCandidates(options{"trace": path, "chunk_size": "4KiB"}))
	err := newDQN(t, e).PlayOnline(t.Context(), e, 1, "mean_reward")
	if err != nil {
		t.Fatal(err)
	}
	ours := e.Metrics()["mean_reward"]
	for _, b := range baselines() {
		if b.Bound || b.Advantage != "" {
			continue
		}
		theirs := envcheck.Baseline(t, e, b.Name, 1)["mean_reward"]
		if ours <= theirs {
			t.Errorf("dqn earns %v, and %s %v", ours, b.Name, theirs)
		}
	}
}
