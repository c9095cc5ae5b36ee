package trace

import "strconv"

// addFlush adds a row that deletes every object whose key starts with a prefix. That is empty, or is the quoted name
// of a database.
func (m *rowReader) addFlush(prefix []byte, fields [][]byte) error {
	flush := action{change: opFlush}
	m.setAction(flush)
	if err := m.parseValues(fields); err != nil {
		return rowError{err}
	}
	m.request.text = prefix
	m.b.hasFlushes = true
	if m.at[roleOperation] != absent {
		m.b.operations.findAs(fields[m.at[roleOperation]], flush).requests++
	}
	return m.b.add(&m.request)
}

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

// expandFlushes replaces each flush with a delete of every object that may be cached by then. It needs the keys.
func (t *Trace) expandFlushes() {
	held := contents{databases: map[string]int{}, isListed: make([]bool, t.objects)}
	var rows, ids []uint32
	for i, id := range t.ids {
		if t.operations[i] != opFlush {
			held.add(id, t.keys[id])
			rows = append(rows, uint32(i))
			ids = append(ids, id)
			continue
		}
		t.operations[i] = OpDelete
		for _, flushed := range held.flush(t.keys[id]) {
			rows = append(rows, uint32(i))
			ids = append(ids, flushed)
		}
	}
	t.pickRows(rows)
	t.ids = ids
	t.renumber()
}
