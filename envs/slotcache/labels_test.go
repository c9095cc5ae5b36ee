package slotcache_test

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
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// labelledLog returns a log, and its keys as numbered by their first requests.
func labelledLog(t *testing.T, operations ...string) (path string, keys []int64) {
	rng := rand.New(rand.NewPCG(3, 4))
	numbers := map[int]int64{}
	var text strings.Builder
	text.WriteString("time,id,size,op\n")
	for i := range 3000 {
		key := rng.IntN(1 + rng.IntN(80))
		if _, seen := numbers[key]; !seen {
			numbers[key] = int64(len(numbers))
		}
		keys = append(keys, numbers[key])
		fmt.Fprintf(&text, "%d,k%d,%d,%s\n", i, key, 1+key%5, operations[rng.IntN(len(operations))])
	}
	return envcheck.WriteFile(t, "log.csv", text.String()), keys
}

func followOracle(t *testing.T, e env.Env) map[string]float64 {
	for r := envcheck.Reset(t, e); !r.Done(); {
		r = envcheck.Step(t, e, r.Labels.OracleAction)
		if r.Replaced {
			t.Fatal("the oracle's action was masked")
		}
	}
	return e.Metrics()
}

func TestFollowingTheOracleGivesTheMissesOfBelady(t *testing.T) {
	withChanges, _ := labelledLog(t, "get", "get", "get", "get", "set", "delete")
	for _, options := range []map[string]string{
		{},
		{"bypass": "true"},
		{"warmup": "0.3", "workload": "shift", "requests": "5000"},
		{"workload": "flood", "capacity": "5"},
		{"trace": withChanges, "capacity": "9", "operations": "apply"},
		{"trace": withChanges, "capacity": "9", "operations": "apply", "bypass": "true"},
	} {
		want := envcheck.Baseline(t, envcheck.Make(t, "slotcache-v0", options), "belady", 1)["misses"]
		options["labels"] = "true"
		got := followOracle(t, envcheck.Make(t, "slotcache-v0", options))["misses"]
		if got != want {
			t.Errorf("%v: %v misses, and belady has %v", options, got, want)
		}
	}
}

func TestTheOracleHasTheReferenceCountOnARealTrace(t *testing.T) {
	const beladyInLibCacheSim = 27617
	options := map[string]string{"trace": publicdata.Path(t, "traces/web07.csv.zst"), "capacity": "1024", "labels": "true"}
	got := followOracle(t, envcheck.Make(t, "slotcache-v0", options))["misses"]
	if got != beladyInLibCacheSim {
		t.Errorf("%v misses", got)
	}
}

func TestLabelsAgreeWithAScanOfTheLogAndChangeNothingElse(t *testing.T) {
	path, keys := labelledLog(t, "get")
	for id, variants := range map[string][]map[string]string{
		"slotcache-v0":         {{"capacity": "9"}, {"capacity": "30B", "bypass": "true"}},
		"slotcache-sampled-v0": {{"capacity": "30B", "bypass": "true"}, {"capacity": "20", "features": "rich", "guard": "true"}},
	} {
		for _, options := range variants {
			options["trace"] = path
			plain := envcheck.Make(t, id, options)
			options["labels"] = "true"
			e := envcheck.Make(t, id, options)
			rng := rand.New(rand.NewPCG(1, 1))
			unlabelled := envcheck.Reset(t, plain)
			for r := envcheck.Reset(t, e); !r.Done(); {
				checkLabels(t, r, keys[int(e.Metrics()["requests"]):])
				rest := *r
				rest.Labels = nil
				if envtest.Digest(&rest) != envtest.Digest(unlabelled) {
					t.Fatalf("%s %v: the labels changed a step", id, options)
				}
				action := rng.IntN(len(r.Mask))
				r, unlabelled = envcheck.Step(t, e, action), envcheck.Step(t, plain, action)
			}
		}
	}
}

func checkLabels(t *testing.T, r *env.Result, future []int64) {
	t.Helper()
	furthest := 0.0
	for action, key := range r.Labels.Keys {
		want := math.Inf(1)
		if at := slices.Index(future, key); at >= 0 {
			want = float64(at + 1)
		}
		if r.Labels.NextUse[action] != want || key < 0 && r.Mask[action] {
			t.Fatalf("key %d is next used in %v, and the log says %v", key, r.Labels.NextUse[action], want)
		}
		if r.Mask[action] {
			furthest = max(furthest, want)
		}
	}
	if oracle := r.Labels.OracleAction; !r.Mask[oracle] || r.Labels.NextUse[oracle] != furthest {
		t.Fatalf("action %d is not the furthest legal one of %v", oracle, r.Labels.NextUse)
	}
}

func TestACopyThatExpiresFirstHasNoNextUse(t *testing.T) {
	path := envcheck.WriteFile(t, "log.csv", "time,id\n0,a\n8,b\n9,c\n12,a\n13,b\n")
	options := map[string]string{"trace": path, "capacity": "2", "ttl": "10s", "labels": "true"}
	labels := envcheck.Reset(t, envcheck.Make(t, "slotcache-v0", options)).Labels
	if !slices.Equal(labels.Keys, []int64{0, 1}) || !slices.Equal(labels.NextUse, []float64{math.Inf(1), 2}) {
		t.Errorf("got %+v", labels)
	}
}
