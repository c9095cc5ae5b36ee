package reuse

import "github.com/cachegym/cachegym/internal/numeric/hugepage"

// This file is for shells in which one request is for several objects, and objects are cut and joined.

// watchesPerWhole is how many watches may start at a request for several objects.
const watchesPerWhole = 4

// Create returns the handle of a new object, which starts as a ghost.
func (c *Core) Create() Handle { return c.create(0) }

// Split returns the handle of a new object, which is a share of an old one. That share of the watches go with it.
func (c *Core) Split(whole Handle, share float32) Handle {
	part := c.Create()
	if c.watcher != nil {
		c.watcher.move(whole, part, func() bool { return c.Config.Rand.Float32() < share })
	}
	return part
}

// Drop forgets an object that has just been requested, and has become part of another. Config.Forget is not told.
func (c *Core) Drop(handle Handle) {
	if c.Cached.Has(handle) {
		c.Evict(handle)
	}
	c.release(handle)
}

// RequestParts notes one request for several objects, of some sizes. Each counts as more recent than the one
// before. The shell then admits them, and calls [Core.EndParts].
func (c *Core) RequestParts(parts []Handle, sizeOf func(Handle) int64) {
	c.Traffic.Now++
	for _, part := range parts {
		c.History.Request(part, sizeOf(part))
		if c.Cached.Has(part) {
			c.Cached.Order.Touch(part)
		} else {
			c.ghosts.Touch(part)
		}
		if c.watcher != nil && c.watcher.needs(part) {
			c.watcher.resolve(part, c.Traffic.Now)
		}
	}
	if c.watcher != nil {
		c.watcher.Request(None, c.Traffic.Now)
	}
}

// EndParts is [Core.EndRequest] for the objects of one request.
func (c *Core) EndParts(parts []Handle) {
	if len(parts) == 0 {
		return
	}
	c.Requested = parts[0]
	c.forgetOldGhosts()
	if c.watcher == nil {
		return
	}
	for range watchesPerWhole {
		c.Requested = parts[c.random.IntN(len(parts))]
		c.startWatch()
	}
}

// move hands those of an object's pending watches that are chosen to a new object.
func (w *Watcher) move(from, to uint32, isChosen func() bool) {
	if !w.needs(from) {
		return
	}
	next := w.pending[from]
	w.pending[from] = noWatch
	w.needed.Remove(from)
	for next != noWatch {
		index := next
		next = w.watches[index].nextPending
		if isChosen() {
			w.chain(index, to)
		} else {
			w.chain(index, from)
		}
	}
}

// chain makes a watch one of an object's pending ones.
func (w *Watcher) chain(index, object uint32) {
	w.pending = hugepage.Extended(w.pending, int(object)+1)
	w.watches[index].object = object
	w.watches[index].nextPending = w.pending[object]
	w.pending[object] = index
	w.needed.Add(object)
}
