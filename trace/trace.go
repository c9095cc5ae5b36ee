// Package trace reads and generates request streams.
//
// A trace numbers its keys 0, 1, 2 and so on in order of first appearance. Two
// different keys never share a number, and a number says nothing about the
// requests that follow.
package trace

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// Trace is an immutable sequence of requests, safe for concurrent use.
type Trace requests.Frozen

func newTrace(l *requests.List) *Trace { return (*Trace)(requests.Freeze(l)) }

func (t *Trace) list() *requests.List { return (*requests.Frozen)(t).List() }

// Operation is what a request does to its object.
type Operation uint8

// The operations. A trace has only reads unless it was read with Options.Operations set to "apply".
const (
	OpRead Operation = iota
	OpWrite
	OpDelete
)

// Len returns the number of requests, with any writes and deletes.
func (t *Trace) Len() int { return t.list().Len() }

// Objects returns the number of distinct keys.
func (t *Trace) Objects() int { return t.list().Objects }

// IDs returns the object of each request. The slice must not be modified.
func (t *Trace) IDs() []uint32 { return t.list().IDs }

// HasSizes reports whether the requests have sizes.
func (t *Trace) HasSizes() bool { return t.list().HasSizes() }

// Size returns the bytes of request i, or 1 if the trace has no sizes.
func (t *Trace) Size(i int) int64 { return t.list().Size(i) }

// Footprint returns the bytes of all objects, each at the size of its first request.
func (t *Trace) Footprint() (bytes int64) {
	seen := uint32(0)
	for i, id := range t.IDs() {
		if id == seen {
			seen, bytes = seen+1, bytes+t.Size(i)
		}
	}
	return bytes
}

// HasTimes reports whether the requests have times, and they were kept.
func (t *Trace) HasTimes() bool { return t.list().Times != nil }

// Time returns the time of request i, or i if the trace has no times. Dates and
// formats with a known unit give seconds; other numbers are as in the file.
func (t *Trace) Time(i int) float64 {
	if t.list().Times == nil {
		return float64(i)
	}
	return t.list().Times[i]
}

// HasOperations reports whether any request is a write or a delete.
func (t *Trace) HasOperations() bool { return t.list().HasOperations() }

// Operation returns what request i does.
func (t *Trace) Operation(i int) Operation { return Operation(t.list().Operation(i)) }

// HasTTLs reports whether objects expire. The times are then in seconds.
func (t *Trace) HasTTLs() bool { return t.list().HasTTLs() }

// TTL returns the seconds for which an object lives if request i stores it, or +Inf.
func (t *Trace) TTL(i int) float64 {
	switch {
	case t.list().TTLs != nil:
		return t.list().TTLs[i]
	case t.list().FixedTTL > 0:
		return t.list().FixedTTL
	}
	return ops.Forever
}

// HasCosts reports whether the requests say what a miss costs.
func (t *Trace) HasCosts() bool { return t.list().Costs != nil }

// Cost returns what request i costs if it misses, in the unit of the log's column, or 1 if the trace has no costs.
func (t *Trace) Cost(i int) float64 {
	if t.list().Costs == nil {
		return 1
	}
	return t.list().Costs[i]
}

// Kind numbers the data type of request i in order of first appearance, up to
// 255. It is 0 if the trace has no types.
func (t *Trace) Kind(i int) int {
	if t.list().Kinds == nil {
		return 0
	}
	return int(t.list().Kinds[i])
}

// Key returns an object's key as the file has it, or its number if the keys
// were not kept.
func (t *Trace) Key(id uint32) string {
	if t.list().Keys == nil {
		return fmt.Sprint(id)
	}
	return t.list().Keys[id]
}

// Reading says how the trace was read from its file.
func (t *Trace) Reading() Reading { return Reading(t.list().Reading) }

// Fingerprints returns a hash of the start of each file, which no limit or sample changes.
// Then come hashes of the first 2^k requests, for every k that gives at least 1,024 of
// them, or one hash of a shorter trace. If the last hash of one trace is among those of
// another, they share at least half of the first. A portion of a trace has those of the
// whole, and after each file's hash some more that say where it lies.
func (t *Trace) Fingerprints() []string { return (*requests.Frozen)(t).Fingerprints() }
