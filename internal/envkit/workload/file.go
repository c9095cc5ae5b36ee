// Package workload holds the options that environments share: a user's trace
// file, loaded once, and the capacity.
package workload

import (
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/trace"
)

// FileOptions are the options that name a trace and say how to read it.
var FileOptions = []env.Option{
	{Name: "trace", Kind: env.File, Doc: "a request log to replay, in place of generated requests"},
	{Name: "trace_format", Kind: env.String, Doc: "the log's format; recognised by content unless set"},
	{Name: "columns", Kind: env.String, Doc: "the log's columns, as in id=host+path,size=4; found by name unless set"},
	{
		Name: "delimiter", Kind: env.String,
		Doc: "the mark between the log's columns, or tab, space or none; recognised by content unless set",
	},
	{
		Name: "where", Kind: env.String,
		Doc: "keep the rows with COLUMN=A,B, or those with COLUMN!=A,B; a semicolon joins conditions",
	},
	{
		Name: "operations", Kind: env.Choice, Default: "requests", Choices: []string{"requests", "reads", "apply"},
		Doc: "take all rows as requests, keep only the reads, or in a slot cache apply writes and deletes unscored",
	},
	{
		Name: "ttl", Kind: env.String,
		Doc: "in a slot cache, expire objects this long after their last store: " +
			"as in 90s or 7d, or column for the log's own",
	},
	{Name: "block_size", Kind: env.String, Doc: "split each disk request into the blocks that it covers, as in 4KiB"},
	{
		Name: "size_unit", Kind: env.String,
		Doc: "what a size of 1 stands for, as in 1KiB or 512B; unless set, what the column's name says, or a byte",
	},
	{
		Name: "time_unit", Kind: env.Choice, Choices: []string{"s", "ms", "us", "ns"},
		Doc: "what the log's times count; unless set, what their name or their size shows, or seconds",
	},
	{
		Name: "join", Kind: env.Bool, Default: "false",
		Doc: "read any folder as one trace, where a leaderboard or train would take each of its files as one",
	},
	{Name: "skip_bad_rows", Kind: env.Bool, Default: "false", Doc: "count malformed rows and go on"},
	{Name: "limit", Kind: env.Int, Min: 1, Max: 2e9, Doc: "read only this many requests of the log"},
	{
		Name: "sample", Kind: env.Float, Default: "1", Min: 1e-9, Max: 1,
		Doc: "keep this share of the log's keys, and scale the capacity to match",
	},
	{
		Name: "portion", Kind: env.String,
		Doc: "take this part of the requests as the whole trace, as in 0-0.5 for the first half",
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
type Keep struct {
	Times, Keys bool
	// Empty keeps the requests of size 0.
	Empty bool
	// Changes reports that it can play writes, deletes and expiry.
	Changes bool
	// Prompts lets a command take a log of prompts too.
	Prompts builder.PromptOptions
	// Server is "redis", "memcached" or "nginx" to read the trace for a model of that server. The lengths of the keys
	// and any times are then kept, and the server's own log is played as it happened unless the options say otherwise.
	Server string
	// Costs takes a column named cost unasked, and makes it an error to have none.
	Costs bool
}

// Load returns the trace that the options name, or nil if they name none.
// Instances that name the same file share one copy.
func Load(o env.Options, keep Keep) (*trace.Trace, error) {
	if !o.IsSet("trace") {
		return nil, forbidWithoutTrace(o, FileOptions)
	}
	if !keep.Changes && (o.Text("operations") == "apply" || o.Text("ttl") != "") {
		return nil, env.Invalidf("only the slot caches play writes, deletes and expiry; " +
			"leave out --ttl, and pass --operations reads")
	}
	if isForRewriting(o.Context()) {
		keep.Times, keep.Keys = true, true
	}
	reading := rowOptions(o)
	reading.Delimiter = o.Text("delimiter")
	// With a server, the default depends on the log.
	if keep.Server == "" || o.IsSet("operations") {
		reading.Operations = o.Text("operations")
	}
	reading.TTL = o.Text("ttl")
	reading.Sample = o.Float("sample")
	reading.KeepTimes = keep.Times
	reading.KeepKeys = keep.Keys
	reading.KeepEmpty = keep.Empty
	var err error
	reading.BlockSize, err = sizeOption(o, "block_size")
	if err != nil {
		return nil, err
	}
	reading.SizeUnit, err = sizeOption(o, "size_unit")
	if err != nil {
		return nil, err
	}
	purpose := builder.Purpose{Prompts: keep.Prompts, Server: keep.Server, NeedsCosts: keep.Costs}
	return loadShared(o, fileKey{options: reading, purpose: purpose})
}

func forbidWithoutTrace(o env.Options, options []env.Option) error {
	names := []string{EpisodeRequests.Name}
	for _, option := range options {
		names = append(names, option.Name)
	}
	return o.Forbid("without a trace", names...)
}

// rowOptions returns those that apply to objects and to prompts alike.
func rowOptions(o env.Options) trace.Options {
	return trace.Options{
		Format: o.Text("trace_format"), Columns: o.Text("columns"), Where: o.Text("where"),
		TimeUnit: o.Text("time_unit"), SkipBadRows: o.Bool("skip_bad_rows"), Limit: o.Int("limit"),
	}
}

// loadShared completes a key with the path and the portion, and returns its trace.
func loadShared(o env.Options, key fileKey) (t *trace.Trace, err error) {
	key.path = o.Text("trace")
	if o.IsSet("portion") {
		key.portion, err = parsePortion(o.Text("portion"))
		if err != nil {
			return nil, err
		}
	}
	return shared(o.Context(), key)
}

// sizeOption returns 0 if the option is not set. A unit alone, such as KiB, is one of it.
func sizeOption(o env.Options, name string) (int64, error) {
	if !o.IsSet(name) {
		return 0, nil
	}
	if bytes, isUnit := textfile.ByteUnit(o.Text(name)); isUnit {
		return bytes, nil
	}
	return ParseSize(name, o.Text(name))
}

// KeyShare returns the share of the keys that is left in a trace, which may be nil. A capacity is scaled by it.
func KeyShare(o env.Options, t *trace.Trace) float64 {
	share := o.Float("sample")
	if t != nil && t.Reading().RecordedSample > 0 {
		share *= t.Reading().RecordedSample
	}
	return share
}

// Describe marks a spec as replaying the trace in the options. It does nothing for a nil trace.
func Describe(spec *env.Spec, o env.Options, t *trace.Trace) {
	if t == nil {
		return
	}
	name := o.Text("trace")
	if name == textfile.Stdin {
		name = "standard input"
	}
	// A server's defaults depend on the log. A spec that only collects the notes has no options.
	if list := ListOf(t); list.OperationsUsed != "" && spec.Options["operations"] != nil {
		spec.Options["operations"] = list.OperationsUsed
		if list.TTLUsed != "" {
			spec.Options["ttl"] = list.TTLUsed
		}
	}
	stretches := StretchesOf(o, t)
	spec.Protocol, spec.FixedRequests = env.Online, !stretches.Vary()
	read := fmt.Sprintf("read %s: %v", name, t)
	if stretches.Vary() {
		read += fmt.Sprintf("; each episode is a stretch of %d requests", stretches.Len())
	}
	spec.Notes = append(spec.Notes, read)
	for _, warning := range t.Reading().Warnings {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: %s: %s", name, warning))
	}
	if mergesUnrelatedFiles(spec, o) {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: the files in %s were read as one trace, so equal keys "+
			"in two of them are one object; if that is meant, pass --join, and otherwise name one file", name))
	}
	if log := PromptsOf(t); log != nil {
		if log.Summary().BlockAccesses == int64(log.Blocks()) {
			spec.Notes = append(spec.Notes, fmt.Sprintf("warning: no two prompts in %s start with the same full "+
				"block, so every policy computes every token; check that equal blocks have equal ids", name))
		}
	} else if t.Objects() == t.Len() {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: no key repeats in %s, so every policy misses "+
			"every request; check --columns",
			name))
	}
	if t.Reading().SampledFrom > 0 {
		spec.Notes = append(spec.Notes, sampleWarning(o.Float("sample"), t))
	}
}

