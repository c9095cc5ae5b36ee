package icn

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

var compactOptions = options{"control": cacheAgent, "features": compactSet}

func TestCompactFeaturesAgreeWithTheEvidence(t *testing.T) {
	e := envcheck.Make(t, id, compactOptions).(*icn)
	var evidence [evidenceWidth]float32
	r := envcheck.Reset(t, e)
	for step := range 2000 {
		router, s := e.here()
		place := step % (e.capacity + 1)
		candidate := append(slices.Clone(router.slots), e.newcomer())[place]
		e.describeEvidence(evidence[:], int(s.router), place, candidate)
		wanted := map[string]float32{"neighbour_holds": indicator(evidence[logNeighbourCost] < 0)}
		for i, f := range evidenceFeatures {
			wanted[f.Name] = evidence[i]
		}
		for i, f := range compactFeatures {
			if got := r.Vector[place*compactWidth+i]; got != wanted[f.Name] {
				t.Fatalf("step %d: %s is %v, want %v", step, f.Name, got, wanted[f.Name])
			}
		}
		r = envcheck.Step(t, e, r.Suggested)
	}
}

func TestAnEvictedCopyIsPaidItsNextMiss(t *testing.T) {
	// Both routers evict a for b. When a returns, it costs x the whole 30. x stores it, so it costs y 2 of 32.
	e := twoRouters(t, with(letters(t, "aba"), compactOptions))
	r := envcheck.Reset(t, e)
	var evicted [][]float32
	var rewards []float64
	for !r.Done() {
		evicted = append(evicted, slices.Clone(r.Vector[:compactWidth]))
		r = envcheck.Step(t, e, 0)
		for _, transition := range r.Transitions {
			if want := evicted[len(rewards)]; !slices.Equal(transition.Observation, want) {
				t.Errorf("the transition is about %v, want %v", transition.Observation, want)
			}
			rewards = append(rewards, transition.Reward)
		}
	}
	if want := []float64{1, 2.0 / 32}; !slices.Equal(rewards, want) {
		t.Errorf("the rewards are %v, want %v", rewards, want)
	}
}

func TestOneRefusedNewcomerInSixteenIsPaid(t *testing.T) {
	// x takes b, and y refuses it 6,400 times. The count has a standard deviation of 19.
	e := twoRouters(t, with(letters(t, "a"+strings.Repeat("b", 6400)), compactOptions))
	envcheck.Reset(t, e)
	paid := 0
	for r := envcheck.Step(t, e, 0); !r.Done(); {
		r = envcheck.Step(t, e, 1)
		for _, transition := range r.Transitions {
			envcheck.Near(t, "the reward", transition.Reward, 2.0/32, 1e-6)
			paid++
		}
	}
	envcheck.Near(t, "the newcomers that were paid", float64(paid), 400, 60)
}

// scratchCost plays an episode with a preset's settings, from nothing, and with more settings laid over them.
func scratchCost(t *testing.T, name string, o, more options) float64 {
	t.Helper()
	preset := presets[slices.IndexFunc(presets, func(p env.Preset) bool { return p.Name == name })]
	e := envcheck.Make(t, id, with(preset.Options, o))
	settings := with(preset.Hyperparameters(e), more)
	if e.Spec().AgentIndex(routeAgent) < 0 {
		maps.DeleteFunc(settings, func(name, _ string) bool { return strings.HasPrefix(name, routeAgent) })
	}
	trainer, _, _ := strings.Cut(name, "-")
	m, err := trainers.New(trainer, e.Spec(), settings, 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := m.PlayOnline(t.Context(), e, 1, "mean_cost"); err != nil {
		t.Fatal(err)
	}
	return e.Metrics()["mean_cost"]
}

func TestEveryTrainerLearnsToBeatQCaching(t *testing.T) {
	o := options{"requests": "60000"}
	rival := envcheck.Baseline(t, envcheck.Make(t, id, o), "q-caching", 1)["mean_cost"]
	for name, noLearning := range map[string]options{
		"qtable":      {"cache.lr": "0"},
		"bandit":      {"cache.ridge": "1e15", "cache.drift": "0"},
		"dqn-scratch": {"cache.lr": "0", "cache.lr_end": "0"},
	} {
		learned := scratchCost(t, name, o, nil)
		unlearned := scratchCost(t, name, o, noLearning)
		if learned > rival || learned > unlearned/2 {
			t.Errorf("%s costs %v, and %v if it learns nothing; q-caching costs %v", name, learned, unlearned, rival)
		}
	}
}

func TestEveryTrainerTakesEverySetOfFeatures(t *testing.T) {
	o := options{"capacity": "3", "requests": "10000"}
	rival := envcheck.Baseline(t, envcheck.Make(t, id, o), "spf-lru", 1)["mean_cost"]
	for _, name := range []string{"qtable", "bandit", "dqn-scratch"} {
		for _, features := range []string{basicSet, compactSet, evidenceSet} {
			t.Run(fmt.Sprint(name, " ", features), func(t *testing.T) {
				if cost := scratchCost(t, name, with(o, options{"features": features}), nil); cost >= rival {
					t.Errorf("it costs %v, and spf-lru %v", cost, rival)
				}
			})
		}
	}
}
