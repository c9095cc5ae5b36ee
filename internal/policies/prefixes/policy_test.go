package prefixes

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// logBuilder makes a log of one token to a block, and one second to a request.
type logBuilder struct{ prompts.Log }

func newLog() *logBuilder {
	return &logBuilder{prompts.Log{Parents: []uint32{prompts.Root}, BlockTokens: 1}}
}

// add requests a known start and some new blocks, and returns the whole path.
func (l *logBuilder) add(start []uint32, added int) []uint32 {
	path := append([]uint32{prompts.Root}, start...)
	for range added {
		l.Parents = append(l.Parents, path[len(path)-1])
		path = append(path, uint32(l.Blocks()))
	}
	l.Last = append(l.Last, path[len(path)-1])
	l.InputTokens = append(l.InputTokens, uint32(len(path)-1))
	return path[1:]
}

func drawLog(t *rapid.T) *prompts.Log {
	l := newLog()
	paths := [][]uint32{nil}
	for range rapid.IntRange(1, 80).Draw(t, "requests") {
		earlier := paths[len(paths)-1-rapid.IntRange(0, len(paths)-1).Draw(t, "back")]
		kept := len(earlier) - rapid.IntRange(0, len(earlier)).Draw(t, "dropped")
		paths = append(paths, l.add(earlier[:kept], rapid.IntRange(0, 5).Draw(t, "added")))
	}
	return &l.Log
}

// naiveTree holds the last request for each cached block.
type naiveTree struct {
	parents []uint32
	last    map[uint32]int
}

func (n *naiveTree) serve(path []uint32, request, capacity int) (hits int) {
	for depth, block := range path[:min(len(path), capacity)] {
		if _, isCached := n.last[block]; isCached && hits == depth {
			hits++
		}
		n.last[block] = request
	}
	return hits
}

func (n *naiveTree) isLeaf(block uint32) bool {
	for other := range n.last {
		if n.parents[other] == block {
			return false
		}
	}
	_, isCached := n.last[block]
	return isCached
}

// leaves returns those that an earlier request left, the oldest first.
func (n *naiveTree) leaves(request int) (leaves []uint32) {
	for block, last := range n.last {
		if last < request && n.isLeaf(block) {
			leaves = append(leaves, block)
		}
	}
	slices.SortFunc(leaves, func(a, b uint32) int { return n.last[a] - n.last[b] })
	return leaves
}

func (p *Policy) endOf(leaf Handle) uint32 { return p.Block(leaf, p.CachedBlocks(leaf)-1) }

func TestAnyChoiceOfVictimsMatchesANaiveTree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := drawLog(t)
		capacity := rapid.IntRange(1, 30).Draw(t, "capacity")
		places := rapid.SampledFrom([]int{1, 2, 5, 100}).Draw(t, "places")
		p := New(Config{Capacity: capacity, Learn: func(reuse.Sample) {}})
		// Few ghosts make it forget some.
		p.core.Config.History = 0
		p.core.Config.ExtraHistory = rapid.IntRange(0, 50).Draw(t, "ghosts")
		p.Reset(log.Parents)
		naive := naiveTree{log.Parents, map[uint32]int{}}
		lru := naiveTree{log.Parents, map[uint32]int{}}
		var missed, lruMissed float64
		for request := range log.Len() {
			path := log.Path(request, nil)
			hits := p.Serve(path, FieldsOf(log, request))
			if want := naive.serve(path, request, capacity); hits != want {
				t.Fatalf("request %d hits %d blocks; want %d", request, hits, want)
			}
			for p.NeedsRoom() {
				evictAny(t, p, &naive, request, places)
			}
			if len(naive.last) > capacity {
				t.Fatalf("it holds %d blocks", len(naive.last))
			}
			missed += float64(len(path) - hits)
			lruMissed += float64(len(path) - lru.serve(path, request, capacity))
			for len(lru.last) > capacity {
				delete(lru.last, lru.leaves(request)[0])
			}
			p.guard.ResetsDeficit = false
		}
		if lead := 1 - missed/lruMissed; math.Abs(p.guard.Lead()-lead) > 1e-9 {
			t.Fatalf("the guard sees a lead of %v; want %v", p.guard.Lead(), lead)
		}
	})
}

