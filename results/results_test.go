package results_test

import (
	"encoding/csv"
	"html"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

func runsOf(scoring env.Scoring, policy string, scores ...float64) []results.Run {
	var runs []results.Run
	for seed, score := range scores {
		runs = append(runs, results.Run{
			Env:      "e-v0",
			Board:    "b",
			Policy:   policy,
			Seed:     int64(seed),
			Scoring:  scoring,
			Bound:    policy == "bound",
			Episodes: 1,
			Metrics:  map[string]float64{"score": score, "work": 1 / score},
		})
	}
	return runs
}

func reportOf(all ...[]results.Run) *results.Report {
	return &results.Report{Runs: slices.Concat(all...)}
}

func TestIntervalMatchesStudentsTable(t *testing.T) {
	e := results.EstimateOf([]float64{1, 2, 3})
	envcheck.Near(t, "the mean", e.Mean, 2, 0)
	envcheck.Near(t, "the interval", e.Interval, 4.303/math.Sqrt(3), 1e-3)
	if !math.IsNaN(results.EstimateOf([]float64{1}).Interval) {
		t.Error("one seed has an interval")
	}
}

func TestRanksGainsAndFailures(t *testing.T) {
	s := lowerThanLRU
	broken := runsOf(s, "broken", 0.1, 0.1)
	broken[1].Metrics, broken[1].Error = nil, "it diverged"
	b := reportOf(runsOf(s, "bound", 0.1, 0.1), broken, runsOf(s, "lru", 0.5, 0.5), runsOf(s, "good", 0.3, 0.5), runsOf(s, "twin", 0.5, 0.5)).Boards()[0]
	for policy, rank := range map[string]int{"good": 1, "lru": 2, "twin": 2, "bound": 0, "broken": 0} {
		if b.Row(policy).Rank != rank {
			t.Errorf("%s has rank %d, want %d", policy, b.Row(policy).Rank, rank)
		}
	}
	envcheck.Near(t, "the gain", b.Row("good").Gain, 0.2, 1e-9)
	envcheck.Near(t, "the gap closed", b.Row("good").GapClosed, 0.25, 1e-9)
	if b.Row("broken").Note != "failed: it diverged" {
		t.Errorf("the failure's note is %q", b.Row("broken").Note)
	}
}

func TestAPolicyUnderTheFloorIsListedBelowTheRanking(t *testing.T) {
	s := env.Scoring{Metric: "score", Maximize: true, Reference: "lru", FloorMetric: "work", FloorShare: 2.0 / 3}
	rows := reportOf(runsOf(s, "idle", 1.6), runsOf(s, "lru", 1), runsOf(s, "good", 1.4)).Boards()[0].Rows
	if rows[0].Policy != "good" || rows[2].Policy != "idle" || rows[2].Rank != 0 ||
		!strings.Contains(rows[2].Note, "work") {
		t.Errorf("got %+v", rows)
	}
}

func TestNamesStayTextInEveryFormat(t *testing.T) {
	report := reportOf(runsOf(env.Scoring{Metric: "score"}, "=1+1|<script>\x1b[2J\n[a](b)", 1))
	for _, format := range results.Formats() {
		text := written(t, report, format)
		if strings.Contains(text, "\x1b") ||
			format == "markdown" && (strings.Contains(text, "1|") || strings.Contains(text, "[a]")) ||
			format != "table" && format != "csv" && strings.Contains(text, "|<script>") {
			t.Errorf("%s lets the name through:\n%s", format, text)
		}
		records, _ := csv.NewReader(strings.NewReader(text)).ReadAll()
		if format == "csv" && !strings.HasPrefix(records[1][4], "'=") {
			t.Errorf("the CSV cell is %q", records[1][4])
		}
	}
}

func TestStoredRunsComeBackWhole(t *testing.T) {
	folder, report := t.TempDir(), reportOf(runsOf(env.Scoring{Metric: "score"}, "lru", 0.1, 1.0/3))
	if err := report.Save(filepath.Join(folder, "inner", "runs.json")); err != nil {
		t.Fatal(err)
	}
	if loaded, err := results.Load(folder); err != nil || !reflect.DeepEqual(loaded, report) {
		t.Errorf("got %+v, %v", loaded, err)
	}
	for content, want := range map[string]string{
		`{"format_version": 99}`: "upgrade", `{"format_version": 1, "runs": [`: "not a whole",
		`{}`: "no format_version", `{"format_version": 1, "runs": [{}]}`: "run 1",
	} {
		_, err := results.Load(envcheck.WriteFile(t, "bad.json", content))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "bad.json") {
			t.Errorf("%s: got %v", content, err)
		}
	}
}

func TestStoredRunsOfEveryVersionOpenWhole(t *testing.T) {
	report, err := results.Load(filepath.Join("testdata", "v1.json"))
	if err != nil {
		t.Fatal(err)
	}
	b := report.Boards()[0]
	// Six objects cycle through five slots 60 times: LRU always misses, and Belady once in five.
	if b.Row("lru").Metric("misses").Mean != 360 || b.Row("belady").Metric("misses").Mean != 76 ||
		b.Row("belady").Rank != 0 {
		t.Errorf("got %+v", b)
	}
	run := b.Row("qtable").Runs[1]
	if run.Steps != 200 || run.Parameters["gamma"] != 1.0 || len(run.Details["learning_curve"].Rows) != 2 ||
		run.Config["workload"] != "flood" {
		t.Errorf("got %+v", run)
	}
}

