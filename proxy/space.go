package proxy

import (
	"errors"
	"io/fs"

	"github.com/cachegym/cachegym/proxy/internal/store"
)

// The policy never keeps more than the capacity. What it drops stays on disk as a reclaimable chunk
// until its room is needed, or until the request that caused the drop has stored all its own. So a download
// that is cut short costs other objects only the room that it did use.

const (
	// minCharge is what even an empty chunk takes of the capacity.
	minCharge = 256
	// maxReclaimScan limits the search for a reclaimable chunk that no response is waiting to send.
	maxReclaimScan = 256
)

// charge returns the bytes of the capacity that a chunk takes. A short one may take more than its length, so
// that the store never has more than maxChunks.
func (x *index) charge(v *version, index int) int64 {
	least := max(minCharge, (x.capacity-1)/maxChunks+1)
	return min(x.chunkSize, max(least, x.spanOf(v, index, index+1).Length()))
}

// reserve makes room for a chunk, if the policy keeps it and nobody else is writing it. It needs the lock.
func (x *index) reserve(v *version, index int) bool {
	if !v.keeps(index) || v.writing[index] || v.chunks[index] != nil {
		return false
	}
	charge := x.charge(v, index)
	if !x.reclaim(x.disk.limit - charge) {
		return false
	}
	x.used += charge
	v.writing[index] = true
	if !v.saved {
		x.saveHead(v)
	}
	return true
}

// reclaim removes reclaimable chunks until at most some bytes are in use, and reports whether it got there. It
// needs the lock.
func (x *index) reclaim(most int64) bool {
	for x.used > most {
		victim := x.chooseReclaimable()
		if victim == nil {
			return false
		}
		x.removeChunk(victim)
		x.pruneVersion(victim.version)
	}
	return true
}

// chooseReclaimable returns nil if there is none that could be fetched again. It needs the lock.
func (x *index) chooseReclaimable() *chunk {
	var awaited *chunk
	element := x.reclaimable.Front()
	for searched := 0; element != nil && searched < maxReclaimScan; searched++ {
		c := element.Value.(*chunk)
		if !c.version.isAwaited(c.Index) {
			return c
		}
		if awaited == nil && c.version.resumable {
			awaited = c
		}
		element = element.Next()
	}
	return awaited
}

// commit ends a reservation, with the chunk that was written or with nil. It needs the lock.
func (x *index) commit(v *version, index int, written *store.Chunk) {
	delete(v.writing, index)
	if written == nil {
		x.used -= x.charge(v, index)
		return
	}
	c := &chunk{Chunk: written, version: v}
	v.chunks[index] = c
	x.setReclaimable(c, !v.keeps(index))
}

// setReclaimable needs the lock.
func (x *index) setReclaimable(c *chunk, reclaimable bool) {
	switch {
	case reclaimable && c.reclaimable == nil:
		c.reclaimable = x.reclaimable.PushBack(c)
	case !reclaimable && c.reclaimable != nil:
		x.reclaimable.Remove(c.reclaimable)
		c.reclaimable = nil
	}
}

// removeChunk needs the lock.
func (x *index) removeChunk(c *chunk) {
	x.setReclaimable(c, false)
	delete(c.version.chunks, c.Index)
	x.used -= x.charge(c.version, c.Index)
	x.store.RemoveChunk(c.Chunk)
}

// removeReclaimable leaves those that a response is waiting to send. It needs the lock.
func (x *index) removeReclaimable(v *version, from, to int) {
	for c := range v.storedIn(from, to) {
		if c.reclaimable != nil && !v.isAwaited(c.Index) {
			x.removeChunk(c)
		}
	}
	x.pruneVersion(v)
}

// discard removes a chunk that could not be opened, unless the fault is not the file's.
func (x *index) discard(c *chunk, cause error) {
	lost := errors.Is(cause, fs.ErrNotExist) || errors.Is(cause, fs.ErrPermission)
	if !lost && !errors.Is(cause, store.ErrDamaged) {
		x.metrics.diskFailed(cause)
		return
	}
	if x.removeDamaged(c) {
		x.metrics.foundDamage(c.version.key, c.Index, cause)
	}
}

// removeDamaged reports false if the chunk has been removed meanwhile.
func (x *index) removeDamaged(c *chunk) bool {
	x.lock.Lock()
	defer x.unlock()
	v := c.version
	if v.chunks[c.Index] != c {
		return false
	}
	if v.keeps(c.Index) {
		r := v.variant.holder(c.Index)
		r.stored = min(r.stored, c.Index-r.start)
	}
	x.removeChunk(c)
	return true
}
