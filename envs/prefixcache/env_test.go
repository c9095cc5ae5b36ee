package prefixcache

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

func makeCache(t *testing.T, options map[string]string) *cache {
	t.Helper()
	settings := map[string]string{"requests": "1000", "capacity": "600"}
	maps.Copy(settings, options)
	e, err := env.Make("prefixcache-v0", settings)
	if err != nil {
		t.Fatal(err)
	}
	return e.(*cache)
}

// stepThrough plays the episode of seed 1, and returns its hit tokens.
func stepThrough(t *testing.T, c *cache, act func(*env.Result) int) float64 {
	t.Helper()
	r, err := c.Reset(1)
	for err == nil && !r.Done() {
		r, err = c.Step(act(r))
	}
	if err != nil {
		t.Fatal(err)
	}
	return c.Metrics()["hit_tokens"]
}

func baselineHitTokens(t *testing.T, c *cache, name string) float64 {
	t.Helper()
	all := baselines()
	err := all[slices.IndexFunc(all, func(b env.Baseline) bool { return b.Name == name })].Play(t.Context(), c, 1)
	if err != nil {
		t.Fatal(err)
	}
	return c.Metrics()["hit_tokens"]
}

func TestTheSuggestedActionsAreLRUs(t *testing.T) {
	// The least of these capacities is shorter than many prompts.
	for _, capacity := range []string{"20", "600"} {
		c := makeCache(t, map[string]string{"capacity": capacity})
		got := stepThrough(t, c, func(r *env.Result) int { return r.Suggested })
		if want := baselineHitTokens(t, c, "lru"); got != want {
			t.Errorf("at %s blocks they hit %v tokens; want %v", capacity, got, want)
		}
	}
}

func TestRewardsAddUpToTheBlocksThatHitAfterTheFirstDecision(t *testing.T) {
	c := makeCache(t, nil)
	var before, rewards float64
	steps := 0
	total := stepThrough(t, c, func(r *env.Result) int {
		if steps++; steps == 1 {
			before = c.Metrics()["hit_tokens"]
		}
		rewards += r.Reward
		return steps % len(r.Mask)
	})
	if got := (rewards + c.Result.Reward) * float64(c.log.BlockTokens); got != total-before {
		t.Errorf("the rewards are for %v tokens; want %v", got, total-before)
	}
}

func TestLabelsGiveEachCandidatesNextUse(t *testing.T) {
	c := makeCache(t, map[string]string{"labels": "true", "requests": "300", "capacity": "300", "candidates": "8"})
	var paths [][]uint32
	stepThrough(t, c, func(r *env.Result) int {
		for request := len(paths); request < c.log.Len(); request++ {
			paths = append(paths, c.log.Path(request, nil))
		}
		for place, key := range r.Labels.Keys {
			wants := func(path []uint32) bool { return slices.Contains(path, uint32(key+1)) }
			want := math.Inf(1)
			if i := slices.IndexFunc(paths[c.served:], wants); i >= 0 {
				want = float64(i + 1)
			}
			if r.Labels.NextUse[place] != want || r.Mask[place] != (key != noKey) {
				t.Fatalf("block %d is next used in %v; want %v", key, r.Labels.NextUse[place], want)
			}
		}
		return r.Labels.OracleAction
	})
}

// A run's blocks may differ in their next use, so the oracle can evict a few that Belady's rule would keep.
func TestTheOracleComesNearBelady(t *testing.T) {
	c := makeCache(t, map[string]string{"labels": "true", "candidates": "256"})
	oracle := stepThrough(t, c, func(r *env.Result) int { return r.Labels.OracleAction })
	lru, belady := baselineHitTokens(t, c, "lru"), baselineHitTokens(t, c, "belady")
	if share := (oracle - lru) / (belady - lru); share < 0.9 || share > 1 {
		t.Errorf("it goes %v of the way from lru to belady", share)
	}
}

func TestTheGuardHoldsTheWorstAgentNearLRU(t *testing.T) {
	missRatios := map[string]float64{}
	var lru float64
	for _, guard := range []string{"true", "false"} {
		c := makeCache(t, map[string]string{
			"labels": "true", "guard": guard, "workload": "chat", "requests": "10000", "capacity": "2000",
		})
		stepThrough(t, c, func(r *env.Result) int { return slices.Index(r.Labels.NextUse, slices.Min(r.Labels.NextUse)) })
		missRatios[guard] = c.Metrics()["miss_ratio"]
		baselineHitTokens(t, c, "lru")
		lru = c.Metrics()["miss_ratio"]
	}
	if missRatios["true"] > 1.015*lru || missRatios["false"] < 1.1*lru {
		t.Errorf("the miss ratios with and without it are %v, and LRU's is %v", missRatios, lru)
	}
}

func TestWithoutFieldsNoFeatureShowsThem(t *testing.T) {
	for _, fields := range []string{"true", "false"} {
		c := makeCache(t, map[string]string{"fields": fields})
		shown := map[string]bool{}
		stepThrough(t, c, func(r *env.Result) int {
			for i, f := range reuse.Prompt.List {
				shown[f.Name] = shown[f.Name] || r.Vector[i] != 0
			}
			return r.Suggested
		})
		for _, name := range []string{"output", "output_change", "called_tool", "stopped"} {
			if shown[name] != (fields == "true") {
				t.Errorf("with fields=%s, %s is shown: %v", fields, name, shown[name])
			}
		}
	}
}
