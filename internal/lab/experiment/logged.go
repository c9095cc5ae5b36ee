package experiment

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/results"
)

// replayedHits is one row's hit ratio, beside that of its log.
type replayedHits struct {
	trace, where     string
	replayed, logged float64
}

func (h replayedHits) gap() float64 { return math.Abs(h.replayed - h.logged) }

// CheckAgainstLogs returns a warning for each log whose own hit ratio is far from the replays' at every capacity.
func CheckAgainstLogs(report *results.Report) (warnings []string) {
	var logs []string
	nearest := map[string]replayedHits{}
	for _, b := range report.Boards() {
		log := fmt.Sprint(b.Env, MergeSettings(b.Scenario, map[string]string{"capacity": ""}))
		for _, row := range likeTheServer(&b) {
			h := replayedHits{
				trace:    filepath.Base(b.Scenario["trace"]),
				where:    row.Policy + " at a capacity of " + FormatValue(row.Runs[0].Config["capacity"]),
				replayed: row.Metric(workload.HitRatio).Mean,
				logged:   row.Metric(workload.LoggedHitRatio).Mean,
			}
			best, isKnown := nearest[log]
			if !isKnown {
				logs = append(logs, log)
			}
			if !isKnown || h.gap() < best.gap() {
				nearest[log] = h
			}
		}
	}
	for _, log := range logs {
		if h := nearest[log]; advice.IsFar(h.replayed, h.logged) {
			warnings = append(warnings, advice.FarFromLog(h.trace, h.where, h.replayed, h.logged))
		}
	}
	return warnings
}

// likeTheServer returns the rows that the logged server may have been set to: its own policies and LRU, or without
// those any that is no bound. It is empty if the log records no hits.
func likeTheServer(b *results.Board) []results.Row {
	rows := slices.DeleteFunc(slices.Clone(b.Rows), func(r results.Row) bool {
		return r.Runs[0].Bound || math.IsNaN(r.Metric(workload.LoggedHitRatio).Mean)
	})
	likeliest := slices.DeleteFunc(slices.Clone(rows), func(r results.Row) bool {
		return r.Runs[0].Configuration == nil && r.Policy != LRUName
	})
	if len(likeliest) > 0 {
		return likeliest
	}
	return rows
}