func evictAny(t *rapid.T, p *Policy, naive *naiveTree, request, places int) {
	leaves := naive.leaves(request)
	candidates := p.Candidates(places)
	offered := map[uint32]bool{}
	for _, leaf := range candidates {
		offered[p.endOf(leaf)] = slices.Contains(leaves, p.endOf(leaf))
		if !offered[p.endOf(leaf)] {
			t.Fatalf("block %d is a candidate, and the leaves are %v", p.endOf(leaf), leaves)
		}
	}
	if len(offered) != min(places, len(leaves)) || p.endOf(candidates[OldestPlace]) != leaves[0] {
		t.Fatalf("the candidates are %v, and the leaves %v", offered, leaves)
	}
	victim := rapid.SampledFrom(candidates).Draw(t, "victim")
	block, before := p.endOf(victim), p.CachedBlocks(victim)
	p.Evict(victim)
	for range before - p.CachedBlocks(victim) {
		if !naive.isLeaf(block) || naive.last[block] == request || len(naive.last) <= p.capacity {
			t.Fatalf("block %d was evicted, but is no leaf, is pinned, or could have stayed", block)
		}
		delete(naive.last, block)
		block = naive.parents[block]
	}
}

// served plays a log in a cache that holds it all.
func served(l *logBuilder, config Config) *Policy {
	config.Capacity = 1000
	p := New(config)
	p.Reset(l.Parents)
	for request := range l.Len() {
		p.Serve(l.Path(request, nil), FieldsOf(&l.Log, request))
	}
	return p
}

// feature returns one of the run that starts with a block.
func (p *Policy) feature(first uint32, name string) float64 {
	features := make([]float32, len(reuse.Prompt.List))
	p.core.Describe([]Handle{p.byFirst[first]}, features)
	return float64(features[inference.IndexOf(reuse.Prompt.List, name)])
}

func TestAConversationIsTwoRunsThatKnowItsPast(t *testing.T) {
	l := newLog()
	var path []uint32
	for range 16 {
		path = l.add(path, 4)
	}
	p := served(l, Config{BlockCost: func(depth int) float64 { return 1 + float64(depth) }})
	if p.core.Remembered() != 2 {
		t.Fatalf("it has %d runs", p.core.Remembered())
	}
	body, tail := path[0], path[60]
	// The mean prompt has 34 blocks, and a logarithm to base 2 is divided by 4.
	for _, c := range []struct {
		first uint32
		name  string
		want  float64
	}{
		{body, "new", 0},
		{tail, "new", 1},
		{body, "requests", 1},
		{tail, "requests", 1},
		{tail, "kept", 1},
		{tail, "share", -1},
		{body, "share", math.Log2(60.0/64) / 4},
		{tail, "gap", math.Log2(34.0/1000) / 4},
		{tail, "length", math.Log2(64.0/34) / 4},
		{tail, "log_cost", -math.Log(32.5)},
	} {
		if got := p.feature(c.first, c.name); math.Abs(got-c.want) > 0.002 {
			t.Errorf("the run from block %d has %s=%v; want %v", c.first, c.name, got, c.want)
		}
	}
}

func TestARewriteMarksWhatItLeavesBehindButASystemPromptDoesNot(t *testing.T) {
	l := newLog()
	system := l.add(nil, 2)
	var last []uint32
	for range 5 {
		last = l.add(system, 3)
	}
	old := l.add(l.add(system, 4), 2)
	l.add(old[:4], 4)
	p := served(l, Config{})
	got := []float64{
		p.feature(system[0], "shared"), p.feature(last[2], "passed"), p.feature(last[2], "requests"),
		p.feature(old[4], "passed"), p.feature(old[6], "passed"),
	}
	if want := []float64{1, 0, 0, 0.5, 0.5}; !slices.Equal(got, want) {
		t.Errorf("the features are %v; want %v", got, want)
	}
}

// Each of some prompts comes back after the same number of seconds, which the table must find.
func TestTheRatesFollowWaitsInSeconds(t *testing.T) {
	const conversations, interval = 20, 3.0
	l := newLog()
	var paths [][]uint32
	for range conversations {
		paths = append(paths, l.add(nil, 50))
	}
	for range 200 {
		for _, path := range paths {
			l.add(path, 0)
		}
	}
	for request := range l.Len() {
		l.Times = append(l.Times, interval*float64(request))
	}
	p := served(l, Config{})
	// A unit is 20 requests. After a wait of 30 of its 60 seconds, V is exp(−½) for a horizon of one unit.
	value := math.Exp(-0.5)
	want := value / (1 - value)
	rateAfter := func(requests int) float64 {
		return math.Exp2(4 * p.feature(paths[conversations-1-requests][0], "all_rate"))
	}
	// The bins blur so sharp a law.
	if got := rateAfter(conversations / 2); got < want/3 || got > want || got < 1.5*rateAfter(0) {
		t.Errorf("the rate is %v, and %v with no wait; want near %v", got, rateAfter(0), want)
	}
}
