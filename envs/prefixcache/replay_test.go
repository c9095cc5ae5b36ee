package prefixcache

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

const envID = "prefixcache-v0"

// smallLog has blocks of 4 tokens, six of them distinct and full. The fourth prompt has the id 2 under another
// parent, and the last has no full block. With room for four, LRU hits 0, 2, 3, 0, 2 and 0 blocks.
const smallLog = `{"input_length": 14, "hash_ids": [1, 2, 3, 90]}
{"input_length": 12, "hash_ids": [1, 2, 4]}
{"input_length": 13, "hash_ids": [1, 2, 3, 91]}
{"input_length": 8, "hash_ids": [5, 2]}
{"input_length": 15, "hash_ids": [1, 2, 3, 92]}
{"input_length": 3, "hash_ids": [1]}
`

var smallLogTokens, smallLogHitTokens = []int{14, 12, 13, 8, 15, 3}, []int{0, 8, 12, 0, 8, 0}

// onSmallLog returns the options for that log and room for four blocks, with some more as key=value.
func onSmallLog(t *testing.T, more ...string) map[string]string {
	options := map[string]string{
		"trace": envcheck.WriteFile(t, "prompts.jsonl", smallLog), "block_tokens": "4", "capacity": "4",
	}
	for _, pair := range more {
		name, value, _ := strings.Cut(pair, "=")
		options[name] = value
	}
	return options
}

func TestMetricsWorkedOutOnPaper(t *testing.T) {
	const attentionTokens = 10
	for warmup, first := range map[string]int{"0": 0, "0.5": 3} {
		var input, hit, compute, computed float64
		for request := first; request < len(smallLogTokens); request++ {
			for x := range smallLogTokens[request] {
				cost := 1 + float64(x)/attentionTokens
				input++
				compute += cost
				if x < smallLogHitTokens[request] {
					hit++
				} else {
					computed += cost
				}
			}
		}
		e := envcheck.Make(t, envID, onSmallLog(t, "warmup="+warmup, fmt.Sprint("attention_tokens=", attentionTokens)))
		got := envcheck.Suggests(t, e, "lru", 1)
		want := map[string]float64{
			"requests": float64(len(smallLogTokens) - first), "input_tokens": input, "hit_tokens": hit,
			"computed_tokens": input - hit, "miss_ratio": 1 - hit/input, "compute_miss_ratio": computed / compute,
		}
		for name := range got {
			envcheck.Near(t, name+" after a warm-up of "+warmup, got[name], want[name], 1e-12)
		}
		if len(got) != len(want) {
			t.Errorf("the metrics are %v", got)
		}
	}
}

func TestABlockCostsTheMeanOfItsTokens(t *testing.T) {
	m := computeModel{attentionTokens: 10, blockTokens: 4}
	envcheck.Near(t, "the third block", m.ofBlock(3), (1.8+1.9+2+2.1)/4, 1e-12)
}

func TestTheObjectiveRanksAndIsPlotted(t *testing.T) {
	// With attention_tokens=1, the first n tokens cost n(n+1)/2. The second prompt hits 8 of its 12.
	for objective, want := range map[string]struct {
		metric string
		second float64
	}{"tokens": {"miss_ratio", 4.0 / 12}, "compute": {"compute_miss_ratio", (78.0 - 36) / 78}} {
		e := envcheck.Make(t, envID, onSmallLog(t, "objective="+objective, "attention_tokens=1"))
		envcheck.Baseline(t, e, "lru", 1)
		table := e.(env.Detailer).Details()["over_time"]
		if e.(env.Scorer).Scoring().Metric != want.metric || table.Columns[1] != want.metric ||
			!slices.Equal(table.Rows[1], []float64{2, want.second}) {
			t.Errorf("%s: %v ranks, and the plot has %v", objective, e.(env.Scorer).Scoring(), table)
		}
	}
}

func TestBeladySaysThatItDoesNotBoundCompute(t *testing.T) {
	for objective, wantsCaveat := range map[string]bool{"tokens": false, "compute": true} {
		e := envcheck.Make(t, envID, onSmallLog(t, "objective="+objective))
		envcheck.Baseline(t, e, "belady", 1)
		if caveat := e.(env.Caveater).Caveat(); (caveat != "") != wantsCaveat {
			t.Errorf("%s: belady's caveat is %q", objective, caveat)
		}
		envcheck.Baseline(t, e, "lru", 1)
		if caveat := e.(env.Caveater).Caveat(); caveat != "" {
			t.Errorf("%s: lru's caveat is %q", objective, caveat)
		}
	}
}

func TestACapacityIsInBlocksAShareOrBytes(t *testing.T) {
	for capacity, want := range map[string]string{
		"5": "5 blocks, about 20.0 KiB", "50%": "3 blocks, about 12.0 KiB", "11KiB": "2 blocks, about 8.00 KiB",
	} {
		e := envcheck.Make(t, envID, onSmallLog(t, "capacity="+capacity, "bytes_per_token=1KiB"))
		if got := e.(env.CapacityDescriber).CapacityInWords(); got != want {
			t.Errorf("%s is %s, want %s", capacity, got, want)
		}
	}
}

func TestBadOptionsAreRefusedWithARemedy(t *testing.T) {
	for settings, words := range map[string][]string{
		"capacity=1GiB":                      {"bytes_per_token", "layers", "96KiB"},
		"capacity=1KiB bytes_per_token=1KiB": {"blocks of 4.00 KiB", "use more"},
		"capacity=1%":                        {"6 distinct full blocks", "use more"},
		"bytes_per_token=many":               {"bytes_per_token", "64KiB"},
		"bytes_per_token=80GiB":              {"larger than", "layers"},
		"workload=chat":                      {"workload", "on a trace file"},
	} {
		envcheck.Refused(t, envID, onSmallLog(t, strings.Fields(settings)...), words...)
	}
	envcheck.Refused(t, envID, map[string]string{"capacity": "5%", "requests": "5000000"}, "give it in blocks")
}

func TestADoubtfulCapacityGetsAWarning(t *testing.T) {
	for capacity, want := range map[string]string{
		"2": "smaller than 4 of the 6 prompts", "3": "", "5": "", "6": "holds every block",
	} {
		notes := envcheck.Make(t, envID, onSmallLog(t, "capacity="+capacity)).Spec().Notes
		warnings := slices.DeleteFunc(notes, func(note string) bool { return !strings.Contains(note, "capacity") })
		if (want == "") != (len(warnings) == 0) || !strings.Contains(strings.Join(warnings, ""), want) {
			t.Errorf("a capacity of %s gives %q, want %q", capacity, warnings, want)
		}
	}
	notes := envcheck.Make(t, envID, map[string]string{"workload": "chat", "capacity": "100"}).Spec().Notes
	if len(notes) != 1 || !strings.Contains(notes[0], "use at least 500 blocks") {
		t.Errorf("a small cache for chats of up to 128,000 tokens gives %q", notes)
	}
}
