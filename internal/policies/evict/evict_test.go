package evict

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/trace"
)

func missesOf(p Policy, c Config, size func(uint32) int64) (misses int, hits []bool) {
	cache := p.New(c)
	for _, id := range c.Future.(*trace.Trace).IDs() {
		hits = append(hits, cache.Request(id, size(id)))
		if !hits[len(hits)-1] {
			misses++
		}
	}
	return misses, hits
}

func traceOf(keys []uint64) *trace.Trace {
	t, _ := trace.FromKeys(keys, nil)
	return t
}

func unit(uint32) int64 { return 1 }

// drawParameters leaves each parameter at its default, or sets it anywhere in its range.
func drawParameters(t *rapid.T, p Policy) map[string]float64 {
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
				misses, _ := missesOf(p, c, unit)
				return misses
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
		got, _ := missesOf(beladyPolicy, c, unit)
		if got != fewestMisses(c.Future.(*trace.Trace).IDs(), nil, int(c.Capacity), c.Bypass) {
			t.Fatalf("%d misses are not the fewest", got)
		}
	})
}

// An object that hits was held since its last request, so the hits show how much the
// cache held at every moment.
func TestNoPolicyHoldsMoreThanItsCapacity(t *testing.T) {
	for _, p := range Policies {
		t.Run(p.Name, rapid.MakeCheck(func(t *rapid.T) {
			c := Config{
				Capacity: rapid.Int64Range(1, 40).Draw(t, "capacity"),
				Objects:  60,
				Sized:    !p.ObjectsOnly && rapid.Bool().Draw(t, "sized"),
			}
			c.Parameters = drawParameters(t, p)
			c.Future = traceOf(rapid.SliceOfN(rapid.Uint64Range(0, 59), 400, 500).Draw(t, "ids"))
			size := unit
			if c.Sized {
				size = func(id uint32) int64 { return 1 + int64(id*id%11) }
			}
			_, hits := missesOf(p, c, size)
			held, last := make([]int64, len(hits)), map[uint32]int{}
			for i, id := range c.Future.(*trace.Trace).IDs() {
				since, seen := last[id]
				if hits[i] && !seen {
					t.Fatalf("request %d is a hit on a new object", i)
				}
				for ; hits[i] && since < i; since++ {
					held[since] += size(id)
				}
				last[id] = i
			}
			if slices.Max(held) > c.Capacity {
				t.Fatalf("it held %d", slices.Max(held))
			}
		}))
	}
}

func TestEveryPolicyWorksInATinyCache(t *testing.T) {
	for _, p := range Policies {
		for capacity := range int64(20) {
			c := Config{Capacity: capacity + 1, Objects: 1, Future: traceOf(make([]uint64, 10))}
			if misses, _ := missesOf(p, c, unit); misses != 1 {
				t.Errorf("%s at capacity %d missed one object %d times", p.Name, c.Capacity, misses)
			}
		}
	}
}

// Removing every object at the end shows exactly what a policy holds.
func TestNoPolicyPassesItsCapacityAfterAWriteOrARemoval(t *testing.T) {
	const objects = 20
	for _, p := range Policies {
		if p.Bound {
			continue
		}
		t.Run(p.Name, rapid.MakeCheck(func(t *rapid.T) {
			c := Config{Capacity: rapid.Int64Range(1, 200).Draw(t, "capacity"), Objects: objects}
			c.Sized = !p.ObjectsOnly && rapid.Bool().Draw(t, "sized")
			largest := max(1, c.Capacity/rapid.Int64Range(1, 12).Draw(t, "parts"))
			if !c.Sized {
				c.Capacity = 1 + c.Capacity%objects
				largest = 1
			}
			c.Parameters = drawParameters(t, p)
			cache := p.New(c).(Holder)
			stored := map[uint32]int64{}
			for range 100 {
				id := rapid.Uint32Range(0, objects-1).Draw(t, "id")
				size := rapid.Int64Range(1, largest).Draw(t, "size")
				if rapid.IntRange(0, 9).Draw(t, "operation") == 0 {
					cache.Remove(id)
					stored[id] = c.Capacity + 1
					continue
				}
				held := cache.Holds(id)
				hit := cache.Request(id, size)
				if hit != held {
					t.Fatalf("Holds was %v before a request whose hit is %v", held, hit)
				}
				if hit && c.Sized {
					cache.(Resizer).Resize(id, size)
				}
				stored[id] = size
			}
			var held int64
			for id := range uint32(objects) {
				if cache.Remove(id) {
					held += stored[id]
				}
			}
			if held > c.Capacity {
				t.Fatalf("it held %d", held)
			}
		}))
	}
}
