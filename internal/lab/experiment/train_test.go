package experiment

import (
	"strings"
	"testing"
)

func TestTrainingWarnsIfItEndsBeforeLearningStarts(t *testing.T) {
	for wait, want := range map[string]bool{"0": false, "1": false, "1000": true} {
		var notes strings.Builder
		job := TrainingJob{
			Env: TraceEnv, Preset: "dqn-small", Options: settings{"watch_after": wait}, Steps: 1000,
			Path:     t.TempDir() + "/model.safetensors",
			Note:     func(text string) { notes.WriteString(text) },
			Progress: func(int, int) {},
		}
		_, err := job.Run(t.Context())
		if err != nil || strings.Contains(notes.String(), "watch_after=0") != want {
			t.Errorf("with watch_after=%s: %v, and the notes are %q", wait, err, notes.String())
		}
	}
}
