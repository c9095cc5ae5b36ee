package reproduce

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

func TestAStatementTakesTheOutcomeOfItsWeakestRow(t *testing.T) {
	for _, c := range []struct {
		rows []string
		want string
	}{
		{[]string{holds, holds}, holds},
		{[]string{holds, better}, better},
		{[]string{better, unclear, holds}, unclear},
		{[]string{fails, fails, fails, holds}, fails},
		{[]string{better, fails}, fails},
		{[]string{notRun}, notRun},
	} {
		var s Study
		for _, outcome := range c.rows {
			s.claim(Claim{Outcome: outcome}).tests("one sentence")
		}
		if got := s.Statements(); len(got) != 1 || got[0].Outcome != c.want {
			t.Errorf("%q gave %+v, want one that is %q", c.rows, got, c.want)
		}
	}
}

func TestTheOneTallyCountsStatementsAndNotRows(t *testing.T) {
	s := Study{chosen: []paper{slides, deepChunk}, current: slides}
	for range 3 {
		s.claim(Claim{Outcome: fails}).tests("first")
	}
	s.claim(Claim{Outcome: better}).tests("second")
	s.claim(Claim{Outcome: fails}).tests("second").calibrated()
	s.claim(Claim{Outcome: holds}).calibrated().tests("third")
	s.claim(Claim{Source: control, Outcome: holds})
	s.current = deepChunk
	s.claim(Claim{Outcome: holds}).tests("first")
	var page strings.Builder
	if err := s.Document(false).Markdown(&page); err != nil {
		t.Fatal(err)
	}
	const want = "Claims, each counted once: holds 1, better than reported 1, does not hold 1.\n"
	if !strings.Contains(page.String(), want) || strings.Count(page.String(), "each counted once") != 1 {
		t.Errorf("got\n%s", page.String())
	}
}

// judgedUnplayed gives every run the same made-up figures, which is enough to see how the rows are grouped.
func judgedUnplayed(t *testing.T, settings Settings) *Study {
	t.Helper()
	settings.Scratch = t.TempDir()
	s, err := Plan(&experiment.JobList{}, "", settings)
	if err != nil {
		t.Fatal(err)
	}
	table := env.Table{Columns: []string{"request", stall, hits, "mean_cost", "real", "predicted"}}
	table.Rows = slices.Repeat([][]float64{make([]float64, len(table.Columns))}, 5)
	var report results.Report
	for _, job := range s.JobList.Jobs {
		run := job.Run
		run.Metrics = map[string]float64{run.Scoring.Metric: 1}
		run.Details = map[string]env.Table{"over_time": table, "objects": table, "items": table, predictor: table}
		report.Runs = append(report.Runs, run)
	}
	s.Judge(&report)
	return s
}

func TestEachPapersRowsAreGroupedByWhatItSays(t *testing.T) {
	s := judgedUnplayed(t, Settings{Seeds: 2})
	counts := map[string]int{}
	for _, statement := range s.Statements() {
		counts[statement.Paper]++
		if strings.HasPrefix(statement.Source, "Figure") && statement.Paper == deepChunk.name {
			counts[statement.Source]++
		}
	}
	want := map[string]int{
		"slides": 6, "deepchunk": 13, "datalake": 4, "qcaching": 10, "popularity": 1,
		"Figure 5": 1, "Figure 6": 1, "Figure 7": 1, "Figure 8": 1, "Figure 9": 2, "Figure 10": 1,
	}
	if !maps.Equal(counts, want) {
		t.Errorf("got %v, want %v", counts, want)
	}
	for _, row := range s.Claims {
		isEvidence := row.Source != control && !row.Calibration && !strings.Contains(row.Claim, "no routing table")
		if isEvidence != (row.Statement != "") {
			t.Errorf("the row %+v is counted wrongly", row)
		}
	}
}
