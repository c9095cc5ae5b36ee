// Package requests holds a list of requests, and does what needs all of them at hand: sorting, flushes, fills,
// deadlines, and missing sizes and costs.
package requests

import (
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

// List holds requests, a column at a time. Objects are numbered from 0 in order of first appearance.
type List struct {
	IDs     []uint32
	Objects int
	// A size is LowSizes[i] + HighSizes[i]<<32. Most traces need no high words.
	LowSizes, HighSizes []uint32
	Times               []float64
	Kinds               []uint8
	Keys                []string
	// Operations is nil if all are reads. TTLs is nil unless each request has its own, and FixedTTL is 0
	// unless all have the same.
	Operations []ops.Kind
	TTLs       []float64
	FixedTTL   float64
	// Costs is nil, or holds what each request costs if it misses. All are finite, and none is negative.
	Costs []float64
	// Marks is nil if no request has one.
	Marks []Mark
	// KeyBytes holds the length of each object's key as a server has it. It may be nil if the trace was not read for
	// one.
	KeyBytes []uint32
	// Statuses counts the reads by what the log says of them, the commonest first. A part of a list has none.
	Statuses []StatusCount
	// OperationsUsed and TTLUsed are the values of those options, which for a server may depend on the log.
	OperationsUsed, TTLUsed string
	// ColumnNames lists those that the file has, if it names them or its format does.
	ColumnNames []string
	Reading     Reading
	// SizeStates is nil, unless the trace is still being read and some rows lack their size.
	SizeStates []SizeState

	// Databases holds the database of each object, as a number below MaxDatabases. It is nil if all are in the first.
	Databases []uint8
	// Clients is the most connections that were in use at once, or 0 if the log does not show them.
	Clients int
	// Connections is nil, unless the trace is still being read and the log tells its clients apart.
	Connections []uint32
	// IsFolded reports that each write which filled a miss is part of its read.
	IsFolded bool

	// FileHashes holds the hash of the start of each file.
	FileHashes []uint64

	// Prompts is nil, unless each request is the prompt of a language model. The list then has no other column but
	// IDs, which are the last blocks. Its objects are the blocks of the tree, with the root.
	Prompts *prompts.Log
}

// SetPrompts makes them the requests of the list.
func (l *List) SetPrompts(log *prompts.Log) {
	l.Prompts = log
	l.IDs = log.Last
	l.Objects = len(log.Parents)
}

// identities returns a number for each request, from which the fingerprints are made.
func (l *List) identities() []uint32 {
	if l.Prompts != nil {
		return l.Prompts.Digests()
	}
	return l.IDs
}

// Len returns the number of requests, with any writes and deletes.
func (l *List) Len() int { return len(l.IDs) }

// HasSizes reports whether the requests have sizes.
func (l *List) HasSizes() bool { return l.LowSizes != nil }

// Size returns the bytes of request i, or 1 if the trace has no sizes.
func (l *List) Size(i int) int64 {
	if l.LowSizes == nil {
		return 1
	}
	size := int64(l.LowSizes[i])
	if l.HighSizes != nil {
		size |= int64(l.HighSizes[i]) << 32
	}
	return size
}

// HasOperations reports whether any request is a write or a delete.
func (l *List) HasOperations() bool { return l.Operations != nil }

// Operation returns what request i does.
func (l *List) Operation(i int) ops.Kind {
	if l.Operations == nil {
		return ops.Read
	}
	return l.Operations[i]
}

// Reads counts the requests that are neither writes nor deletes.
func (l *List) Reads() int {
	reads := l.Len()
	for _, operation := range l.Operations {
		if operation != ops.Read {
			reads--
		}
	}
	return reads
}

// Mark returns those of request i.
func (l *List) Mark(i int) Mark {
	if l.Marks == nil {
		return 0
	}
	return l.Marks[i]
}

// HasTTLs reports whether objects expire. The times are then in seconds.
func (l *List) HasTTLs() bool { return l.TTLs != nil || l.FixedTTL > 0 }

// MaxDatabases is as many as Redis has by default. Later ones share their numbers with those.
const MaxDatabases = 16

// Database returns that of an object.
func (l *List) Database(id uint32) uint8 {
	if l.Databases == nil {
		return 0
	}
	return l.Databases[id]
}

// MaxSize is the largest that a float holds exactly.
const MaxSize = 1 << 53

// Reading says how a file was understood. It has the fields of trace.Reading, which documents them.
type Reading struct {
	Format                                            string
	Layers, Columns                                   []string
	FailedJobs, BadRows, ZeroSizes, Filtered, Keyless int
	SampledFrom                                       int
	RecordedSample                                    float64
	Remarks, Warnings                                 []string
}

func (r *Reading) ReasonsToSkip() string {
	var reasons []string
	if r.BadRows+r.ZeroSizes > 0 {
		reasons = append(reasons, fmt.Sprintf("%d malformed, %d of size 0", r.BadRows, r.ZeroSizes))
	}
	if r.FailedJobs > 0 {
		reasons = append(reasons, fmt.Sprintf("%d of failed jobs", r.FailedJobs))
	}
	if r.Filtered > 0 {
		reasons = append(reasons, fmt.Sprintf("%d left out by --where or --operations", r.Filtered))
	}
	if r.Keyless > 0 {
		reasons = append(reasons, fmt.Sprintf("%d about no object", r.Keyless))
	}
	return strings.Join(reasons, ", ")
}
