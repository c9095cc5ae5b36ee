package builder

import (
	"sync"

	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// numbering is the memory that Generate works in.
type numbering struct {
	table keyTable
	batch [KeyBatch]uint64
}

// spareNumberings are empty. An environment generates a workload for each episode, and where those are short,
// growing and collecting new tables would take a good share of its time.
var spareNumberings = sync.Pool{New: func() any { return new(numbering) }}

// Generate returns a list of requests that have nothing but keys, which fill writes a batch at a time.
func Generate(length int, fill func(keys []uint64)) *requests.List {
	n := spareNumberings.Get().(*numbering)
	ids := hugepage.Make[uint32](length)
	for start := 0; start < length; start += KeyBatch {
		keys := n.batch[:min(KeyBatch, length-start)]
		fill(keys)
		n.table.numberAll(keys, ids[start:][:len(keys)])
	}
	list := &requests.List{IDs: ids, Objects: int(n.table.count)}
	n.recycle()
	return list
}

// recycle offers the memory for another use, unless it is so much that it had better be freed.
func (n *numbering) recycle() {
	const mostEntries = 1 << 16
	small, numbers := n.table.small, n.table.numbers
	if len(small)+len(numbers) > mostEntries {
		return
	}
	clear(small)
	clear(numbers)
	n.table = keyTable{small: small, numbers: numbers}
	spareNumberings.Put(n)
}
