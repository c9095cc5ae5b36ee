package builder

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// This file stores the columns that a trace may lack, and joins all into a list.

// addExtras stores what most traces do not have.
func (b *Builder) addExtras(r *Request) {
	if b.StoresTimes && b.Timed {
		b.times.add(r.Time)
	}
	if b.typed {
		b.kinds.add(r.Kind)
	}
	if r.Operation != ops.Read || b.operationOf.open != nil {
		b.operationOf.addAfter(b.Count, ops.Read, r.Operation)
	}
	if b.ReadsTTLs() {
		b.ttls.add(r.TTL)
	}
	if b.costColumns != nil {
		b.costs.add(r.Cost)
	}
	if r.Mark != 0 || b.marks.open != nil {
		b.marks.addAfter(b.Count, 0, r.Mark)
	}
	if r.KeyBytes != 0 || b.keyBytes.open != nil {
		b.keyBytes.addAfter(b.Count, 0, r.KeyBytes)
	}
	if r.Database != 0 || b.databases.open != nil {
		b.databases.addAfter(b.Count, 0, r.Database)
	}
	if r.Connection != 0 || b.connections.open != nil {
		b.connections.addAfter(b.Count, 0, r.Connection)
	}
	if r.Status != nil {
		r.Status.Reads++
	}
	if r.SizeState != requests.SizeKnown || b.sizeStates.open != nil {
		b.sizeStates.addAfter(b.Count, requests.SizeKnown, r.SizeState)
	}
	if r.Operation == ops.LeftOut || r.Operation.SetsDeadline() {
		b.leftOut++
		b.room = min(b.room+1, MaxRequests)
	}
}

// List hands over the requests as they were added. Those of a file need Finish instead.
func (b *Builder) List() *requests.List {
	b.flush()
	t := &requests.List{Objects: int(b.keys.count), Reading: b.Reading, FileHashes: b.FileHashes}
	if b.KeepKeys || b.HasFlushes {
		t.Keys = b.keys.spell()
	}
	if b.Purpose.Server != "" || b.keyBytes.open != nil {
		t.KeyBytes = b.keys.lengths()
	}
	b.keys = keyTable{}
	t.IDs = b.ids.join()
	for i, length := range b.keyBytes.join() {
		if length != 0 {
			t.KeyBytes[t.IDs[i]] = length
		}
	}
	if databases := b.databases.join(); databases != nil {
		t.Databases = make([]uint8, t.Objects)
		for i, database := range databases {
			t.Databases[t.IDs[i]] = database
		}
	}
	t.Connections = b.connections.join()
	t.LowSizes = b.lowSizes.join()
	t.HighSizes = b.highSizes.join()
	t.SizeStates = b.sizeStates.join()
	t.Times = b.times.join()
	t.Kinds = b.kinds.join()
	t.Operations = b.operationOf.join()
	t.TTLs = b.ttls.join()
	t.Costs = b.costs.join()
	t.Marks = b.marks.join()
	t.Statuses = b.countedStatuses()
	t.ColumnNames = b.ColumnNames
	t.FixedTTL = b.fixedTTL
	return t
}