func TestTheSummaryOfSeveralTraces(t *testing.T) {
	report := tracesOf(scores{"lru": {0.5}, "x": {0.4}, "y": {0.45}}, scores{"lru": {0.5}, "x": {0.55}, "y": {0.25}})
	checkHas(t, written(t, report, "markdown"),
		"| x | 2 | 5.0% | 1 | -10.0% | trace=b |", "| y | 2 | 30.0% | 1 | 10.0% | trace=a |",
		"| (best baseline of each case) | 2 | 35.0% |")
}

// The half widths are 4.303 times the deviation of the differences, over √3.
func TestRowsThatThePairedTestCannotTellFromTheLeaderAreMarked(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		s := env.Scoring{Metric: "score", Maximize: sign < 0}
		report := reportOf(
			runsOf(s, "leader", sign*10, sign*20, sign*30),
			runsOf(
				s,
				"steady",
				sign*10.9,
				sign*21,
				sign*31.1,
			), // It is behind by 1 ±0.25, far inside the leader's own ±25.
			runsOf(s, "noisy", sign*11, sign*22, sign*33), // It is behind by 2 ±2.48.
			runsOf(s, "clear", sign*12, sign*23, sign*34), // It is behind by 3 ±2.48.
			runsOf(s, "single", sign*25),
		)
		b := report.Boards()[0]
		for policy, tied := range map[string]bool{
			"leader": false, "steady": false, "noisy": true, "clear": false, "single": false,
		} {
			if b.Row(policy).Tied != tied {
				t.Errorf("with the sign %v, %s has Tied=%v", sign, policy, !tied)
			}
		}
		text := written(t, report, "markdown")
		if strings.Count(text, "| tie |") != 1 || !strings.Contains(text, "cannot tell it from leader") {
			t.Errorf("the table is\n%s", text)
		}
	}
}

func TestATieOnOneSeedClaimsNoTest(t *testing.T) {
	report := reportOf(runsOf(lowerThanLRU, "first", 0.2), runsOf(lowerThanLRU, "second", 0.2))
	text := written(t, report, "markdown")
	if strings.Contains(text, "paired test") || !strings.Contains(text, "tie: it has the same score as first.") {
		t.Errorf("the table is\n%s", text)
	}
}

func written(t *testing.T, report *results.Report, format string) string {
	t.Helper()
	var out strings.Builder
	if err := report.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func checkHas(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

// tracesOf has a board for each set of scores, on the traces a, b and so on.
func tracesOf(boards ...scores) *results.Report {
	var report results.Report
	for i, board := range boards {
		report.Runs = append(report.Runs, runsAt(lowerThanLRU, "trace", string(rune('a'+i)), board)...)
	}
	return &report
}

func TestATieIsNoWin(t *testing.T) {
	clearly, tied := scores{"lru": {0.5, 0.5}, "x": {0.4, 0.4}}, scores{"lru": {0.5, 0.5}, "x": {0.3, 0.5}}
	checkHas(t, written(t, tracesOf(clearly, tied), "markdown"), "| x | 2 | 20.0% | 1 |")
}

func TestColumnsThatSayNothingAreLeftOut(t *testing.T) {
	s := env.Scoring{Metric: "score", Columns: []string{"work", "same", "absent"}}
	report := reportOf(runsOf(s, "a", 1, 1), runsOf(s, "b", 2, 2))
	for i := range report.Runs {
		report.Runs[i].Protocol, report.Runs[i].Metrics["same"] = env.Online, 7
	}
	text := written(t, report, "markdown")
	if !strings.Contains(text, "\n| rank | policy | score | work |\n") || !strings.Contains(text, "online") {
		t.Errorf("got\n%s", text)
	}
}

func TestAPickInHindsightIsNotRankedButIsARival(t *testing.T) {
	board := scores{"lru": {0.5}, "arc": {0.4}, "picked": {0.3}, "favoured": {0.1}}
	report := tracesOf(board, board)
	for i, run := range report.Runs {
		report.Runs[i].Hindsight = run.Policy == "picked"
		if run.Metrics["score"] < 0.4 {
			report.Runs[i].Advantage = "it gets more"
		}
	}
	checkHas(t, written(t, report, "markdown"),
		"|  | picked | 0.3000 | 40.0% | hindsight |", "| (best baseline of each case) | 2 | 40.0% |")
}

func TestAPlotMarksAPickInHindsight(t *testing.T) {
	board := scores{"lru": {0.5}, "picked": {0.3}}
	report := sweepOf(lowerThanLRU, board, board)
	for i, run := range report.Runs {
		report.Runs[i].Hindsight = run.Policy == "picked"
	}
	checkHas(t, html.UnescapeString(written(t, report, "html")), `"name":"picked (hindsight)"`)
}
