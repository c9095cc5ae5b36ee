package results_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// sizedReport has a policy that LRU matches at 1.5 and 2.1 times the size, and a bound that it never matches.
func sizedReport() *results.Report {
	s := env.Scoring{Metric: "score", Columns: []string{"work"}, Reference: "lru"}
	r := reportOf(runsOf(s, "good", 0.3, 0.32), runsOf(s, "lru", 0.5, 0.5), runsOf(s, "bound", 0.1, 0.1))
	for i, ratio := range []float64{1.5, 2.1, 1, 1, 0, 7} {
		run := &r.Runs[i]
		run.Scenario = map[string]string{"capacity": "5%", "trace": "monday.csv"}
		run.CapacityInWords = "1,024 objects, about 3.1 MiB"
		run.LRUCapacityRatio = ratio
		run.Seconds = 1
	}
	return r
}

func TestEveryFormatSpellsOutTheCapacityAndWhatLRUNeeds(t *testing.T) {
	t.Setenv("COLUMNS", "80")
	const heading = "capacity=5% (1,024 objects, about 3.1 MiB) trace=monday.csv"
	for _, format := range []string{"table", "markdown", "html"} {
		text := written(t, sizedReport(), format)
		checkHas(t, text, heading, "1.80x", "lru needs: how large")
		if strings.Contains(text, "3.50x") {
			t.Errorf("the %s counts an unknown ratio as 0", format)
		}
	}
	for line := range strings.Lines(written(t, sizedReport(), "table")) {
		if utf8.RuneCountInString(strings.TrimSpace(line)) > 80 {
			t.Errorf("this is over 80 columns: %s", line)
		}
	}
	lines := strings.Split(written(t, sizedReport(), "csv"), "\n")
	for i, end := range []string{",tied,capacity_in_words,lru_capacity_ratio", `MiB",1.8`, `MiB",1`, `MiB",`} {
		if !strings.HasSuffix(lines[i], end) {
			t.Errorf("the CSV's line %s does not end in %s", lines[i], end)
		}
	}
}
