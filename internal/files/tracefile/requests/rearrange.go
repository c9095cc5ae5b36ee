package requests

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// SortByTime puts the requests in the order of their times.
func (l *List) SortByTime() {
	order := make([]uint32, len(l.IDs))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(x, y uint32) int {
		return cmp.Or(cmp.Compare(l.Times[x], l.Times[y]), cmp.Compare(x, y))
	})
	l.pickRows(order)
	l.renumber()
}

// DropLeftOut removes the rows that are no requests, and the objects that only they name.
func (l *List) DropLeftOut() {
	if slices.Contains(l.Operations, ops.LeftOut) {
		var kept []uint32
		for i, operation := range l.Operations {
			if operation != ops.LeftOut {
				kept = append(kept, uint32(i))
			}
		}
		l.pickRows(kept)
		l.renumber()
	}
	if !slices.ContainsFunc(l.Operations, func(o ops.Kind) bool { return o != ops.Read }) {
		l.Operations = nil
	}
}

// pickRows keeps the rows at some positions, in that order.
func (l *List) pickRows(rows []uint32) {
	if l.Prompts != nil {
		l.SetPrompts(l.Prompts.Pick(rows))
		return
	}
	l.IDs = reordered(l.IDs, rows)
	l.LowSizes = reordered(l.LowSizes, rows)
	l.HighSizes = reordered(l.HighSizes, rows)
	l.SizeStates = reordered(l.SizeStates, rows)
	l.Times = reordered(l.Times, rows)
	l.Kinds = reordered(l.Kinds, rows)
	l.Operations = reordered(l.Operations, rows)
	l.TTLs = reordered(l.TTLs, rows)
	l.Costs = reordered(l.Costs, rows)
	l.Marks = reordered(l.Marks, rows)
	l.Connections = reordered(l.Connections, rows)
}

// keepRange keeps a copy of the rows from start up to end.
func (l *List) keepRange(start, end int) {
	rows := make([]uint32, end-start)
	for i := range rows {
		rows[i] = uint32(start + i)
	}
	l.pickRows(rows)
	l.renumber()
}

// renumber numbers the objects afresh, in order of first appearance.
func (l *List) renumber() {
	// Up to so many objects for each request, clearing a table of them all costs less than a map does.
	const objectsPerRequest = 8
	// Prompts are renumbered as they are picked.
	if l.Prompts != nil {
		return
	}
	var formerly []uint32
	if l.Objects/objectsPerRequest <= l.Len() {
		formerly = renumberByTable(l.IDs, l.Objects)
	} else {
		formerly = renumberByMap(l.IDs)
	}
	l.Keys = reordered(l.Keys, formerly)
	l.KeyBytes = reordered(l.KeyBytes, formerly)
	l.Databases = reordered(l.Databases, formerly)
	l.Objects = len(formerly)
}

// renumberByTable returns each object's old number by its new one.
func renumberByTable(ids []uint32, objects int) []uint32 {
	// renamed holds each object's new number from 1.
	renamed := make([]uint32, objects)
	formerly := make([]uint32, 0, min(objects, len(ids)))
	for i, id := range ids {
		if renamed[id] == 0 {
			formerly = append(formerly, id)
			renamed[id] = uint32(len(formerly))
		}
		ids[i] = renamed[id] - 1
	}
	return formerly
}

// renumberByMap is renumberByTable for a few requests among many objects.
func renumberByMap(ids []uint32) []uint32 {
	renamed := make(map[uint32]uint32, len(ids))
	formerly := make([]uint32, 0, len(ids))
	for i, id := range ids {
		number, isKnown := renamed[id]
		if !isKnown {
			number = uint32(len(formerly))
			renamed[id] = number
			formerly = append(formerly, id)
		}
		ids[i] = number
	}
	return formerly
}

// renumberKinds numbers the data types afresh, in order of first appearance.
func (l *List) renumberKinds() {
	var renamed [math.MaxUint8 + 1]int
	kinds := 0
	for i, kind := range l.Kinds {
		if renamed[kind] == 0 {
			kinds++
			renamed[kind] = kinds
		}
		l.Kinds[i] = uint8(renamed[kind] - 1)
	}
}

func reordered[T any](values []T, order []uint32) []T {
	if values == nil {
		return nil
	}
	sorted := make([]T, len(order))
	for i, from := range order {
		sorted[i] = values[from]
	}
	return sorted
}

// contents lists the objects that have been requested since their database was last flushed.
type contents struct {
	// databases names them in order of first appearance, and objects has a list for each.
	databases []string
	objects   map[string][]uint32
	isListed  []bool
}

func (c *contents) add(id uint32, key string) {
	if c.isListed[id] {
		return
	}
	c.isListed[id] = true
	name, _ := strconv.QuotedPrefix(key) // A key without one is in the database "".
	if _, isKnown := c.objects[name]; !isKnown {
		c.databases = append(c.databases, name)
	}
	c.objects[name] = append(c.objects[name], id)
}

// flush empties a database, or all of them if its name is empty, and returns their objects.
func (c *contents) flush(name string) (flushed []uint32) {
	for _, database := range c.databases {
		if name == "" || database == name {
			flushed = append(flushed, c.objects[database]...)
			c.objects[database] = nil
		}
	}
	for _, id := range flushed {
		c.isListed[id] = false
	}
	return flushed
}

// ExpandFlushes replaces each flush with a delete of every object that may be cached by then. It needs the keys.
func (l *List) ExpandFlushes() {
	held := contents{objects: map[string][]uint32{}, isListed: make([]bool, l.Objects)}
	var rows, ids []uint32
	for i, id := range l.IDs {
		if l.Operations[i] != ops.Flush {
			held.add(id, l.Keys[id])
			rows = append(rows, uint32(i))
			ids = append(ids, id)
			continue
		}
		l.Operations[i] = ops.Delete
		for _, flushed := range held.flush(l.Keys[id]) {
			rows = append(rows, uint32(i))
			ids = append(ids, flushed)
		}
	}
	l.pickRows(rows)
	l.IDs = ids
	l.renumber()
}
