package benchmark

import (
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/results"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBenchmark(t *testing.T, split string) *Benchmark {
	t.Helper()
	b, err := New(Setup{Env: "slotcache-sampled-v0", Bound: "belady", Split: split, Note: func(string) {}})
	must(t, err)
	return b
}

// runsOf makes a policy's run in each case, with the miss ratio that is given for the case's index.
func runsOf(b *Benchmark, run results.Run, missRatio func(c int) float64) []results.Run {
	var runs []results.Run
	for i, c := range b.cases {
		run.Env = b.Env
		run.Scenario = c.options("anywhere")
		run.Scoring = env.Scoring{Metric: "m"}
		run.Metrics = map[string]float64{"m": missRatio(i)}
		runs = append(runs, run)
	}
	return runs
}

func always(missRatio float64) func(int) float64 { return func(int) float64 { return missRatio } }

// scored adds references under which a miss ratio of 1 - s scores s.
func scored(t *testing.T, b *Benchmark, sources ...[]results.Run) *Result {
	t.Helper()
	references := slices.Concat(
		runsOf(b, results.Run{Policy: "lru"}, always(1)),
		runsOf(b, results.Run{Policy: "belady", Bound: true}, always(0)),
	)
	result, err := b.Score(append([][]results.Run{references}, sources...)...)
	must(t, err)
	return result
}

func written(t *testing.T, r *Result, format string) string {
	t.Helper()
	var out strings.Builder
	must(t, r.Write(&out, format))
	return out.String()
}

func TestTheIntervalResamplesTracesAndNotCases(t *testing.T) {
	b := newBenchmark(t, Test)
	// Both score 1 in a third of the cases: one at a capacity of every trace, and one on three whole traces.
	missesUnless := func(isPerfect bool) float64 { return map[bool]float64{false: 1}[isPerfect] }
	result := scored(t, b,
		runsOf(b, results.Run{Policy: "even"}, func(c int) float64 { return missesUnless(c%3 == 0) }),
		runsOf(b, results.Run{Policy: "patchy"}, func(c int) float64 { return missesUnless(c < 9) }),
	)
	even, patchy := result.ScoreOf("even"), result.ScoreOf("patchy")
	// The middle 15 cases hold three that score 1.
	if !near(even.Mean, 1.0/3) || !near(even.Low, 1.0/3) || !near(even.High, 1.0/3) || !near(even.IQM, 0.2) {
		t.Errorf("got %+v", even)
	}
	// Of nine draws, at most five are such traces with a chance of 95.8%, and at most six with 99.2%.
	if !near(patchy.Mean, 1.0/3) || patchy.Low > 1.0/9 || !near(patchy.High, 6.0/9) {
		t.Errorf("got %+v", patchy)
	}
	if c := result.Between("lru", "patchy"); c.P != 0.25 || c.Behind != 3 || !near(c.Low, -6.0/9) || c.IsClear() {
		t.Errorf("got %+v", c)
	}
	if c := result.Between("even", "lru"); c.P != 2.0/512 || c.Ahead != 9 || len(result.Comparisons) != 6 {
		t.Errorf("got %+v among %d", c, len(result.Comparisons))
	}
}

func TestACaseWhereLRUIsPerfectCountsForNobody(t *testing.T) {
	b := newBenchmark(t, Test)
	firstIs := func(first, others float64) func(int) float64 {
		return func(c int) float64 { return []float64{first, others}[min(c, 1)] }
	}
	result := scored(t, b,
		runsOf(b, results.Run{Policy: "lru"}, firstIs(0, 1)),
		runsOf(b, results.Run{Policy: "mine"}, firstIs(0.9, 0.5)),
	)
	if len(result.Cases) != 26 || result.ScoreOf("mine").Mean != 0.5 || result.ScoreOf("belady").Mean != 1 {
		t.Errorf("got %+v", result.Scores)
	}
	if out := written(t, result, "json"); !strings.Contains(out, "web12 at 1% counts for nobody") {
		t.Errorf("the notes are %q", result.Notes)
	}
}