// mergesUnrelatedFiles reports a folder that nothing shows to be one trace.
func mergesUnrelatedFiles(spec *env.Spec, o env.Options) bool {
	d, err := env.Lookup(spec.ID)
	if o.Bool("join") || err == nil && d.TraceFolders {
		return false
	}
	folder, err := textfile.ListFolder(o.Text("trace"))
	return err == nil && len(folder.Files) > 1 && !folder.IsOneTrace()
}

// SampleSkew returns how many reads a sample has for each one that its share of the keys would lead one to expect.
// It is far from 1 if the sample has caught, or missed, some very popular keys.
func SampleSkew(share float64, t *trace.Trace) float64 {
	return float64(ListOf(t).Reads()) / (share * float64(t.Reading().SampledFrom))
}

// sampleWarning gives the least error of a sample, whatever is simulated: its skew, and two standard errors of
// its count of keys.
func sampleWarning(share float64, t *trace.Trace) string {
	skew := SampleSkew(share, t)
	relativeError := math.Abs(skew-1) + 2*math.Sqrt((1-share)/float64(t.Objects()))
	return fmt.Sprintf("warning: a sample gives estimates: these %.3g%% of the keys have %.3g%% of the requests, "+
		"so a ratio may be off by %.0f%% of its value, or more in a small cache; a larger --sample narrows that",
		100*share, 100*share*skew, math.Ceil(100*relativeError))
}
