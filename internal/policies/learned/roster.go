package learned

import "github.com/cachegym/cachegym/internal/policies/ranked"

// roster is a set of objects that has an order, and can be drawn from at random.
type roster struct {
	handles []Handle
	order   ranked.List
}

func (r *roster) len() int { return len(r.handles) }

func (r *roster) clear() {
	r.handles = r.handles[:0]
	r.order.Clear()
}

// add returns the object's 1-based index.
func (r *roster) add(handle Handle) uint32 {
	r.handles = append(r.handles, handle)
	r.order.Add(handle)
	return uint32(len(r.handles))
}

// remove takes out the object at a 1-based index, and returns the one that has moved there.
// That is the object itself if it was the last.
func (r *roster) remove(index uint32) (moved Handle) {
	last := len(r.handles) - 1
	r.order.Remove(r.handles[index-1])
	moved = r.handles[last]
	r.handles[index-1] = moved
	r.handles = r.handles[:last]
	return moved
}

// draw turns 32 random bits into a member.
func (r *roster) draw(random uint32) Handle { return r.handles[pick(random, len(r.handles))] }
