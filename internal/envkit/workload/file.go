// Package workload holds the options that environments share: a user's trace
// file, loaded once, and the capacity.
package workload

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/trace"
)

// FileOptions are the options that name a trace and say how to read it.
var FileOptions = []env.Option{
	{Name: "trace", Kind: env.File, Doc: "a request log to replay, in place of generated requests"},
	{Name: "trace_format", Kind: env.String, Doc: "the log's format; recognised by content unless set"},
	{Name: "columns", Kind: env.String, Doc: "the log's columns, as in id=lbn,size=4; found by name unless set"},
	{Name: "skip_bad_rows", Kind: env.Bool, Default: "false", Doc: "count malformed rows and go on"},
	{Name: "limit", Kind: env.Int, Min: 1, Max: 2e9, Doc: "read only this many requests of the log"},
	{
		Name: "sample", Kind: env.Float, Default: "1", Min: 1e-9, Max: 1,
		Doc: "keep this share of the log's keys, and scale the capacity to match",
	},
}

// Warmup is the option that leaves the start of an episode out of the score.
func Warmup(share string) env.Option {
	return env.Option{
		Name: "warmup", Kind: env.Float, Default: share, Max: 0.99,
		Doc: "the leading share of the requests that is left out of every policy's score",
	}
}

// Keep says which optional parts of a trace an environment needs.
type Keep struct{ Times, Keys bool }

// Load returns the trace that the options name, or nil if they name none.
// Instances that name the same file share one copy.
func Load(o env.Options, keep Keep) (*trace.Trace, error) {
	if !o.IsSet("trace") {
		return nil, o.Forbid("without a trace", "trace_format", "columns", "skip_bad_rows", "limit", "sample")
	}
	reading := trace.Options{
		Format: o.Text("trace_format"), Columns: o.Text("columns"), SkipBadRows: o.Bool("skip_bad_rows"),
		Limit: o.Int("limit"), Sample: o.Float("sample"), KeepTimes: keep.Times, KeepKeys: keep.Keys,
	}
	return shared(o.Context(), fileKey{o.Text("trace"), reading})
}

// KeyShare returns the share of the keys that is left in a trace, which may be nil. A capacity is scaled by it.
func KeyShare(o env.Options, t *trace.Trace) float64 {
	share := o.Float("sample")
	if t != nil && t.Reading().RecordedSample > 0 {
		share *= t.Reading().RecordedSample
	}
	return share
}

// Describe marks a spec as replaying the trace in the options.
func Describe(spec *env.Spec, o env.Options, t *trace.Trace) {
	name := o.Text("trace")
	if name == textfile.Stdin {
		name = "standard input"
	}
	spec.Protocol, spec.FixedRequests = env.Online, true
	spec.Notes = append(spec.Notes, fmt.Sprintf("read %s: %v", name, t))
	if t.Objects() == t.Len() {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: no key repeats in %s, so every policy misses "+
			"every request; check --columns",
			name))
	}
}

// Fingerprints implements env.Recorded for a trace that may be nil.
func Fingerprints(t *trace.Trace) []string {
	if t == nil {
		return nil
	}
	return t.Fingerprints()
}
