package experiment

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/results"
)

func TestStoredRunsOfAChangedPresetGetANote(t *testing.T) {
	run := func(policy, variant string, rate float64) results.Run {
		return results.Run{Policy: policy, Variant: variant, Steps: 10, Parameters: map[string]any{"lr": rate}}
	}
	notes := notesOnChangedSettings([]results.Run{
		run("bandit", "", 0.1), run("bandit", "", 0.2), run("bandit", "", 0.1),
		run("qtable", "", 0.1), run("qtable", "", 0.1), run("qtable", "lr=0.2", 0.2),
	})
	if len(notes) != 1 || !strings.Contains(notes[0], "bandit") {
		t.Errorf("got %q", notes)
	}
}
