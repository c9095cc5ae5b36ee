package evict_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/own"
	"github.com/cachegym/cachegym/internal/policies/popularity"
	"github.com/cachegym/cachegym/trace"
)

// window is short, so that the popularity policy trains within a run.
const window = 80

// otherPolicies are the caches outside this package that report their victims.
var otherPolicies = []evict.Policy{
	{Name: "popularity", ObjectsOnly: true, New: func(c evict.Config) evict.Cache {
		return popularity.NewCache(c, window, popularity.Training{HiddenUnits: 2, ValidationShare: 0.2, Seed: c.Seed})
	}},
	{Name: "window-mean", ObjectsOnly: true, New: func(c evict.Config) evict.Cache {
		return popularity.NewMeanCache(c, window)
	}},
	{Name: "own", New: func(c evict.Config) evict.Cache {
		build := own.ForPolicy(func(own.Config) own.Policy { return &lowestKey{} })
		return build(c, func() own.Request { return own.Request{} })
	}},
}

// lowestKey is a user's policy.
type lowestKey struct{ keys []int }

func (l *lowestKey) Hit(int)                 {}
func (l *lowestKey) Insert(key int, _ int64) { l.keys = append(l.keys, key) }
func (l *lowestKey) Remove(key int) {
	l.keys = slices.DeleteFunc(l.keys, func(other int) bool { return other == key })
}

func (l *lowestKey) Evict() int {
	victim := slices.Min(l.keys)
	l.Remove(victim)
	return victim
}

// drawParameters leaves each parameter at its default, or sets it anywhere in its range.
func drawParameters(t *rapid.T, p evict.Policy) map[string]float64 {
	values := map[string]float64{}
	for _, parameter := range p.Parameters {
		value := rapid.OneOf(
			rapid.SampledFrom([]float64{parameter.Default, parameter.Min, parameter.Max}),
			rapid.Float64Range(parameter.Min, parameter.Max),
		).Draw(t, parameter.Name)
		if parameter.Whole {
			value = math.Floor(value)
		}
		values[parameter.Name] = value
	}
	return values
}

func TestTheVictimsShowWhatEveryPolicyHolds(t *testing.T) {
	for _, p := range slices.Concat(evict.Policies, otherPolicies) {
		t.Run(p.Name, rapid.MakeCheck(func(t *rapid.T) {
			c := evict.Config{
				Capacity:   rapid.Int64Range(1, 40).Draw(t, "capacity"),
				Sized:      !p.ObjectsOnly && rapid.Bool().Draw(t, "sized"),
				Seed:       rapid.Uint64().Draw(t, "seed"),
				Parameters: drawParameters(t, p),
				Bypass:     rapid.Bool().Draw(t, "bypass"),
			}
			largest := int64(1)
			if c.Sized {
				c.Capacity *= rapid.Int64Range(1, 10).Draw(t, "scale")
				largest = 2 + c.Capacity/rapid.Int64Range(1, 20).Draw(t, "parts")
			}
			checkVictims(t, p, c, largest)
		}))
	}
}

// checkVictims plays random reads, writes and deletes, of sizes up to largest. It keeps the contents from the reports
// alone. A twin without a listener must give the same answers.
func checkVictims(t *rapid.T, p evict.Policy, c evict.Config, largest int64) {
	const objects, requests, deleteOdds, writeOdds = 60, 500, 10, 4
	rng := rand.New(rand.NewPCG(c.Seed, 1))
	keys := make([]uint64, requests)
	for i := range keys {
		keys[i] = rng.Uint64N(1 + rng.Uint64N(objects))
	}
	future, _ := trace.FromKeys(keys, nil)
	c.Future, c.Objects = future, future.Objects()

	twin := p.New(c)
	held := map[uint32]int64{}
	c.OnEvict = func(victim uint32) {
		if held[victim] == 0 {
			t.Fatalf("the victim %d was not held", victim)
		}
		delete(held, victim)
	}
	cache := p.New(c)
	for i, id := range future.IDs() {
		size := 1 + rng.Int64N(largest)
		wasHeld := held[id] > 0
		if !p.Bound && rng.IntN(deleteOdds) == 0 {
			removed := cache.(evict.Remover).Remove(id)
			if removed != wasHeld || twin.(evict.Remover).Remove(id) != wasHeld || wasHeld && held[id] == 0 {
				t.Fatalf("delete %d found %v, want %v and no report", i, removed, wasHeld)
			}
			delete(held, id)
			continue
		}
		fits := size <= c.Capacity
		if fits && !wasHeld {
			held[id] = size
		}
		if cache.Request(id, size) != wasHeld || twin.Request(id, size) != wasHeld {
			t.Fatalf("the hit of request %d is not %v", i, wasHeld)
		}
		if wasHeld && fits && c.Sized && rng.IntN(writeOdds) == 0 {
			held[id] = size
			cache.(evict.Resizer).Resize(id, size)
			twin.(evict.Resizer).Resize(id, size)
		}
		var used int64
		for _, size := range held {
			used += size
		}
		if used > c.Capacity {
			t.Fatalf("it holds %d after request %d", used, i)
		}
	}
}
