package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

func boardOf(scores map[string][]float64) *results.Board { return &reportOf(scores).Boards()[0] }

func TestEachTrainerMeetsTheStrongestRankedBaselineAndTheNamedOne(t *testing.T) {
	b := boardOf(map[string][]float64{
		"lru": {0.5, 0.5}, "arc": {0.4, 0.4}, "picked": {0.1, 0.1},
		"qtable": {0.45, 0.45}, "bandit": {0.3, 0.46}, scratchLearned: {0.2, 0.2},
	})
	row, err := (&trial{presets: []string{"qtable", "bandit", scratchLearned}}).versusRow(b, "lru")
	must(t, err)
	want := []string{
		"default",
		"arc 0.4000<br>lru 0.5000",
		"0.4500 ±0.0000<br>loses to arc (-12.5%)<br>beats lru (10.0%)",
		"0.3800 ±1.0165<br>ties arc (5.0%)<br>ties lru (24.0%)",
		"0.2000 ±0.0000<br>beats arc (50.0%)<br>beats lru (60.0%)",
	}
	if !slices.Equal(row, want) {
		t.Errorf("got %q", row)
	}
}

func TestALeadInANegativeRewardHasTheRightSign(t *testing.T) {
	report := reportOf(map[string][]float64{"lru": {-20}, "qtable": {-15}})
	for i := range report.Runs {
		report.Runs[i].Scoring.Maximize = true
	}
	b := &report.Boards()[0]
	if got := trainerCell(b, b.Row("qtable"), []*results.Row{b.Row("lru")}); got != "-15.00<br>beats lru (25.0%)" {
		t.Errorf("got %s", got)
	}
}

func TestAPretrainedRowIsRefusedAmongTheTrainers(t *testing.T) {
	report := reportOf(map[string][]float64{"lru": {0.5}, learned: {0.3}})
	for i := range report.Runs {
		report.Runs[i].Pretrained = true
	}
	_, err := (&trial{presets: []string{learned}}).versusRow(&report.Boards()[0], "")
	if err == nil || !strings.Contains(err.Error(), scratchLearned) {
		t.Errorf("got %v", err)
	}
}

func TestGainsHaveTheirMeanAndTheirWorstCase(t *testing.T) {
	small := boardOf(map[string][]float64{"lru": {0.5}, "arc": {0.45}, "mq": {0.3}, "qtable": {0.4}})
	large := boardOf(map[string][]float64{"lru": {0.2}, "arc": {0.18}, "mq": {0.3}, "qtable": {0.21}})
	small.Scenario = map[string]string{"trace": "data/web.csv", "capacity": "1%"}
	large.Scenario = map[string]string{"trace": "data/web.csv", "capacity": "5%"}
	const want = "| qtable | 7.5% | -5.0% | web 5% |\n| arc | 10.0% | 10.0% | web 1% |\n| lru | 0.0% | 0.0% | web 1% |\n" +
		"| mq | -5.0% | -50.0% | web 5% |\n| the best baseline of each case | 25.0% | 10.0% | web 5% |\n"
	if got := gainsByPolicy([]results.Board{*small, *large}, []string{"qtable"}); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
}

func TestACurveFollowsTheProtocol(t *testing.T) {
	report := reportOf(map[string][]float64{"lru": {0.5, 0.7}, "qtable": {0.3, 0.3}})
	for i := range report.Runs {
		run := &report.Runs[i]
		seed, score := float64(run.Seed), run.Metrics["m"]
		run.Details = map[string]env.Table{
			"learning_curve": {Columns: []string{"step", "score"}, Rows: [][]float64{{10, 4 + 2*seed}, {20, 2}}},
			"over_time":      {Columns: []string{"request", "m"}, Rows: [][]float64{{100, 9}, {200, score}}},
		}
	}
	for protocol, want := range map[env.Protocol][][]float64{
		env.Frozen: {{5, 2}, {0.6, 0.6}},
		env.Online: {{9, 0.3}, {9, 0.6}, {0.6, 0.6}},
	} {
		for i := range report.Runs {
			report.Runs[i].Protocol = protocol
		}
		b := &report.Boards()[0]
		plot, err := learningPlot(b, b.Row("qtable"), b.Row("lru"))
		must(t, err)
		var got [][]float64
		for _, s := range plot.Series {
			got = append(got, s.Y)
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%s: got %v, want %v", protocol, got, want)
		}
	}
}

func TestCutsHaveEachCapacityAndTheirMean(t *testing.T) {
	var report results.Report
	for capacity, scores := range map[string]map[string][]float64{
		"10": {"lru": {0.5}, "arc": {0.45}, learned: {0.3}},
		"20": {"lru": {0.2}, "arc": {0.18}, learned: {0.19}},
	} {
		for _, run := range reportOf(scores).Runs {
			run.Board = capacity
			run.Scenario = map[string]string{"capacity": capacity}
			report.Runs = append(report.Runs, run)
		}
	}
	slices.SortStableFunc(report.Runs, func(a, b results.Run) int { return strings.Compare(a.Board, b.Board) })
	got := cutsTable(&report)
	for _, want := range []string{
		"| dqn | 40.0% | 5.0% | 22.5% |\n| arc | 10.0% | 10.0% | 10.0% |\n", "| 0.5000 | 0.2000 |", ": 1, 0, 1.",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in\n%s", want, got)
		}
	}
}
