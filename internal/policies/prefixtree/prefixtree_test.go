package prefixtree

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/stack"
)

const testBlockTokens = 4

func testCompute(depth int) float64 { return 1 + float64(depth)/4 }

// randomPrompts mostly continue or cut an earlier one. With only three ids, each is reused under many parents.
// Some have no full block.
func randomPrompts(t *rapid.T, most int) []string {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
	texts := []string{""}
	for range rapid.IntRange(1, most).Draw(t, "requests") {
		text := texts[rng.IntN(len(texts))]
		if rng.IntN(3) == 0 {
			text = text[:rng.IntN(len(text)+1)]
		}
		for range rng.IntN(5) {
			text += string(rune('a' + rng.IntN(3)))
		}
		texts = append(texts, text)
	}
	return texts[1:]
}

// logOf gives most prompts a partial block too.
func logOf(texts []string) *prompts.Log {
	log := &prompts.Log{Parents: []uint32{prompts.Root}, BlockTokens: testBlockTokens}
	numbers := map[string]uint32{"": prompts.Root}
	for i, text := range texts {
		for _, block := range prefixesOf(text, len(text)) {
			if _, isKnown := numbers[block]; !isKnown {
				numbers[block] = uint32(len(log.Parents))
				log.Parents = append(log.Parents, numbers[block[:len(block)-1]])
			}
		}
		log.Last = append(log.Last, numbers[text])
		log.InputTokens = append(log.InputTokens, uint32(testBlockTokens*len(text)+i%testBlockTokens))
	}
	return log
}

func hitsOf(cache Cache, requests int) []int {
	hits := make([]int, requests)
	for request := range hits {
		hits[request] = cache.Request(request)
	}
	return hits
}

func TestEveryPolicyMatchesANaiveTree(t *testing.T) {
	for _, p := range Policies {
		t.Run(p.Name, rapid.MakeCheck(func(t *rapid.T) {
			texts := randomPrompts(t, 120)
			c := Config{Log: logOf(texts), Compute: testCompute}
			c.ProtectedShare = rapid.SampledFrom([]float64{0, 0.3, 0.8, 1}).Draw(t, "share")
			for _, c.Capacity = range []int{1, 3, 8, 20, 45} {
				got, want := hitsOf(p.New(c), len(texts)), hitsOf(newNaive(p.Name, texts, c), len(texts))
				if !slices.Equal(got, want) {
					t.Fatalf("at a capacity of %d, %q hit\n%v, want\n%v", c.Capacity, texts, got, want)
				}
			}
		}))
	}
}

// mostHits tries every way to evict leaves. A state is the cached blocks in order, joined by spaces.
func mostHits(texts []string, capacity int) int {
	states := map[string]int{"": 0}
	for _, text := range texts {
		blocks := prefixesOf(text, capacity)
		next := map[string]int{}
		var shrink func(cached []string, hits int)
		shrink = func(cached []string, hits int) {
			if len(cached) <= capacity {
				state := strings.Join(cached, " ")
				next[state] = max(next[state], hits)
				return
			}
			for _, leaf := range freeLeaves(cached, text) {
				shrink(slices.DeleteFunc(slices.Clone(cached), func(b string) bool { return b == leaf }), hits)
			}
		}
		for state, before := range states {
			cached := strings.Fields(state)
			hits := leadingHits(blocks, func(b string) bool { return slices.Contains(cached, b) })
			shrink(slices.Sorted(slices.Values(append(cached, blocks[hits:]...))), before+hits)
		}
		states = next
	}
	return slices.Max(slices.Collect(maps.Values(states)))
}

func TestNoWayOfEvictingHasMoreHitsThanBelady(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		texts := randomPrompts(t, 25)
		capacity := rapid.IntRange(1, 8).Draw(t, "capacity")
		got := 0
		for _, hits := range hitsOf(Belady.New(Config{Log: logOf(texts), Capacity: capacity}), len(texts)) {
			got += hits
		}
		if want := mostHits(texts, capacity); got != want {
			t.Fatalf("%q: belady has %d hits, and the best way %d", texts, got, want)
		}
	})
}

func TestTheOnePassCurveMatchesAReplayAtEveryCapacity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := logOf(randomPrompts(t, 100))
		scoredFrom := rapid.IntRange(0, log.Len()-1).Draw(t, "warm-up")
		promptCost := func(tokens int) float64 { return float64(tokens * tokens) }
		blocksCost := func(blocks int) float64 { return promptCost(blocks * testBlockTokens) }
		curve := stack.NewPrefixCurve(stack.Prompts{
			Log: log, ScoredFrom: scoredFrom, PromptCost: promptCost,
			BlockCost: func(depth int) float64 { return blocksCost(depth) - blocksCost(depth-1) },
		})
		for capacity := 1; capacity <= log.Blocks()+1; capacity++ {
			var paid, whole float64
			for request, hits := range hitsOf(LRU.New(Config{Log: log, Capacity: capacity}), log.Len()) {
				if request >= scoredFrom {
					whole += promptCost(int(log.InputTokens[request]))
					paid += promptCost(int(log.InputTokens[request])) - blocksCost(hits)
				}
			}
			if got, want := curve.MissRatio(int64(capacity)), paid/max(1, whole); got != want {
				t.Fatalf("at a capacity of %d the curve has %v, and a replay %v", capacity, got, want)
			}
		}
	})
}

// conversations returns a log in which a thousand conversations take turns, each of which adds two blocks.
func conversations(requests int) (log *prompts.Log, accesses int) {
	const open, longest = 1000, 200
	log = &prompts.Log{Parents: []uint32{prompts.Root}, BlockTokens: 1}
	rng := rand.New(rand.NewPCG(1, 1))
	var ends, depths [open]uint32
	for range requests {
		i := rng.IntN(open)
		if depths[i] == longest {
			ends[i], depths[i] = prompts.Root, 0
		}
		for range 2 {
			log.Parents = append(log.Parents, ends[i])
			ends[i] = uint32(log.Blocks())
			depths[i]++
		}
		log.Last = append(log.Last, ends[i])
		log.InputTokens = append(log.InputTokens, depths[i])
		accesses += int(depths[i])
	}
	return log, accesses
}

func BenchmarkPolicies(b *testing.B) {
	log, accesses := conversations(500_000)
	for _, p := range Policies {
		b.Run(p.Name, func(b *testing.B) {
			for b.Loop() {
				hitsOf(p.New(Config{Log: log, Capacity: 200_000, Compute: testCompute, ProtectedShare: 0.5}), log.Len())
			}
			b.ReportMetric(float64(b.N*accesses)/b.Elapsed().Seconds()/1e6, "Mblocks/s")
		})
	}
}
