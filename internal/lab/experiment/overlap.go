package experiment

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/fingerprint"
)

// overlapError says where the requests of e overlap those that a model's file was trained on, and the remedy.
func overlapError(model []byte, e env.Recorded) error {
	f, err := modelfile.Open(model)
	if err != nil {
		return err
	}
	var progress struct{ Traces [][]string }
	err = json.Unmarshal([]byte(f.Metadata["progress"]), &progress)
	if err != nil {
		return err
	}
	trained := fingerprint.ParseAll(progress.Traces)
	here, seen, _ := fingerprint.FirstShared(fingerprint.ParseAll(fingerprint.ByFile(e.Fingerprints())), trained)
	return env.Invalidf("the model was trained on %s, so its score would mean nothing; "+
		"use %sanother trace, or --policy %s to learn online",
		overlapInWords(here, seen), unseenInWords(seen, trained), f.Metadata["trainer"])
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
