package trace

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/formats"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// Options says how to read a file. The zero value recognises it by content.
type Options struct {
	// Format is one of [Formats], or empty.
	Format string
	// Columns maps id, size, time, op, ttl, type, cost and hit to columns, by name or by position
	// from 1, as in "id=lbn,size=4". The value "none" ignores a column, and
	// "id=host+path" joins two into one key.
	Columns string
	// SkipBadRows counts malformed rows where they would be errors.
	SkipBadRows bool
	// Limit, unless 0, stops after that many requests.
	Limit int
	// Sample, unless 0, keeps all requests for about that share of the keys.
	Sample float64
	// KeepTimes and KeepKeys spend memory on what most policies do not need.
	KeepTimes, KeepKeys bool
	// KeepEmpty keeps the requests of size 0, such as those answered with 304, which are otherwise skipped.
	KeepEmpty bool

	// Delimiter, unless empty, is the character between columns, or "tab", "space" or "none".
	Delimiter string
	// Where keeps the rows that meet every condition in a list such as "method=GET,HEAD;status!=404".
	Where string
	// Operations is "requests" (the default), which takes every row as a read; "reads", which keeps only
	// the reads; or "apply", which keeps writes and deletes as such, unless a write only fills the miss before it.
	Operations string
	// TTL, unless empty, is how long objects live: a duration such as "90s" or "7d", or "column" for each row's own.
	TTL string
	// BlockSize, unless 0, splits each request into the blocks of so many bytes that it covers.
	BlockSize int64
	// SizeUnit, unless 0, is the bytes that a size of 1 stands for. Otherwise the column's name may give it.
	SizeUnit int64
	// TimeUnit, unless empty, is what the times count: "s", "ms", "us" or "ns". Otherwise the format, the column's
	// name or the size of the times may give it.
	TimeUnit string
}

// Formats lists the names that Options.Format accepts.
func Formats() []string { return formats.Names() }

// ReadFile reads a trace from a file, from the files of a folder in the order of
// their times or else their names, or from standard input if the path is "-".
func ReadFile(path string, o Options) (*Trace, error) { return ReadFileWatched(path, o, nil) }

// ReadFileWatched is ReadFile for a caller that may have to stop it. Every few thousand rows,
// watch is told about how many bytes the reading needs, and last how many the trace holds. An
// error from watch ends the reading.
func ReadFileWatched(path string, o Options, watch func(bytes int64) error) (*Trace, error) {
	return traceOrError(tracefile.ReadFile(path, builder.Options(o), builder.Purpose{}, watch))
}

// Read is ReadFile for a stream.
func Read(r io.Reader, o Options) (*Trace, error) {
	return traceOrError(tracefile.Read(r, builder.Options(o), builder.Purpose{}))
}

func traceOrError(l *requests.List, err error) (*Trace, error) {
	if err != nil {
		return nil, err
	}
	return newTrace(l), nil
}

// Reading says how a file was understood.
type Reading struct {
	Format string `json:"format"`
	// Layers lists the compression and the encoding that were undone.
	Layers []string `json:"layers,omitempty"`
	// Columns says where each value came from, as in "id=lbn".
	Columns []string `json:"columns,omitempty"`
	// BadRows, ZeroSizes and FailedJobs count the rows that were skipped. So do Filtered, for the rows that
	// Options.Where and Options.Operations leave out, and Keyless, for those that are about no object.
	FailedJobs int `json:"failed_jobs"`
	BadRows    int `json:"bad_rows"`
	ZeroSizes  int `json:"zero_sizes"`
	Filtered   int `json:"filtered,omitempty"`
	Keyless    int `json:"keyless,omitempty"`
	// SampledFrom is the number of reads before Options.Sample was applied, or 0.
	SampledFrom int `json:"sampled_from,omitempty"`
	// RecordedSample is the share of the keys that a recording of the package cache kept, or 0 if the
	// file has them all.
	RecordedSample float64 `json:"recorded_sample,omitempty"`
	// Remarks name the guesses that were made.
	Remarks []string `json:"remarks,omitempty"`
	// Warnings name what may make the results wrong, and the remedy.
	Warnings []string `json:"warnings,omitempty"`
}

// String describes the trace and its reading in one line, without the warnings.
func (t *Trace) String() string {
	r := t.list().Reading
	text := strings.Join(append([]string{r.Format}, r.Layers...), ", ")
	if len(r.Columns) > 0 {
		text += "; columns " + strings.Join(r.Columns, " ")
	}
	log := t.list().Prompts
	distinct := fmt.Sprint(t.Objects(), " distinct objects")
	if log != nil {
		distinct = fmt.Sprint(log.Blocks(), " distinct full blocks")
	}
	text += fmt.Sprintf("; %d requests, %s, %d rows skipped",
		t.Len(), distinct, r.BadRows+r.ZeroSizes+r.FailedJobs+r.Filtered+r.Keyless)
	if reasons := r.ReasonsToSkip(); reasons != "" {
		text += " (" + reasons + ")"
	}
	if r.RecordedSample > 0 {
		text += fmt.Sprintf("; recorded for %v of the keys", r.RecordedSample)
	}
	if log != nil {
		text += "; optional fields: " + cmp.Or(strings.Join(log.OptionalFields(), ", "), "none")
	} else if !t.HasSizes() {
		text += "; no sizes"
	}
	return strings.TrimPrefix(strings.Join(append([]string{text}, r.Remarks...), "; "), "; ")
}
