package chunks

import "github.com/cachegym/cachegym/internal/policies/ranked"

// None stands for no object in a result. It is not the core's None, as a Node takes 0 for a handle.
const None Handle = ranked.NoID

// Node is a cache of prefixes, with the popularity that a policy decides by. Call Reset
// first. An object may be admitted only after Request or Restore has described it. A node is
// not safe for concurrent use.
type Node struct {
	Prefixes

	// now counts the requests, and requested is the object of the last.
	now       int64
	requested Handle
	// window holds the objects of the last windowLength requests, with None for any that is forgotten.
	window       ranked.Queue[Handle]
	windowLength int
	// entries is indexed by handle.
	entries []entry
}

// entry is what is remembered about one object.
type entry struct {
	object Object
	// inWindow counts its requests in the window.
	inWindow int32
	// lasting counts them over a much longer span. It was last brought up to date at lastingAt.
	lasting   float32
	lastingAt int64
}

// Reset forgets every object. The capacity is in chunks, and the window is the number of
// requests over which popularity is counted.
func (n *Node) Reset(capacity float64, window int) {
	n.Prefixes.Reset(capacity)
	n.now = 0
	n.window.Clear()
	n.windowLength = max(window, 1)
	n.entries = n.entries[:0]
}

// Request counts a request, and returns the object whose request has left the window for
// it, or None. An object must be described alike each time, until it is forgotten.
func (n *Node) Request(handle Handle, object Object) (left Handle) {
	n.now++
	n.requested = handle
	left = None
	if n.window.Len() == n.windowLength {
		left = *n.window.Pop()
	}
	if left != None {
		n.entries[left].inWindow--
	}
	*n.window.Push() = handle
	n.Describe(handle, object)
	n.entries[handle].inWindow++
	return left
}

// Describe takes a new description of an object, and counts no request.
func (n *Node) Describe(handle Handle, object Object) {
	cover(&n.entries, handle)
	n.entries[handle].object = object
	n.SetExtent(handle, object.Extent)
}

// Restore admits an object's first chunks without counting a request, as when a node starts
// with chunks on its disk. Restore the least recent object first.
func (n *Node) Restore(handle Handle, object Object, chunks int) {
	n.Describe(handle, object)
	missing := max(0, chunks-n.Held(handle))
	n.Admit(handle, min(missing, n.Room(handle, object)), TrailingChunks)
}

// Object returns the last description of an object.
func (n *Node) Object(handle Handle) Object { return n.entries[handle].object }

// Count returns an object's requests in the window.
func (n *Node) Count(handle Handle) int {
	if int(handle) >= len(n.entries) {
		return 0
	}
	return int(n.entries[handle].inWindow)
}

// Popularity returns an object's share of the requests in the window.
func (n *Node) Popularity(handle Handle) float64 {
	return float64(n.Count(handle)) / float64(max(1, n.window.Len()))
}

// Recent returns the objects in the window, in the order of their first requests there.
func (n *Node) Recent() []Handle {
	var recent []Handle
	listed := map[Handle]bool{None: true}
	for i := range n.window.Len() {
		handle := *n.window.At(i)
		if !listed[handle] {
			listed[handle] = true
			recent = append(recent, handle)
		}
	}
	return recent
}

// ExpectedGain returns how much the last Changes raise the expected reward of a request,
// if the window's popularity holds.
func (n *Node) ExpectedGain(service *Service) float64 {
	gain := 0.0
	for _, change := range n.changes {
		if n.Count(change.Handle) > 0 {
			object := n.entries[change.Handle].object
			gain += n.Popularity(change.Handle) * service.Gain(object, change.From, change.To)
		}
	}
	return gain
}

// Forget drops an object's chunks and its history, so that its handle can name another.
func (n *Node) Forget(handle Handle) {
	n.Truncate(handle, 0)
	if int(handle) >= len(n.entries) {
		return
	}
	for i := 0; n.entries[handle].inWindow > 0; i++ {
		slot := n.window.At(i)
		if *slot == handle {
			*slot = None
			n.entries[handle].inWindow--
		}
	}
	n.entries[handle] = entry{}
}
