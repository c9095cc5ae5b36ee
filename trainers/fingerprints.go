package trainers

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/fingerprint"
)

// TrainedOn reports whether e may replay requests that the model was trained on: those of the same
// file, or of one that starts in the same way, unless they lie in portions that do not overlap.
func (m *Model) TrainedOn(e env.Env) bool {
	played, trained := fingerprint.ParseAll(fingerprints(e)), fingerprint.ParseAll(m.progress.Traces)
	_, _, found := fingerprint.FirstShared(played, trained)
	return found
}

// rememberFiles notes that the model is trained on the files that e replays.
func (m *Model) rememberFiles(e env.Env) {
	for _, here := range fingerprints(e) {
		if !slices.ContainsFunc(m.progress.Traces, func(seen []string) bool { return slices.Equal(seen, here) }) {
			m.progress.Traces = append(m.progress.Traces, here)
		}
	}
}

// fingerprints returns those of each file that e replays.
func fingerprints(e env.Env) [][]string {
	recorded, ok := e.(env.Recorded)
	if !ok {
		return nil
	}
	return fingerprint.ByFile(recorded.Fingerprints())
}
