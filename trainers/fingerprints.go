package trainers

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/fingerprint"
)

// TrainedOn reports whether e may replay requests that the model was trained on: those of the same
// file, or of one that starts in the same way, unless they lie in portions that do not overlap.
func (m *Model) TrainedOn(e env.Env) bool { return m.CheckUnseen(e) != nil }

// CheckUnseen returns an error wherever [Model.TrainedOn] is true. It names the overlap and the remedy.
func (m *Model) CheckUnseen(e env.Env) error {
	var trained []fingerprint.File
	for _, list := range m.progress.Traces {
		trained = append(trained, fingerprint.Parse(list))
	}
	for _, list := range fingerprints(e) {
		here := fingerprint.Parse(list)
		for _, seen := range trained {
			if here.RelationTo(seen).MayShare() {
				return env.Invalidf("the model was trained on %s, so its score would mean nothing; "+
					"use %sanother trace, or --policy %s to learn online",
					overlapInWords(here, seen), unseenInWords(seen, trained), m.about.trainer)
			}
		}
	}
	return nil
}

func overlapInWords(here, seen fingerprint.File) string {
	relation := here.RelationTo(seen)
	if seen.Place == nil {
		if relation == fingerprint.SameStart {
			return "a trace that starts as this portion does"
		}
		return "this trace"
	}
	p := seen.Place
	requests := fmt.Sprintf("requests %d to %d of %d", p.Start+1, p.End, p.Total)
	switch {
	case relation == fingerprint.SameStart:
		return "these requests, as " + requests + " in a longer trace"
	case relation == fingerprint.Overlapping:
		return fmt.Sprintf("this trace's %s, and this portion overlaps them from %d to %d",
			requests, max(p.Start, here.Place.Start)+1, min(p.End, here.Place.End))
	case here.Place == nil:
		return "this trace's " + requests + ", and without a portion these may overlap them"
	}
	return fmt.Sprintf("this trace's %s, and this portion may overlap them, as the trace is now read as %d other "+
		"requests (by other reading options, or a capacity of the other kind)", requests, here.Place.Total)
}

// unseenInWords offers the longest portion, in hundredths, that is left of the trace of seen. It is empty if none is.
func unseenInWords(seen fingerprint.File, trained []fingerprint.File) string {
	const parts = 100
	if seen.Place == nil {
		return ""
	}
	total := int64(seen.Place.Total)
	position := func(part int) int { return int(int64(part) * total / parts) }
	var from, to, runStart int
	for part := range parts {
		wasSeen := slices.ContainsFunc(trained, func(other fingerprint.File) bool {
			relation := seen.RelationTo(other)
			readAlike := relation == fingerprint.Apart || relation == fingerprint.Overlapping
			return relation == fingerprint.SameTrace ||
				readAlike && other.Place.Overlaps(position(part), position(part+1))
		})
		if wasSeen {
			runStart = part + 1
		} else if position(part+1)-position(runStart) > position(to)-position(from) {
			from, to = runStart, part+1
		}
	}
	if from == to {
		return ""
	}
	return fmt.Sprintf("--portion %v-%v of that trace, read as in training, or ",
		float64(from)/parts, float64(to)/parts)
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
