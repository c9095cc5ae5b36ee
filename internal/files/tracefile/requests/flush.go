package requests

import (
	"strconv"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// contents lists the objects that have been requested since their database was last flushed.
type contents struct {
	// databases numbers them in order of first appearance, and objects has a list for each.
	databases map[string]int
	objects   [][]uint32
	isListed  []bool
}

func (c *contents) add(id uint32, key string) {
	if c.isListed[id] {
		return
	}
	c.isListed[id] = true
	name, _ := strconv.QuotedPrefix(key) // A key without one is in the database "".
	number, isKnown := c.databases[name]
	if !isKnown {
		number = len(c.objects)
		c.databases[name] = number
		c.objects = append(c.objects, nil)
	}
	c.objects[number] = append(c.objects[number], id)
}

// flush empties a database, or all of them if its name is empty, and returns their objects.
func (c *contents) flush(name string) (flushed []uint32) {
	chosen, isKnown := c.databases[name]
	for number, objects := range c.objects {
		if name == "" || isKnown && number == chosen {
			flushed = append(flushed, objects...)
			c.objects[number] = nil
		}
	}
	for _, id := range flushed {
		c.isListed[id] = false
	}
	return flushed
}

// ExpandFlushes replaces each flush with a delete of every object that may be cached by then. It needs the keys.
func (l *List) ExpandFlushes() {
	held := contents{databases: map[string]int{}, isListed: make([]bool, l.Objects)}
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
