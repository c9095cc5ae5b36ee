package conversation

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

func TestEveryWorkloadGivesAWholeLogThatItsSeedDecides(t *testing.T) {
	for name := range named {
		o, err := env.ParseOptions("test", Options, map[string]string{"workload": name})
		if err != nil {
			t.Fatal(err)
		}
		g, err := NewGenerator(o)
		if err != nil {
			t.Fatal(err)
		}
		log := g.Generate(1)
		if log.Len() != g.Requests || log.Blocks() > g.Blocks || !slices.IsSorted(log.Times) {
			t.Errorf("%s has %d requests and %d blocks, or its times fall", name, log.Len(), log.Blocks())
		}
		seen := uint32(0)
		for request := range log.Len() {
			path := log.Path(request, nil)
			if len(path) > 0 && (path[0] == prompts.Root || log.Parents[path[0]] != prompts.Root) {
				t.Fatalf("%s: the length of request %d does not fit its blocks", name, request)
			}
			for _, block := range path {
				if block > seen+1 {
					t.Fatalf("%s: block %d comes before block %d", name, block, seen+1)
				}
				seen = max(seen, block)
			}
		}
		if int(seen) != log.Blocks() {
			t.Errorf("%s requests %d of its %d blocks", name, seen, log.Blocks())
		}
		if !reflect.DeepEqual(log, g.Generate(1)) || reflect.DeepEqual(log, g.Generate(2)) {
			t.Errorf("%s does not follow its seed", name)
		}
	}
}

func TestConversationsHaveTheLengthsAndTheWaitsOfTheirKind(t *testing.T) {
	// One conversation ends long before the next starts. Each has 1/(1 − p) turns, with p = 1 − ¼·½.
	kind := Kind{
		Share:           1,
		FirstTokens:     LogNormal{Median: 100},
		OutputTokens:    LogNormal{Median: 19},
		ToolOdds:        LogNormal{Median: 3},
		ReplyOdds:       LogNormal{Median: 1},
		TokensPerSecond: 10,
		ToolSeconds:     LogNormal{Median: 1},
		ReplySeconds:    LogNormal{Median: 60},
		ContextTokens:   1e6,
	}
	log := Workload{Kinds: []Kind{kind}, Requests: 20_000, StartsPerSecond: 1e-9, BlockTokens: 1}.Generate(1)
	waits := map[prompts.Finish]float64{prompts.FinishTool: 3, prompts.FinishStop: 62}
	conversations := 1.0
	for i := 1; i < log.Len(); i++ {
		if log.Turns[i] == 1 {
			conversations++
			continue
		}
		if wait := log.Times[i] - log.Times[i-1]; math.Abs(wait-waits[log.Finishes[i-1]]) > 0.01 {
			t.Fatalf("request %d came %v seconds after the finish %d", i, wait, log.Finishes[i-1])
		}
		if log.Path(i, nil)[log.Depth(i-1)-1] != log.Last[i-1] {
			t.Fatalf("request %d does not start with the one before", i)
		}
	}
	if turns := float64(log.Len()) / conversations; math.Abs(turns-8) > 0.5 {
		t.Errorf("a conversation has %v turns; want 8", turns)
	}
}
