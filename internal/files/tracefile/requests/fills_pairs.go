package requests

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// This file finds the read that each write may fill.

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
