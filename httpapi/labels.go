package httpapi

import (
	"errors"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
)

var errBadLabels = errors.New("the environment's labels do not have an entry for each action")

func hasLabels(r *env.Result) bool { return r.Labels != nil }

// appendLabels ends the arrays of a frame with those of the labels.
func appendLabels(frame []byte, results []*env.Result, actions int) ([]byte, error) {
	for _, r := range results {
		if !hasLabels(r) || len(r.Labels.Keys) != actions || len(r.Labels.NextUse) != actions {
			return nil, errBadLabels
		}
	}
	frame = appendPadding(frame)
	for _, r := range results {
		frame = le.AppendUint64(frame, uint64(r.Labels.OracleAction))
	}
	for _, r := range results {
		for _, key := range r.Labels.Keys {
			frame = le.AppendUint64(frame, uint64(key))
		}
	}
	for _, r := range results {
		for _, wait := range r.Labels.NextUse {
			frame = le.AppendUint64(frame, math.Float64bits(wait))
		}
	}
	return frame, nil
}

// readLabels decodes those of one environment, at an offset in the frame.
func (f *frameReader) readLabels(offset, actions int) *env.Labels {
	f.take(-offset & (alignment - 1))
	l := &f.labels
	l.OracleAction = int(f.long())
	l.Keys = slices.Grow(l.Keys[:0], actions)[:actions]
	l.NextUse = slices.Grow(l.NextUse[:0], actions)[:actions]
	for i := range l.Keys {
		l.Keys[i] = f.long()
	}
	for i := range l.NextUse {
		l.NextUse[i] = f.float()
	}
	return l
}

// writeLabels adds keys to an info. JSON has no infinity, so never is null.
func writeLabels(j *jsonStream, l *env.Labels) {
	j.text(`,"oracle_action":`)
	j.value(l.OracleAction)
	j.text(`,"keys":`)
	j.value(l.Keys)
	waits := make([]*float64, len(l.NextUse))
	for i, wait := range l.NextUse {
		if !math.IsInf(wait, 1) {
			waits[i] = &l.NextUse[i]
		}
	}
	j.text(`,"next_use":`)
	j.value(waits)
}
