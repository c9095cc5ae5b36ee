package slotcache

import (
	"maps"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trainers"
)

func TestHistoryIsBoundedByAMultipleOfTheCapacity(t *testing.T) {
	const capacity, multiple = 100, 8
	o := options{"capacity": "100", "history": "8", "exponent": "0.5", "objects": "100000", "requests": "30000"}
	e := envcheck.Make(t, slots.EnvID, o)
	envcheck.Suggested(t, e, 1)
	c := e.(*sampledCache)
	remembered := 0
	for id := range uint32(c.requests.Objects()) {
		if c.handles.Find(id) != slots.None {
			remembered++
		}
	}
	if remembered > (multiple+1)*capacity+10 || c.requests.Objects() < 20_000 {
		t.Errorf("%d of %d objects are remembered", remembered, c.requests.Objects())
	}
}

func TestTheGuardHoldsTheWorstAgentNearLRU(t *testing.T) {
	const lastHitPlace = 2
	for _, c := range []struct {
		features, guard string
		least, most     float64
	}{
		{"basic", "false", 1.2, 9},
		{"basic", "true", 0.9, 1.02},
		// The margins of all the trials add up to twice that of the last.
		{"compact", "true", 0.9, 1.03},
		{"rich", "true", 0.9, 1.03},
	} {
		e := envcheck.Make(t, slots.EnvID, options{"features": c.features, "guard": c.guard, "requests": "50000"})
		envcheck.Play(t, e, 1, func(*env.Observation) int { return lastHitPlace })
		ratio := e.Metrics()["misses"] / envcheck.Baseline(t, e, "lru", 1)["misses"]
		if ratio < c.least || ratio > c.most {
			t.Errorf("%+v: evicting the last hit gives %v times LRU's misses", c, ratio)
		}
	}
}

// With uniform requests over n objects, each comes back at a rate of 1/n at any age.
func TestReturnRatesMatchTheirFormula(t *testing.T) {
	for _, set := range slots.FeatureSets {
		e := envcheck.Make(t, slots.EnvID, options{
			"features": set.Name, "capacity": "100", "exponent": "0", "objects": "400", "requests": "60000",
		})
		envcheck.Suggested(t, e, 1)
		rate := inference.IndexOf(set.List, "rate_lasting")
		var logRates []float64
		for block := range slices.Chunk(e.(*sampledCache).Result.Vector, len(set.List)) {
			logRates = append(logRates, 4*float64(block[rate]-1))
		}
		slices.Sort(logRates)
		envcheck.Near(t, set.Name+": the median rate in a unit", math.Exp2(logRates[len(logRates)/2]), 100.0/400, 0.08)
	}
}

func TestTheContractHoldsWithEverySetOfFeatures(t *testing.T) {
	for _, set := range slots.FeatureSets {
		for _, o := range []options{{"requests": "2000"}, {"trace": sizedFile(t), "capacity": "1000B", "bypass": "true"}} {
			o["features"] = set.Name
			envtest.Run(t, slots.EnvID, o)
		}
	}
}

// The figure is what release 0.1.0 printed for the weights that it shipped.
func TestAReleasedModelMissesAsItDid(t *testing.T) {
	const released = 34140
	model, err := trainers.Load("../../internal/policies/slots/testdata/v1-start.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	e := envcheck.Make(t, slots.EnvID, options{"trace": publicdata.Path(t, "traces", "web07.csv.zst")})
	if err := model.Bind(e.Spec()); err != nil {
		t.Fatal(err)
	}
	envcheck.Near(t, "its misses", envcheck.Play(t, e, 1, model.Act)["misses"], released, released/500)
}

func heapBytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// This counts the environment and the trainer too. It runs for long enough to fill every table.
func TestTheSmallPresetHolds256BytesForAnObject(t *testing.T) {
	const capacity, mostBytes = 20_000, 256
	preset := sampledPresets[slices.IndexFunc(sampledPresets, func(p env.Preset) bool { return p.Name == "dqn-small" })]
	o := options{"capacity": "20000", "exponent": "0.7", "objects": "1000000", "requests": "400000"}
	maps.Copy(o, preset.Options)
	e := envcheck.Make(t, slots.EnvID, o)
	// The requests are not part of a cache.
	err := replayOf(e).begin(1)
	if err != nil {
		t.Fatal(err)
	}
	before := heapBytes()
	model, err := trainers.New("dqn", e.Spec(), preset.Hyperparameters(e), 1)
	if err == nil {
		err = model.PlayOnline(t.Context(), e, 1, "")
	}
	if err != nil {
		t.Fatal(err)
	}
	perObject := (heapBytes() - before) / capacity
	runtime.KeepAlive(e)
	runtime.KeepAlive(model)
	if perObject > mostBytes || perObject < mostBytes/2 {
		t.Errorf("it holds %.0f bytes for each cached object", perObject)
	}
}
