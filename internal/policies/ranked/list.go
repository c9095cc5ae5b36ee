package ranked

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

// NoID is what [List.Newer] and [List.Older] give at the ends of a list.
const NoID = math.MaxUint32

// List orders small integers by when they were last touched. Its ids need not be
// known in advance. The zero value is empty.
type List struct {
	// Node 0 is the sentinel, and node id+1 belongs to id.
	nodes []node
	// neighbours is the buffer of WarmNeighbours.
	neighbours []uint32
}

type node struct{ newer, older uint32 }

// Add puts an id that is not in the list at the newest end.
func (l *List) Add(id uint32) {
	n := id + 1
	if int(n) >= len(l.nodes) {
		l.nodes = hugepage.Extended(l.nodes, int(n)+1)
	}
	l.linkNewest(n)
}

func (l *List) linkNewest(n uint32) {
	nodes := l.nodes
	newest := nodes[0].older
	nodes[n] = node{0, newest}
	nodes[newest].newer, nodes[0].older = n, n
}

// AddOldest puts an id that is not in the list at the oldest end.
func (l *List) AddOldest(id uint32) {
	l.Add(id)
	l.Remove(id)
	n := id + 1
	oldest := l.nodes[0].newer
	l.nodes[n] = node{oldest, 0}
	l.nodes[oldest].older = n
	l.nodes[0].newer = n
}

// Remove takes out an id that is in the list.
func (l *List) Remove(id uint32) {
	n := l.nodes[id+1]
	l.nodes[n.newer].older, l.nodes[n.older].newer = n.older, n.newer
}

// Touch moves an id that is in the list to the newest end.
func (l *List) Touch(id uint32) {
	l.Remove(id)
	l.linkNewest(id + 1)
}

// Empty reports whether the list has no ids.
func (l *List) Empty() bool { return len(l.nodes) == 0 || l.nodes[0].newer == 0 }

// Oldest returns the id that was touched longest ago.
func (l *List) Oldest() uint32 { return l.nodes[0].newer - 1 }

// Newest returns the id that was touched last.
func (l *List) Newest() uint32 { return l.nodes[0].older - 1 }

// Newer returns the id after this one, and whether there is one.
func (l *List) Newer(id uint32) (uint32, bool) {
	n := l.nodes[id+1].newer
	return n - 1, n != 0
}

// Older returns the id before this one, and whether there is one.
func (l *List) Older(id uint32) (uint32, bool) {
	n := l.nodes[id+1].older
	return n - 1, n != 0
}

// Warm asks the processor for the links of some ids, which need not be in the list. It only saves time.
func (l *List) Warm(ids []uint32) {
	if len(l.nodes) > 0 {
		prefetch.Entries(l.nodes[1:], ids)
	}
}

// WarmNeighbours is Warm for the ids before and after those.
func (l *List) WarmNeighbours(ids []uint32) {
	l.neighbours = l.neighbours[:0]
	for _, id := range ids {
		if int(id)+1 < len(l.nodes) {
			n := l.nodes[id+1]
			l.neighbours = append(l.neighbours, n.newer, n.older)
		}
	}
	prefetch.Entries(l.nodes, l.neighbours)
}

// Clear empties the list and keeps its memory.
func (l *List) Clear() { l.nodes = l.nodes[:0] }
