package results_test

import (
	"encoding/json"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

// scores holds each policy's score on each seed.
type scores = map[string][]float64

// runsAt returns the runs of the board that has one option at a value.
func runsAt(scoring env.Scoring, option, value string, board scores) (runs []results.Run) {
	for policy, values := range board {
		for _, run := range runsOf(scoring, policy, values...) {
			run.Board = value
			run.Scenario = map[string]string{option: value}
			run.Config = map[string]any{option: value}
			runs = append(runs, run)
		}
	}
	return runs
}

// sweepOf has a board for each set of scores, at capacities 10, 20 and so on.
func sweepOf(scoring env.Scoring, boards ...scores) *results.Report {
	var report results.Report
	for i, board := range boards {
		report.Runs = append(report.Runs, runsAt(scoring, "capacity", fmt.Sprint(10*(i+1)), board)...)
	}
	return &report
}

func matches(page, pattern string) []string {
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(page, -1) {
		found = append(found, html.UnescapeString(match[1]))
	}
	return found
}

func answerOf(t *testing.T, report *results.Report) string {
	t.Helper()
	return matches(written(t, report, "html"), `class="answer">([^<]*)`)[0]
}

func TestTheAnswerClaimsNoMoreThanTheScoresShow(t *testing.T) {
	lru := []float64{0.5, 0.5}
	for want, boards := range map[string][]scores{
		"a is best: its score is 20.0% lower than lru's (0.4000 against 0.5000).": {
			{"lru": lru, "a": {0.4, 0.4}, "b": {0.45, 0.45}, "bound": {0.1, 0.1}},
		},
		"a and b tie for the lead: a's score is 20.0% lower than lru's (0.4000 against 0.5000).": {
			{"lru": lru, "a": {0.4, 0.4}, "b": {0.39, 0.43}},
		},
		"a is best: its score is 20.0% lower than lru's (0.4000 against 0.5000). This is from one seed.": {
			{"lru": {0.5}, "a": {0.4}},
		},
		"No policy clearly beats lru. a's score is 20.0% lower than lru's (0.4000 against 0.5000), but so few seeds cannot tell that from chance.": {
			{"lru": lru, "a": {0.3, 0.5}},
		},
		"No policy beats lru, whose score is 0.5000. Next is a, with 0.6000.": {{"lru": lru, "a": {0.6, 0.6}}},
		"No policy beats lru, whose score is 0.5000. It ties with a.":         {{"lru": lru, "a": lru}},
		"lru's score is 0.5000. No other policy is ranked.":                   {{"lru": lru, "bound": {0.1, 0.1}}},
		"No policy is ranked; the notes under the table say why.":             {{"bound": {0.1, 0.1}}},
		"a is best: its score is 0.4000. Add lru to --policy to see the gain on it.": {
			{"a": {0.4, 0.4}, "b": lru},
		},
		"a is best at both sizes: its score is 10.0% to 20.0% lower than lru's.": {
			{"lru": lru, "a": {0.4, 0.4}}, {"lru": lru, "a": {0.45, 0.45}},
		},
		"a is best on average over the 2 sizes: its score is from 10.0% higher to 40.0% lower than lru's. It loses to lru at 1 of the 2 sizes. At 1 of the 2 sizes, the lead goes to b.": {
			{"lru": lru, "a": {0.3, 0.3}, "b": lru}, {"lru": lru, "a": {0.55, 0.55}, "b": {0.45, 0.45}},
		},
		"lru is best at both sizes: its score is 0.3000 to 0.5000.": {
			{"lru": lru, "a": {0.6, 0.6}}, {"lru": {0.3, 0.3}, "a": lru},
		},
		"There are no runs to rank.": {},
	} {
		if got := answerOf(t, sweepOf(lowerThanLRU, boards...)); got != want {
			t.Errorf("the answer is\n%s, want\n%s", got, want)
		}
	}
	rewards := sweepOf(env.Scoring{Metric: "score", Maximize: true, Reference: "lru"}, scores{"lru": {-4, -4}, "a": {-1, -1}})
	if got := answerOf(t, rewards); !strings.Contains(got, "a is best: its score is 75.0% higher") {
		t.Errorf("with negative rewards, the answer is %s", got)
	}
	if got := answerOf(t, sizedReport()); !strings.HasSuffix(got, "To match it, lru would need 1.80x the capacity.") {
		t.Errorf("with LRU's equal size, the answer is %s", got)
	}
}

// plotted is what a plot tells its script.
type plotted struct {
	Y      struct{ Low, High float64 }
	Series []struct {
		Name string
		X, Y []float64
	}
}

func plotTitled(t *testing.T, page, title string) plotted {
	t.Helper()
	found := matches(page, `(?s)<figcaption>`+title+`.*?data-figure="([^"]*)"`)
	if found == nil {
		t.Fatalf("there is no plot of %q", title)
	}
	var p plotted
	err := json.Unmarshal([]byte(found[0]), &p)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAPoorPolicyDoesNotSquashTheCurve(t *testing.T) {
	page := written(t, sweepOf(lowerThanLRU,
		scores{"lru": {0.3, 0.3}, "a": {0.25, 0.25}, "mru": {0.9, 0.9}, "bound": {0.2, 0.2}},
		scores{"lru": {0.2, 0.2}, "a": {0.19, 0.21}, "mru": {0.8, 0.8}, "bound": {0.1, 0.1}},
	), "html")
	p := plotTitled(t, page, "Score against capacity")
	if len(p.Series) != 4 || p.Y.Low > 0.1 || p.Y.High < 0.3 || p.Y.High > 0.35 {
		t.Errorf("the curve is %+v", p)
	}
	want := []string{"good win", "unsure tie", "bad loss", "bad loss"}
	var got []string
	for _, cell := range regexp.MustCompile(`(good|unsure|bad)">[^<]*<small>(\w+)`).FindAllStringSubmatch(page, -1) {
		got = append(got, cell[1]+" "+cell[2])
	}
	if !slices.Equal(got, want) {
		t.Errorf("the verdicts are %q, want %q", got, want)
	}
}

// The requests get harder, so the learner's running total rises while its lead grows.
func TestOnlineRunsPlotTheGainOfEachStretch(t *testing.T) {
	report := sweepOf(lowerThanLRU, scores{"lru": {0.5}, "learner": {0.4}})
	for i := range report.Runs {
		run := &report.Runs[i]
		run.Protocol = env.Online
		rows := [][]float64{{100, 0.2}, {200, 0.8}}
		run.Details = map[string]env.Table{}
		if run.Policy == "learner" {
			run.Kernel = "go"
			rows = [][]float64{{100, 0.25}, {200, 0.55}}
			run.Details["learning_curve"] = env.Table{Columns: []string{"step", "score"}, Rows: [][]float64{{1, 0.25}, {2, 0.4}}}
		}
		run.Details["over_time"] = env.Table{Columns: []string{"request", "score"}, Rows: rows}
	}
	page := written(t, report, "html")
	gains := plotTitled(t, page, "Gain on lru through time").Series[0].Y
	envcheck.Near(t, "the first gain", gains[0], -0.05/0.5, 1e-9)
	envcheck.Near(t, "the second gain", gains[1], 0.25/0.5, 1e-9)
	if strings.Contains(page, "Learning curves") {
		t.Error("the running total is plotted")
	}
}

func TestTheDataLakesCurveJoinsItsThreeBaselines(t *testing.T) {
	report := sweepOf(lowerThanLRU, scores{"lru": {3}, "second-hit": {2}, "third-hit": {1}, "lfu": {4}})
	for _, run := range report.Runs {
		run.Metrics["cost"] = run.Metrics["score"]
		run.Metrics["throughput"] = 10 * run.Metrics["score"]
	}
	curve := plotTitled(t, written(t, report, "html"), "Throughput against cost").Series[0]
	if !slices.Equal(curve.X, []float64{3, 2, 1}) || !slices.Equal(curve.Y, []float64{30, 20, 10}) {
		t.Errorf("the curve is %+v", curve)
	}
}
