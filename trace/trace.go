// Package trace reads and generates request streams.
//
// A trace numbers its keys 0, 1, 2 and so on in order of first appearance. Two
// different keys never share a number, and a number says nothing about the
// requests that follow.
package trace

import (
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"sync"
)

// Trace is an immutable sequence of requests, safe for concurrent use.
type Trace struct {
	ids     []uint32
	objects int
	// A size is lowSizes[i] + highSizes[i]<<32. Most traces need no high words.
	lowSizes, highSizes []uint32
	times               []float64
	kinds               []uint8
	keys                []string
	// operations is nil if all are reads. ttls is nil unless each request has its own, and fixedTTL is 0
	// unless all have the same.
	operations []Operation
	ttls       []float64
	fixedTTL   float64
	reading    Reading
	// sizeStates is nil, unless the trace is still being read and some rows lack their size.
	sizeStates []sizeState

	// fileHashes holds the hash of the start of each file.
	fileHashes      []uint64
	fingerprintOnce sync.Once
	fingerprints    []string
}

// Len returns the number of requests, with any writes and deletes.
func (t *Trace) Len() int { return len(t.ids) }

// Objects returns the number of distinct keys.
func (t *Trace) Objects() int { return t.objects }

// IDs returns the object of each request. The slice must not be modified.
func (t *Trace) IDs() []uint32 { return t.ids }

// HasSizes reports whether the requests have sizes.
func (t *Trace) HasSizes() bool { return t.lowSizes != nil }

// Size returns the bytes of request i, or 1 if the trace has no sizes.
func (t *Trace) Size(i int) int64 {
	if t.lowSizes == nil {
		return 1
	}
	size := int64(t.lowSizes[i])
	if t.highSizes != nil {
		size |= int64(t.highSizes[i]) << 32
	}
	return size
}

// Footprint returns the bytes of all objects, each at the size of its first request.
func (t *Trace) Footprint() (bytes int64) {
	seen := uint32(0)
	for i, id := range t.ids {
		if id == seen {
			seen, bytes = seen+1, bytes+t.Size(i)
		}
	}
	return bytes
}

// HasTimes reports whether the requests have times, and they were kept.
func (t *Trace) HasTimes() bool { return t.times != nil }

// Time returns the time of request i, or i if the trace has no times. Dates and
// formats with a known unit give seconds; other numbers are as in the file.
func (t *Trace) Time(i int) float64 {
	if t.times == nil {
		return float64(i)
	}
	return t.times[i]
}

// HasOperations reports whether any request is a write or a delete.
func (t *Trace) HasOperations() bool { return t.operations != nil }

// Operation returns what request i does.
func (t *Trace) Operation(i int) Operation {
	if t.operations == nil {
		return OpRead
	}
	return t.operations[i]
}

// HasTTLs reports whether objects expire. The times are then in seconds.
func (t *Trace) HasTTLs() bool { return t.ttls != nil || t.fixedTTL > 0 }

// TTL returns the seconds for which an object lives if request i stores it, or +Inf.
func (t *Trace) TTL(i int) float64 {
	switch {
	case t.ttls != nil:
		return t.ttls[i]
	case t.fixedTTL > 0:
		return t.fixedTTL
	}
	return forever
}

// Kind numbers the data type of request i in order of first appearance, up to
// 255. It is 0 if the trace has no types.
func (t *Trace) Kind(i int) int {
	if t.kinds == nil {
		return 0
	}
	return int(t.kinds[i])
}

// Key returns an object's key as the file has it, or its number if the keys
// were not kept.
func (t *Trace) Key(id uint32) string {
	if t.keys == nil {
		return fmt.Sprint(id)
	}
	return t.keys[id]
}

// Reading says how the trace was read from its file.
func (t *Trace) Reading() Reading { return t.reading }

// Fingerprints returns a hash of the start of each file, which no limit or sample changes.
// Then come hashes of the first 2^k requests, for every k that gives at least 1,024 of
// them, or one hash of a shorter trace. If the last hash of one trace is among those of
// another, they share at least half of the first.
func (t *Trace) Fingerprints() []string {
	t.fingerprintOnce.Do(func() {
		const block = 1024
		hash, done := crc64.New(crc64.MakeTable(crc64.ECMA)), 0
		var encoded []byte
		for _, fileHash := range t.fileHashes {
			t.fingerprints = append(t.fingerprints, fmt.Sprintf("file:%016x", fileHash))
		}
		// Requests that were generated come from no file.
		if t.fileHashes == nil {
			t.fingerprints = []string{fmt.Sprintf("file:%016x", 0)}
		}
		for length := min(block, len(t.ids)); 0 < length && length <= len(t.ids); length *= 2 {
			for ; done < length; done += block {
				encoded, _ = binary.Append(encoded[:0], binary.LittleEndian, t.ids[done:min(done+block, length)])
				hash.Write(encoded)
			}
			t.fingerprints = append(t.fingerprints, fmt.Sprintf("%d:%016x", length, hash.Sum64()))
		}
	})
	return t.fingerprints
}
