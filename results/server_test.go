package results_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

var serverScoring = env.Scoring{Metric: "score", Reference: "allkeys-lru"}

// onRedis returns a policy's runs in 4 MiB. Only Redis's own have a configuration, and dqn is learned.
func onRedis(policy string, scores ...float64) []results.Run {
	runs := runsOf(serverScoring, policy, scores...)
	for i := range runs {
		run := &runs[i]
		run.Server, run.ServerMemory = "redis-8.8", 4<<20
		if strings.HasPrefix(policy, "allkeys") {
			run.Configuration = []string{"maxmemory 4mb", "# as " + policy}
		}
		if policy == "dqn" {
			run.Kernel, run.Pretrained = "go", true
		}
	}
	return runs
}

func recommendedIn(t *testing.T, report *results.Report) (policies []string) {
	t.Helper()
	var stored struct{ Configuration []struct{ Policy string } }
	if err := json.Unmarshal([]byte(written(t, report, "json")), &stored); err != nil {
		t.Fatal(err)
	}
	for _, c := range stored.Configuration {
		policies = append(policies, c.Policy)
	}
	return policies
}

func TestTheServersDefaultsWinWithinNoise(t *testing.T) {
	const tuned = "allkeys-lfu:lfu-decay-time=10"
	for _, c := range []struct {
		usual, plain []float64
		want         string
	}{
		{[]float64{0.5, 0.5}, []float64{0.45, 0.45}, tuned},
		{[]float64{0.5, 0.5}, []float64{0.401, 0.401}, "allkeys-lfu"},
		{[]float64{0.5, 0.5}, []float64{0.39, 0.45}, "allkeys-lfu"},
		{[]float64{0.4015, 0.4015}, []float64{0.401, 0.401}, "allkeys-lru"},
	} {
		report := reportOf(onRedis("allkeys-lru", c.usual...), onRedis("allkeys-lfu", c.plain...),
			onRedis(tuned, 0.4, 0.4), onRedis("dqn", 0.1, 0.1))
		if got := recommendedIn(t, report); !slices.Equal(got, []string{c.want}) {
			t.Errorf("with %v and %v, %v is recommended, want %s", c.usual, c.plain, got, c.want)
		}
	}
}

func TestWhatTheServerCannotBeSetToIsNeverTheWinner(t *testing.T) {
	report := reportOf(onRedis("allkeys-lru", 0.5, 0.5), onRedis("allkeys-lfu", 0.4, 0.4),
		onRedis("dqn", 0.3, 0.3), onRedis("arc", 0.2, 0.2))
	b := report.Boards()[0]
	if b.Rows[0].Policy != "allkeys-lfu" || b.Row("dqn").Rank != 0 || b.Row("arc").Rank != 0 {
		t.Errorf("the rows are %+v", b.Rows)
	}
	for format, end := range map[string]string{
		"table":    "  maxmemory 4mb\n  # as allkeys-lfu\n",
		"markdown": "```text\nmaxmemory 4mb\n# as allkeys-lfu\n```\n",
		"html":     "<pre>maxmemory 4mb\n# as allkeys-lfu\n</pre>",
	} {
		text := written(t, report, format)
		checkHas(t, text, end, "gain on allkeys-lru", "not settable: redis-8.8 cannot be set to it",
			"dqn (pretrained) would gain 25.0%, with a score of 0.3000 against 0.4000; redis-8.8 cannot be set to it")
		if format != "html" && !strings.HasSuffix(text, end) || strings.Count(text, "Not modelled") != 1 {
			t.Errorf("the %s is\n%s", format, text)
		}
	}
	checkHas(t, written(t, report, "html"), "allkeys-lfu is best", "Only what redis-8.8 can be set to is ranked.")
	if text := written(t, report, "csv"); strings.Count(text, "\n") != 5 || strings.Contains(text, "maxmemory") {
		t.Errorf("the CSV is\n%s", text)
	}
}

func TestALearnedPolicyThatLosesIsSaidToLose(t *testing.T) {
	report := reportOf(onRedis("allkeys-lru", 0.4, 0.4), onRedis("dqn", 0.5, 0.5))
	checkHas(t, written(t, report, "table"), "would lose 25.0%")
}

func TestPlainLRUIsTheReferenceWithoutTheUsualPolicyAndStillNoWinner(t *testing.T) {
	report := reportOf(onRedis("lru", 0.4, 0.4), onRedis("allkeys-lfu", 0.5, 0.5))
	checkHas(t, written(t, report, "html"), "gain on lru", "allkeys-lfu is best: its score is 25.0% higher than lru")
}

func TestWithoutTheServersPoliciesAllAreRankedAndNothingIsConfigured(t *testing.T) {
	report := reportOf(onRedis("lru", 0.4, 0.4), onRedis("dqn", 0.3, 0.3))
	if report.Boards()[0].Row("dqn").Rank != 1 || recommendedIn(t, report) != nil {
		t.Errorf("the report is\n%s", written(t, report, "table"))
	}
	checkHas(t, written(t, report, "table"), "cannot be set to any of these policies; add allkeys-lru")
}

func TestCostsAndWrittenBytesAreReadableAtAnySize(t *testing.T) {
	s := env.Scoring{Metric: "score", Columns: []string{"missed_cost", "written_bytes"}}
	for cost, want := range map[float64]string{
		0: " 0 ", 3e-9: "3.000e-09", 0.000012: "0.00001200", 0.5: "0.5000", 12.345: "12.35", 3e9: "3,000,000,000",
		3e20: "3.000e+20",
	} {
		runs := runsOf(s, "lru", 0.5)
		runs[0].Metrics["missed_cost"], runs[0].Metrics["written_bytes"] = cost, 118<<20
		checkHas(t, written(t, reportOf(runs), "markdown"), want, "118 MiB")
	}
}

func TestATinyShareOfAServersMemoryIsNotSpeltOut(t *testing.T) {
	runs := onRedis("dqn", 0.5)
	runs[0].LRUCapacityRatio, runs[0].LRUPolicy = 0.0001, "allkeys-lru"
	checkHas(t, written(t, reportOf(onRedis("allkeys-lru", 0.4), runs), "table"), "<0.01x")
}
