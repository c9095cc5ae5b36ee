package chunks

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// keyed is a caller of a Policy, which knows objects by keys.
type keyed struct {
	*Policy
	handles map[int]Handle
	keys    map[Handle]int
}

func newKeyed(config Config) *keyed {
	k := &keyed{handles: map[int]Handle{}, keys: map[Handle]int{}}
	config.Service = cmp.Or(config.Service, &papersService)
	config.Rand = rand.New(rand.NewPCG(1, 1))
	config.Forget = func(handle Handle) { delete(k.handles, k.keys[handle]) }
	k.Policy = NewPolicy(config)
	return k
}

func (k *keyed) handle(key int) Handle {
	handle, known := k.handles[key]
	if !known {
		return None
	}
	return handle
}

func (k *keyed) request(key, chunks int) {
	k.requestObject(key, Object{Chunks: chunks, Process: 1.0 / 3})
}

func (k *keyed) requestObject(key int, object Object) {
	handle := k.Request(k.handle(key), object)
	k.handles[key] = handle
	k.keys[handle] = key
}

func (k *keyed) dropOldest() {
	for k.NeedsRoom() {
		k.Drop(k.prefixes.recency.Oldest())
	}
}

func startNetwork(t *testing.T) *inference.Network {
	t.Helper()
	network, err := reuse.Blended.LoadNetwork(StartWeights, EnvID)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func TestThePolicyHoldsWhatAStoreDoes(t *testing.T) {
	const objects, draws = 12, 2
	features := make([]float32, Places(draws)*CandidateWidth)
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.IntRange(1, 40).Draw(t, "capacity")
		k := newKeyed(Config{Capacity: float64(capacity), Draws: draws, Learn: func(reuse.Sample) {}})
		keys := rapid.IntRange(0, objects-1)
		var stored [objects]int
		excess := func() int {
			used := 0
			for _, chunks := range stored {
				used += chunks
			}
			return used - capacity
		}
		t.Repeat(map[string]func(*rapid.T){
			"request": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				k.request(key, 1+key%7)
				stored[key] = min(1+key%7, capacity)
			},
			"truncate": func(t *rapid.T) {
				key := keys.Draw(t, "key")
				kept := rapid.IntRange(0, 3).Draw(t, "kept")
				k.Truncate(k.handle(key), kept)
				stored[key] = min(stored[key], kept)
			},
			"": func(t *rapid.T) {
				for excess() > 0 {
					change := k.Drop(rapid.SampledFrom(k.Candidates(features)).Draw(t, "victim"))
					dropped := change.From - change.To
					if change.From != stored[k.keys[change.Handle]] || dropped < 1 || dropped > excess() {
						t.Fatalf("%+v is dropped from %v, with an excess of %d", change, stored, excess())
					}
					stored[k.keys[change.Handle]] = change.To
				}
				for key, want := range stored {
					if k.Held(k.handle(key)) != want || k.NeedsRoom() {
						t.Fatalf("object %d has %d chunks, want %d", key, k.Held(k.handle(key)), want)
					}
				}
			},
		})
	})
}

// Of 30 chunks that are played three times as fast as they come, the first 19 each spare a
// second of stall and one of download. The next spares part of a stall, and the next 4 only
// download. One more spares a fifth of a second, and the last 5 only add to the hit ratio.
func TestDropsFollowTheStepsOfTheReward(t *testing.T) {
	k := newKeyed(Config{Capacity: 2})
	k.Restore(Object{Chunks: 30, Process: 1.0 / 3}, 30)
	features := make([]float32, Places(DefaultDraws)*CandidateWidth)
	for _, want := range []struct {
		kept int
		gain float64
	}{{25, 0}, {24, 0.2}, {20, 1}, {19, 1 + 10*(11.2-29.0/3-1)}, {2, 11}} {
		change := k.Drop(k.Candidates(features)[0])
		cost := math.Log(21 / (want.gain + 10.0/30))
		if change.To != want.kept || math.Abs(float64(features[reuse.Blended.LogCost])-cost) > 0.002 {
			t.Errorf("got %+v at a cost of %v, want %d kept at %v", change, features[reuse.Blended.LogCost], want.kept, cost)
		}
	}
}

func TestMemoryIsBoundedByTheCapacity(t *testing.T) {
	const capacity = 1000
	k := newKeyed(Config{Capacity: capacity, Learn: func(reuse.Sample) {}})
	for key := range 60_000 {
		k.request(key, 1)
		k.dropOldest()
	}
	most := (1+ghostsPerObject)*capacity + extraGhosts
	if len(k.objects) > most*11/10 || len(k.handles) < most {
		t.Errorf("there are %d objects and %d handles", len(k.objects), len(k.handles))
	}
}

// LRU gets no hit on any of these. The best that can be done is to hold 100 objects of the loop.
func TestTheStartingWeightsHoldOnToALoop(t *testing.T) {
	const capacity, objects, rounds = 100, 150, 30
	network := startNetwork(t)
	for _, scanned := range []int{0, 1} {
		k := newKeyed(Config{Capacity: capacity})
		hits := 0
		for i := range rounds * objects {
			hits += k.Held(k.handle(i % objects))
			for _, key := range []int{i % objects, objects + i}[:1+scanned] {
				k.request(key, 1)
				for k.NeedsRoom() {
					k.Drop(k.Victim(network))
				}
			}
		}
		if best := (rounds - 1) * capacity; hits < best*8/10 {
			t.Errorf("with %d scanned objects for each, the loop has %d hits of %d", scanned, hits, best)
		}
	}
}

func TestTheRequestedObjectIsAlwaysACandidate(t *testing.T) {
	k := newKeyed(Config{Capacity: 500})
	features := make([]float32, Places(DefaultDraws)*CandidateWidth)
	for key := range 1000 {
		k.request(key, 1+key%3)
		if k.NeedsRoom() && !slices.Contains(k.Candidates(features), k.handle(key)) {
			t.Fatalf("object %d cannot be declined", key)
		}
		k.dropOldest()
	}
}
