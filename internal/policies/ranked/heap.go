// Package ranked has the ordered containers of the policies: a recency list, a heap, a queue
// and two sets. None of them allocates once it has grown to its size.
package ranked

// Heap is an indexed min-heap. Among equal ranks, the entry that was set longest
// ago comes first. The zero value is empty.
//
// container/heap would box each entry, and a warm step may not allocate.
type Heap struct {
	entries []entry
	// slot holds each id's 1-based position; 0 means absent.
	slot  []uint32
	clock uint64
}

type entry struct {
	rank float64
	set  uint64
	id   uint32
}

func (a entry) before(b entry) bool { return a.rank < b.rank || a.rank == b.rank && a.set < b.set }

// Len returns the number of ids.
func (h *Heap) Len() int { return len(h.entries) }

// Has reports whether id is in the heap.
func (h *Heap) Has(id uint32) bool { return int(id) < len(h.slot) && h.slot[id] != 0 }

// Min returns the first id and its rank.
func (h *Heap) Min() (uint32, float64) { return h.entries[0].id, h.entries[0].rank }

// Rank returns that of an id that is in the heap.
func (h *Heap) Rank(id uint32) float64 { return h.entries[h.slot[id]-1].rank }

// Set adds id, or changes its rank.
func (h *Heap) Set(id uint32, rank float64) {
	for int(id) >= len(h.slot) {
		h.slot = append(h.slot, 0)
	}
	if h.slot[id] == 0 {
		h.entries = append(h.entries, entry{})
		h.slot[id] = uint32(len(h.entries))
	}
	h.clock++
	h.place(int(h.slot[id]-1), entry{rank, h.clock, id})
}

// Remove takes out an id that is in the heap.
func (h *Heap) Remove(id uint32) {
	at, last := int(h.slot[id]-1), h.entries[len(h.entries)-1]
	h.entries, h.slot[id] = h.entries[:len(h.entries)-1], 0
	if at < len(h.entries) {
		h.place(at, last)
	}
}

// Clear empties the heap and keeps its memory.
func (h *Heap) Clear() {
	clear(h.slot)
	h.entries = h.entries[:0]
}

// place moves the hole at position at until e belongs in it.
func (h *Heap) place(at int, e entry) {
	for at > 0 && e.before(h.entries[(at-1)/2]) {
		h.put(at, h.entries[(at-1)/2])
		at = (at - 1) / 2
	}
	for child := 2*at + 1; child < len(h.entries); child = 2*at + 1 {
		if child+1 < len(h.entries) && h.entries[child+1].before(h.entries[child]) {
			child++
		}
		if !h.entries[child].before(e) {
			break
		}
		h.put(at, h.entries[child])
		at = child
	}
	h.put(at, e)
}

func (h *Heap) put(at int, e entry) { h.entries[at], h.slot[e.id] = e, uint32(at+1) }