func TestOnlyWholeRowsAreScored(t *testing.T) {
	b := newBenchmark(t, Test)
	failed := runsOf(b, results.Run{Policy: "failed"}, always(0))
	failed[5].Error = "it broke"
	eased := runsOf(b, results.Run{Policy: "eased"}, always(0))
	eased[5].Scenario["warmup"] = "0.5"
	result := scored(t, b,
		failed, eased,
		runsOf(b, results.Run{Policy: "replaced"}, always(0)),
		runsOf(b, results.Run{Policy: "replaced"}, always(0))[1:],
		slices.Concat(
			runsOf(b, results.Run{Policy: "seeded", Seed: 1}, always(0.25)),
			runsOf(b, results.Run{Policy: "seeded", Seed: 2}, always(0.75)),
			runsOf(b, results.Run{Policy: "seeded", Seed: 3}, always(0))[1:],
		),
	)
	if seeded := result.ScoreOf("seeded"); len(result.Scores) != 3 || seeded.Seeds != 2 || seeded.Mean != 0.5 {
		t.Errorf("got %+v", result.Scores)
	}
	if len(result.Notes) != 3 || !strings.Contains(result.Notes[1], "it broke") {
		t.Errorf("the notes are %q", result.Notes)
	}
}

func TestTheTableRanksOnlyFairRows(t *testing.T) {
	b := newBenchmark(t, Test)
	result := scored(t, b,
		runsOf(b, results.Run{Policy: "picked", Hindsight: true, Advantage: "it knew"}, always(0.1)),
		runsOf(b, results.Run{Policy: "helped", Advantage: "it got more"}, always(0.2)),
		runsOf(b, results.Run{Policy: "net", Pretrained: true}, always(0.5)),
		runsOf(b, results.Run{Policy: "net", Variant: "lr=1"}, always(0.5)),
		runsOf(b, results.Run{Policy: "=<b>"}, always(1.5)),
	)
	const want = `| 1 | net | 0.500 | 0.500 to 0.500 | 0.500 | 3-4 | pretrained |
| 1 | net lr=1 | 0.500 | 0.500 to 0.500 | 0.500 | 3-4 |  |
| 3 | lru | 0.000 | 0.000 to 0.000 | 0.000 | 4 |  |
| 4 | =&lt;b&gt; | -0.500 | -0.500 to -0.500 | -0.500 |  |  |
|  | belady | 1.000 | 1.000 to 1.000 | 1.000 | 1-4 | bound |
|  | picked | 0.900 | 0.900 to 0.900 | 0.900 | 1-4 | hindsight |
|  | helped | 0.800 | 0.800 to 0.800 | 0.800 | 1-4 | not ranked |
`
	if got := written(t, result, "markdown"); !strings.Contains(got, want) {
		t.Errorf("got\n%s", got)
	}
	if got := written(t, result, "csv"); !strings.Contains(got, "\n1,test,4,'=<b>,-0.5,-0.5,-0.5,-0.5,") {
		t.Errorf("got\n%s", got)
	}
	page := written(t, result, "html")
	for _, part := range []string{"The profile of the scores", "llc-sphinx3", "net (pretrained) leads", "Every pair"} {
		if !strings.Contains(page, part) || strings.Contains(page, "=<b>") {
			t.Errorf("the page lacks %q, or has a name as markup", part)
		}
	}
}

func TestAPolicyFromElsewhereIsComparedOnItsOwnCases(t *testing.T) {
	b := newBenchmark(t, Test)
	whole := scored(t, b, runsOf(b, results.Run{Policy: "mine"}, func(c int) float64 { return float64(c) / 100 }))
	common := whole.With("theirs", map[Case]float64{b.cases[3]: 0.5, b.cases[9]: 0.7})
	c := common.Between("mine", "theirs")
	if !near(common.ScoreOf("mine").Mean, 0.94) || !near(c.Difference, 0.34) || c.P != 0.5 || c.Ahead != 2 {
		t.Errorf("got %+v and %+v", common.Scores, c)
	}
}
