package evict

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/trace"
)

func missesOf(p Policy, c Config) (misses int) {
	cache := p.New(c)
	for _, id := range c.Future.(*trace.Trace).IDs() {
		if !cache.Request(id, 1) {
			misses++
		}
	}
	return misses
}

func traceOf(keys []uint64) *trace.Trace {
	t, _ := trace.FromKeys(keys, nil)
	return t
}

func TestEveryParameterChangesTheMisses(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	keys := make([]uint64, 20_000)
	for i := range keys {
		keys[i] = rng.Uint64N(2<<rng.IntN(12)) + uint64(i/2000*40)
	}
	requests := traceOf(keys)
	for _, p := range Policies {
		for _, parameter := range p.Parameters {
			missesAt := func(value float64) int {
				c := Config{Capacity: 100, Objects: requests.Objects(), Future: requests}
				c.Parameters = map[string]float64{parameter.Name: value}
				return missesOf(p, c)
			}
			if missesAt(parameter.Min) == missesAt(parameter.Max) {
				t.Errorf("%s of %s has no effect", parameter.Name, p.Name)
			}
		}
	}
}

// fewestMisses tries every choice of victim.
func fewestMisses(ids, held []uint32, capacity int, bypass bool) int {
	switch {
	case len(ids) == 0:
		return 0
	case slices.Contains(held, ids[0]):
		return fewestMisses(ids[1:], held, capacity, bypass)
	case len(held) < capacity:
		return 1 + fewestMisses(ids[1:], append(slices.Clone(held), ids[0]), capacity, bypass)
	}
	best := len(ids)
	if bypass {
		best = fewestMisses(ids[1:], held, capacity, bypass)
	}
	for i := range held {
		best = min(best, fewestMisses(ids[1:], slices.Replace(slices.Clone(held), i, i+1, ids[0]), capacity, bypass))
	}
	return 1 + best
}

func TestBeladyEqualsExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Capacity: rapid.Int64Range(1, 3).Draw(t, "capacity"),
			Objects:  6,
			Bypass:   rapid.Bool().Draw(t, "bypass"),
		}
		c.Future = traceOf(rapid.SliceOfN(rapid.Uint64Range(0, 5), 6, 12).Draw(t, "ids"))
		got := missesOf(beladyPolicy, c)
		if got != fewestMisses(c.Future.(*trace.Trace).IDs(), nil, int(c.Capacity), c.Bypass) {
			t.Fatalf("%d misses are not the fewest", got)
		}
	})
}

func TestEveryPolicyWorksInATinyCache(t *testing.T) {
	for _, p := range Policies {
		for capacity := range int64(20) {
			c := Config{Capacity: capacity + 1, Objects: 1, Future: traceOf(make([]uint64, 10))}
			if misses := missesOf(p, c); misses != 1 {
				t.Errorf("%s at capacity %d missed one object %d times", p.Name, c.Capacity, misses)
			}
		}
	}
}
