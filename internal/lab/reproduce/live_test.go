package reproduce

import (
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/live"
)

// Every rival stalls for 2 seconds and dqn for 1. The prediction of its stall is 10% off on one
// workload, and 25% on the other.
func TestLiveClaimsFollowTheMeasurements(t *testing.T) {
	var trial live.Trial
	var outcomes []*live.Outcome
	for _, policy := range append([]string{liveDQN, liveGreedy}, chunkRivals...) {
		trial.Contenders = append(trial.Contenders, live.Contender{Name: policy})
		stall := map[string]float64{liveDQN: 1, liveGreedy: 0.5}[policy]
		if stall == 0 {
			stall = 2
		}
		for correlation, predicted := range map[string]float64{"positive": 1.1, "negative": 0.8} {
			outcome := &live.Outcome{Correlation: correlation, Policy: policy}
			outcome.Measured = live.Scores{Stall: stall, HitRatio: 0.5}
			outcome.Predicted = live.Scores{Stall: predicted, HitRatio: 0.51}
			outcomes = append(outcomes, outcome, outcome)
		}
	}
	var s Study
	s.judgeLive(trial, outcomes)
	var verdicts []string
	for _, claim := range s.Claims {
		verdicts = append(verdicts, claim.Outcome)
	}
	want := []string{holds, better, fails, holds, holds, holds, fails, holds, fails}
	if !slices.Equal(verdicts, want) || len(s.tables[0].Rows) != 2*len(trial.Contenders) {
		t.Errorf("got %q; want %q", verdicts, want)
	}
}
