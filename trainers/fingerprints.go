package trainers

import (
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// fileMark starts the fingerprint that names a file.
const fileMark = "file:"

// TrainedOn reports whether e replays a file that the model was trained on, or one
// that starts in the same way.
func (m *Model) TrainedOn(e env.Env) bool {
	for _, here := range fingerprints(e) {
		if slices.ContainsFunc(m.progress.Traces, func(seen []string) bool { return overlap(here, seen) }) {
			return true
		}
	}
	return false
}

func overlap(here, seen []string) bool {
	if len(seen) == 0 {
		return false
	}
	return here[0] == seen[0] || slices.Contains(here, seen[len(seen)-1]) || slices.Contains(seen, here[len(here)-1])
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
func fingerprints(e env.Env) (files [][]string) {
	recorded, ok := e.(env.Recorded)
	if !ok {
		return nil
	}
	for _, hash := range recorded.Fingerprints() {
		if files == nil || strings.HasPrefix(hash, fileMark) {
			files = append(files, nil)
		}
		last := len(files) - 1
		files[last] = append(files[last], hash)
	}
	return files
}
