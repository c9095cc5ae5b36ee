package learned

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// roster is a set of objects that has an order, and can be drawn from at random.
type roster struct {
	handles []Handle
	members bitset
	// places holds the index of each member in handles.
	places []uint32
	order  ranked.List
}

func (r *roster) len() int { return len(r.handles) }

func (r *roster) has(handle Handle) bool { return r.members.has(handle) }

func (r *roster) clear() {
	r.handles = r.handles[:0]
	clear(r.members)
	r.order.Clear()
}

func (r *roster) add(handle Handle) {
	r.members.add(handle)
	r.places = hugepage.Extended(r.places, int(handle)+1)
	r.places[handle] = uint32(len(r.handles))
	r.handles = hugepage.Extended(r.handles, len(r.handles)+1)
	r.handles[len(r.handles)-1] = handle
	r.order.Add(handle)
}

// remove does nothing if the object is absent. The last one takes its place.
func (r *roster) remove(handle Handle) {
	if !r.has(handle) {
		return
	}
	last := len(r.handles) - 1
	moved := r.handles[last]
	r.handles[r.places[handle]] = moved
	r.handles = r.handles[:last]
	r.places[moved] = r.places[handle]
	r.members.remove(handle)
	r.order.Remove(handle)
}

// warm asks the processor for the places and the links of some objects, which may be absent.
func (r *roster) warm(handles []Handle) {
	prefetch.Entries(r.places, handles)
	r.order.Warm(handles)
}

// warmRemovals asks for the memory that the places and the links of some members lead to.
func (r *roster) warmRemovals(members []Handle) {
	for _, handle := range members {
		prefetch.At(&r.handles[r.places[handle]])
	}
	r.order.WarmNeighbours(members)
}

// draw turns 32 random bits into a member.
func (r *roster) draw(random uint32) Handle { return r.handles[traffic.Pick(random, len(r.handles))] }
