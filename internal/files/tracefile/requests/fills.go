package requests

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// A program that misses fetches the value and writes it. That write is a fill. It follows from the size of the server
// that wrote the log, and a simulated cache fills its own misses, so it is folded into its read.
//
// Redis's log has no replies. A key that looks alive may have been evicted, so the write after its read may be a fill
// or an update. The rest of the log is the evidence.

// FoldingBytes is about what folding needs for each request, beside the list.
const FoldingBytes = 40

const (
	// fillSeconds is the longest that a program is taken to need for a value.
	fillSeconds = 10
	// Reads within batchSeconds are one batch or pipeline.
	batchSeconds = 1e-3
	// mostRowsBack bounds the search for a write's read among the requests for its key.
	mostRowsBack = 256
	// fillRows stands in for fillSeconds in a log without times.
	fillRows = 1000
	// noRow is a position that no request has.
	noRow = -1
)

// FoldOptions says how much a log is trusted to show.
type FoldOptions struct {
	// OnlyStated folds a write only into a read of which the log says that it missed.
	OnlyStated bool
	// ShowsAllWrites reports a server's own log, in which a key that no write stores is not stored.
	ShowsAllWrites bool
	// TicksPerSecond is the unit of the times.
	TicksPerSecond float64
}

// FoldCounts says what folding has found.
type FoldCounts struct{ Fills, Rewrites, Absent int }

// pair is a read and the write that follows it.
type pair struct {
	read, write int32
	// isPrompt reports that the write's connection has read nothing else since the read's batch.
	isPrompt bool
	// isOwn reports that both came from one connection.
	isOwn bool
	// isResized reports that the write changes the size that its key was last written with.
	isResized bool
	// isUpdate reports a write that would have followed a hit too.
	isUpdate bool
}

type folder struct {
	*List
	FoldOptions
	presence []Presence
	// earlier links each request to the one before it for the same key.
	earlier []int32
	// writeOf holds the write that follows each read.
	writeOf []int32
	pairs   []pair
	// isWrittenBlind reports, for each key, a write that followed no read while the key was alive.
	isWrittenBlind []bool
	blindWrites    int
	// hasExpiries reports that some row only sets a deadline.
	hasExpiries bool
}

// FoldFills makes one request of each read and its fill, and marks the reads that nothing could answer.
func (l *List) FoldFills(presence []Presence, o FoldOptions) (counts FoldCounts) {
	f := &folder{List: l, FoldOptions: o, presence: presence, isWrittenBlind: make([]bool, l.Objects)}
	f.hasExpiries = slices.ContainsFunc(l.Operations, ops.Kind.SetsDeadline)
	f.findPairs()
	f.dropChancePairs()
	f.findUpdates()
	for _, p := range f.pairs {
		f.fold(p)
		if p.isUpdate {
			counts.Rewrites++
		} else {
			counts.Fills++
		}
	}
	// A table may leave out the fills, and mean that every miss stores its object.
	if counts.Fills > 0 || o.ShowsAllWrites && slices.ContainsFunc(l.Operations, ops.Kind.Stores) {
		counts.Absent = f.markAbsent()
	}
	l.IsFolded = true
	return counts
}

func (f *folder) connection(i int32) uint32 {
	if f.Connections == nil {
		return 0
	}
	return f.Connections[i]
}

// secondsBetween needs times.
func (f *folder) secondsBetween(first, last int32) float64 {
	return (f.Times[last] - f.Times[first]) / f.TicksPerSecond
}

func (f *folder) isSoonAfter(first, last int32) bool {
	if f.Times == nil {
		return last-first <= fillRows
	}
	return f.secondsBetween(first, last) <= fillSeconds
}

// surelyMissed reports a read whose key the log's own server lacked, or has not been seen to have.
func (f *folder) surelyMissed(read int32) bool {
	return f.Mark(int(read)).Has(LoggedMiss) || f.presence[read] != alive && !f.OnlyStated
}

func (f *folder) statesSize(i int32) bool {
	return f.SizeStates == nil || f.SizeStates[i] == SizeKnown || f.SizeStates[i] == SizeEmpty
}

