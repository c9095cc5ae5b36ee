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

// connectionState holds a connection's latest read, and the first of the reads that it has made since its last write.
type connectionState struct {
	lastRead, firstRead int32
	hasWritten          bool
}

func (f *folder) findPairs() {
	f.earlier = make([]int32, f.Len())
	f.writeOf = slices.Repeat([]int32{noRow}, f.Len())
	latest := slices.Repeat([]int32{noRow}, f.Objects)
	lastWrites := slices.Repeat([]int32{noRow}, f.Objects)
	connections := map[uint32]connectionState{}
	for row, id := range f.IDs {
		i := int32(row)
		f.earlier[i] = latest[id]
		latest[id] = i
		c, isKnown := connections[f.connection(i)]
		operation := f.Operation(row)
		switch operation {
		case ops.Read:
			if c.hasWritten || !isKnown {
				c.firstRead = i
			}
			c.lastRead = i
			c.hasWritten = false
		case ops.Write, ops.Update:
			c.hasWritten = true
			f.pairWrite(i, lastWrites[id], c)
		}
		if operation.Stores() || operation == ops.Modify {
			lastWrites[id] = i
		}
		connections[f.connection(i)] = c
	}
}

func (f *folder) pairWrite(write, lastWrite int32, c connectionState) {
	read := f.readBefore(write, c)
	if read == noRow {
		if f.presence[write] == alive && !f.Mark(int(write)).Has(Updates) {
			f.isWrittenBlind[f.IDs[write]] = true
			f.blindWrites++
		}
		return
	}
	p := pair{read: read, write: write, isOwn: f.connection(read) == f.connection(write)}
	p.isResized = lastWrite != noRow && !f.haveOneSize(lastWrite, write)
	p.isPrompt = p.isOwn && read >= c.firstRead
	if p.isPrompt && read != c.lastRead && f.Times != nil {
		p.isPrompt = f.secondsBetween(read, c.lastRead) <= batchSeconds
	}
	f.writeOf[read] = write
	f.pairs = append(f.pairs, p)
}

// readBefore returns the read that a write may fill, or noRow. That is its own connection's last read of the key.
// Failing that it is another's, as a client with a pool may write through any of its connections.
func (f *folder) readBefore(write int32, c connectionState) int32 {
	ofOther := int32(noRow)
	// A pipeline may read a key twice, and fill both.
	var isRepeat bool
	i := f.earlier[write]
	for range mostRowsBack {
		if i == noRow || !f.isSoonAfter(i, write) {
			break
		}
		isOwn := f.connection(i) == f.connection(write)
		operation := f.Operation(int(i))
		switch {
		case operation == ops.Read && isOwn && f.writeOf[i] == noRow:
			if f.mayFill(write, i) && (!isRepeat || i >= c.firstRead) {
				return i
			}
			return ofOther
		case operation == ops.Read && isOwn:
			isRepeat = true
		case operation == ops.Read:
			if ofOther == noRow && f.writeOf[i] == noRow && f.mayFill(write, i) {
				ofOther = i
			}
		case operation.SetsDeadline() || operation == ops.LeftOut:
		case !f.isPaired(i) || !f.haveOneSize(i, write):
			// The write would move to before a delete, or before another value.
			return ofOther
		}
		i = f.earlier[i]
	}
	return ofOther
}

func (f *folder) mayFill(write, read int32) bool {
	if f.Mark(int(read)).Has(LoggedHit) {
		return false
	}
	// A key that has expired since the read was most likely there for it.
	return f.surelyMissed(read) || !f.OnlyStated && !f.Mark(int(write)).Has(Updates) && f.presence[write] == alive
}

func (f *folder) isPaired(write int32) bool {
	_, found := slices.BinarySearchFunc(f.pairs, write, func(p pair, write int32) int { return int(p.write - write) })
	return found
}

func (f *folder) statesSize(i int32) bool {
	return f.SizeStates == nil || f.SizeStates[i] == SizeKnown || f.SizeStates[i] == SizeEmpty
}

// haveOneSize reports false only if both sizes are known.
func (f *folder) haveOneSize(i, j int32) bool {
	return !f.statesSize(i) || !f.statesSize(j) || f.Size(int(i)) == f.Size(int(j))
}

// dropChancePairs leaves as a write what may have followed a hit by chance: one that came late, in a log that also
// writes without reading, or from another connection, in a log whose certain fills do not.
func (f *folder) dropChancePairs() {
	const pooledOneIn = 10
	var sure, sureOfOthers, late int
	for _, p := range f.pairs {
		switch {
		case f.surelyMissed(p.read):
			sure++
			if !p.isOwn {
				sureOfOthers++
			}
		case !p.isPrompt:
			late++
		}
	}
	isPooled := sureOfOthers*pooledOneIn > sure
	f.pairs = slices.DeleteFunc(f.pairs, func(p pair) bool {
		isLikely := late > f.blindWrites && !f.isWrittenBlind[f.IDs[p.read]] && (p.isOwn || isPooled)
		if f.surelyMissed(p.read) || p.isPrompt || isLikely && !p.isResized {
			return false
		}
		f.writeOf[p.read] = noRow
		return true
	})
}

// findUpdates picks the writes that change their key's size, and those of a key that is written after every read.
func (f *folder) findUpdates() {
	isSession := f.findSessions()
	for i, p := range f.pairs {
		// SET NX and add store nothing unless the key is lacking.
		mayUpdate := f.Operation(int(p.write)) == ops.Write && !f.surelyMissed(p.read)
		isLikely := mayUpdate && (p.isResized || isSession[f.IDs[p.read]])
		f.pairs[i].isUpdate = isLikely || f.Mark(int(p.write)).Has(Updates)
	}
}

// findSessions reports the keys that are written after every read, though the server cannot have evicted them so
// often: they come back as soon as others that hit, or next to nothing in the log hits.
func (f *folder) findSessions() []bool {
	const fewestRewrites, fewestHitsOneIn = 4, 50
	var gapsOfHits []int32
	var written []int32
	hasHit := make([]bool, f.Objects)
	gap := func(read int32) int32 { return read - f.earlier[read] }
	for row, id := range f.IDs {
		switch i := int32(row); {
		case f.Operation(row) != ops.Read || f.surelyMissed(i):
		case f.writeOf[i] == noRow:
			hasHit[id] = true
			gapsOfHits = append(gapsOfHits, gap(i))
		default:
			written = append(written, i)
		}
	}
	isSession := make([]bool, f.Objects)
	if len(gapsOfHits)*fewestHitsOneIn <= len(written) {
		for id := range isSession {
			isSession[id] = !hasHit[id]
		}
		return isSession
	}
	slices.Sort(gapsOfHits)
	usualGap := gapsOfHits[len(gapsOfHits)*3/4]
	rewrites := make([]int32, f.Objects)
	for _, read := range written {
		if id := f.IDs[read]; gap(read) <= usualGap && !hasHit[id] {
			rewrites[id]++
			isSession[id] = rewrites[id] >= fewestRewrites
		}
	}
	return isSession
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
