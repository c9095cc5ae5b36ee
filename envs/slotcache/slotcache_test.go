package slotcache

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type options = map[string]string

var bothIDs = []string{"slotcache-v0", "slotcache-sampled-v0"}

func keysFile(t *testing.T, keys string) string {
	return envcheck.WriteFile(t, "keys.txt", strings.Join(strings.Split(keys, ""), "\n"))
}

func sizedFile(t *testing.T) string {
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("id,size\n")
	for range 3000 {
		id := rng.IntN(1 + rng.IntN(200))
		text = fmt.Appendf(text, "%d,%d\n", id, 10+id*37%90+rng.IntN(2)+2000*(id%50/49))
	}
	return envcheck.WriteFile(t, "sized.csv", string(text))
}

func TestBaselinesMatchTheExpectedTable(t *testing.T) {
	zipf := envcheck.Make(t, "slotcache-v0", nil)
	for name, want := range map[string]float64{"fifo": .418, "lru": .362, "lfu": .288, "belady": .242} {
		envcheck.Near(t, name+" on zipf", envcheck.Mean(t, zipf, name, "miss_ratio", 30), want, 0.004)
	}
	flood := envcheck.Make(t, "slotcache-v0", options{"workload": "flood", "capacity": "5"})
	for name, want := range map[string]float64{"fifo": 1, "lru": 1, "lfu": 1, "mru": .2, "random": .335, "belady": .2} {
		envcheck.Near(t, name+" on the flood", envcheck.Mean(t, flood, name, "miss_ratio", 10), want, 0.004)
	}
}

func TestLRUThroughStepEqualsTheFastPath(t *testing.T) {
	sized := sizedFile(t)
	for _, id := range bothIDs {
		for _, o := range []options{
			{}, {"capacity": "1"}, {"capacity": "5%", "warmup": "0.3", "bypass": "true"},
			{"trace": sized, "capacity": "1000B"}, {"trace": sized, "capacity": "20"},
			{"trace": sized, "capacity": "1KiB", "objective": "bytes"},
		} {
			if envcheck.Suggests(t, envcheck.Make(t, id, o), "lru", 3)["misses"] == 0 {
				t.Errorf("%s with %v had no miss", id, o)
			}
		}
	}
}

func TestContractHoldsWithSizesAndEveryFeature(t *testing.T) {
	sized := sizedFile(t)
	for _, id := range bothIDs {
		envtest.Run(t, id, options{"trace": sized, "capacity": "1000B", "bypass": "true"})
		envtest.Run(t, id, options{"trace": sized, "capacity": "1000B", "objective": "bytes"})
		envtest.Run(t, id, options{"trace": sized, "capacity": "1"})
	}
	envtest.Run(t, "slotcache-v0", options{"features": "freq+vt+it+state", "capacity": "7"})
}

func TestACacheThatHoldsEverythingHasOneIdleStep(t *testing.T) {
	for _, id := range bothIDs {
		e := envcheck.Make(t, id, options{"trace": keysFile(t, "abcabc"), "capacity": "3"})
		envcheck.Reset(t, e)
		if r := envcheck.Step(t, e, 0); !r.Truncated || r.Terminated || e.Metrics()["misses"] != 3 {
			t.Errorf("%s: got %+v and %v", id, r, e.Metrics())
		}
		if notes := strings.Join(e.Spec().Notes, "\n"); !strings.Contains(notes, "holds every object") {
			t.Errorf("%s: the notes are %q", id, notes)
		}
	}
}

// With two slots and always slot 0: c replaces a, then b and c hit; a replaces c, then
// d misses at once; d replaces a, then b hits and the trace ends.
func TestRewardsWorkedOutOnPaper(t *testing.T) {
	for reward, want := range map[string][]float64{
		"hits":         {2, 0, 1},
		"hits+penalty": {2 - 10.0/3, 0, 1},
		"short+long":   {0, 0, 1 + 0.5*3/5 + 0.5*1/2 + 1 + 0.5},
	} {
		o := options{"trace": keysFile(t, "abcbcadb"), "capacity": "2", "reward": reward}
		e := envcheck.Make(t, "slotcache-v0", o)
		envcheck.Reset(t, e)
		for i := range want {
			envcheck.Near(t, fmt.Sprint(reward, " at step ", i), envcheck.Step(t, e, 0).Reward, want[i], 1e-9)
		}
	}
}

func TestWindowCountsEqualNaiveCounting(t *testing.T) {
	e := envcheck.Make(t, "slotcache-v0", options{"capacity": "6", "requests": "3000"})
	c, rng := e.(*slotCache), rand.New(rand.NewPCG(1, 1))
	for r := envcheck.Reset(t, e); !r.Done(); r = envcheck.Step(t, e, rng.IntN(6)) {
		var want []float32
		for _, s := range append(slices.Clone(c.slots), slot{object: c.ids[c.now-1]}) {
			for _, window := range []int{10, 100, 1000} {
				recent := slices.Clone(c.ids[max(0, c.now-window):c.now])
				own := slices.DeleteFunc(recent, func(id uint32) bool { return id != s.object })
				want = append(want, float32(len(own)))
			}
		}
		if !slices.Equal(r.Vector, want) {
			t.Fatalf("request %d: got %v, want %v", c.now, r.Vector, want)
		}
	}
}

// In a cycle of 6, a watched object returns within 6 requests, and the horizon is 20.
func TestCandidateRewardsDecayWithTheWait(t *testing.T) {
	o := options{"workload": "flood", "capacity": "5", "requests": "500", "features": "vt", "transitions": "candidate"}
	e := envcheck.Make(t, "slotcache-v0", o)
	settled := 0
	for r := envcheck.Reset(t, e); !r.Done(); r = envcheck.Step(t, e, r.Suggested) {
		for _, step := range r.Transitions {
			age := 5 * float64(step.Observation[0]) / float64(1-step.Observation[0])
			envcheck.Near(t, "the reward", step.Reward+step.Discount, math.Exp(-(6-age)/20), 1e-5)
			settled++
		}
	}
	if settled < 400 {
		t.Errorf("only %d watches were settled", settled)
	}
}

func TestNoAgentBeatsTheBoundByBypassing(t *testing.T) {
	e := envcheck.Make(t, "slotcache-v0", options{"trace": keysFile(t, "abacadaea"), "capacity": "1", "bypass": "true"})
	envcheck.Play(t, e, 1, func(*env.Observation) int { return 1 })
	if agent, bound := e.Metrics()["misses"], envcheck.Baseline(t, e, "belady", 1)["misses"]; agent != 5 || bound != 5 {
		t.Errorf("the agent has %v misses and the bound %v, want 5", agent, bound)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for word, o := range map[string]options{
		"holds nothing":     {"capacity": "0"},
		"no sizes":          {"capacity": "1GiB"},
		"rounds down to 0":  {"capacity": "0.001%"},
		"did you mean freq": {"features": "frek"},
		"bounded catalogue": {"exponent": "0.8"},
		"no effect":         {"workload": "flood", "exponent": "2"},
		"sampled":           {"capacity": "1000000"},
		"needs requests":    {"objective": "bytes"},
	} {
		envcheck.Refused(t, "slotcache-v0", o, word)
	}
}