// haveOneSize reports false only if both sizes are known.
func (f *folder) haveOneSize(i, j int32) bool {
	return !f.statesSize(i) || !f.statesSize(j) || f.Size(int(i)) == f.Size(int(j))
}

// fold gives a read what its write has, and leaves the write out.
func (f *folder) fold(p pair) {
	read, write := int(p.read), int(p.write)
	f.addMark(read, filled)
	if p.isUpdate {
		f.addMark(read, Rewrites)
	}
	if f.HasSizes() && f.statesSize(p.write) {
		f.SetSize(read, f.Size(write))
		if f.SizeStates != nil {
			f.SizeStates[read] = f.SizeStates[write]
		}
	}
	if f.Costs != nil && f.Costs[read] < 0 && f.Costs[write] >= 0 {
		f.Costs[read] = f.Costs[write]
	}
	if f.TTLs != nil {
		f.foldTTL(p)
	}
	f.Operations[write] = ops.LeftOut
}

// foldTTL gives a read the deadline that its write sets, or the EXPIRE that comes with that.
func (f *folder) foldTTL(p pair) {
	setter := p.write
	if expiry := f.expiryAfter(p.write); expiry != noRow {
		setter = expiry
		f.Operations[expiry] = ops.LeftOut
	}
	f.TTLs[p.read] = f.TTLs[setter]
	if f.TTLs[setter] != ops.Unstated {
		// No server's deadlines are finer than a millisecond.
		const ticksPerSecond = 1000
		f.TTLs[p.read] += max(0, math.Floor(f.secondsBetween(p.read, setter)*ticksPerSecond+1e-3)/ticksPerSecond)
	}
	// An expiry between the two, such as that of GETEX, found no key or was overridden.
	for i := f.earlier[p.write]; i > p.read && (p.isUpdate || f.surelyMissed(p.read)); i = f.earlier[i] {
		if f.Operations[i].SetsDeadline() {
			f.Operations[i] = ops.LeftOut
		}
	}
}

// expiryAfter returns the row in which a write's connection goes on to give the key a deadline, or noRow.
func (f *folder) expiryAfter(write int32) int32 {
	if !f.hasExpiries {
		return noRow
	}
	for i := write + 1; int(i) < f.Len() && i-write <= fillRows && f.isSoonAfter(write, i); i++ {
		operation := f.Operations[i]
		if f.connection(i) != f.connection(write) {
			continue
		}
		if f.IDs[i] != f.IDs[write] {
			// Only other fills of the batch come between, unless many callers share the connection.
			if operation == ops.Read && f.secondsBetween(write, i) > batchSeconds {
				break
			}
			continue
		}
		isUnconditional := operation == ops.Expire || operation == ops.ExpireIfNone && f.TTLs[write] == ops.Forever
		isInTime := f.TTLs[write] == ops.Unstated || !ops.HasPassed(f.TTLs[write], f.secondsBetween(write, i))
		if isUnconditional && isInTime && f.TTLs[i] != ops.Unstated {
			return i
		}
		break
	}
	return noRow
}

// markAbsent marks the reads that nothing fills, of keys that a larger server would have lacked too.
func (f *folder) markAbsent() (count int) {
	for i, presence := range f.presence {
		mark := f.Mark(i)
		isLacking := presence == gone && !f.OnlyStated || presence != alive && mark.Has(LoggedMiss)
		if isLacking && f.Operation(i) == ops.Read && !mark.Has(filled|LoggedHit) {
			f.addMark(i, Absent)
			count++
		}
	}
	return count
}

// MarkBySizes takes a log of keys and values in which a read that found nothing has the size 0. If any does,
// the others are hits.
func (l *List) MarkBySizes() {
	isMiss := func(i int) bool { return l.Operation(i) == ops.Read && l.SizeStates[i] == SizeMissed }
	hasMisses := false
	for i := range l.SizeStates {
		hasMisses = hasMisses || isMiss(i)
	}
	for i := 0; hasMisses && i < l.Len(); i++ {
		if isMiss(i) {
			l.addMark(i, LoggedMiss)
		} else if l.Operation(i) == ops.Read && l.SizeStates[i] == SizeKnown {
			l.addMark(i, LoggedHit)
		}
	}
}
