package evict

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

// queue names one of a policy's queues.
type queue = uint8

const (
	nowhere   queue = 0
	onlyQueue queue = 1
	// maxQueues is a power of two, and more than mq can have.
	maxQueues = 64
)

// queues keeps each object in at most one of several queues. They are linked by
// index through one array, whose last entries are the queues' sentinels.
type queues struct {
	links []link
	// place is apart from links so that a lookup touches one byte.
	place []queue
	sizes sizes
	// used is the total size of each queue.
	used     [maxQueues]int64
	capacity int64
	onEvict  Listener
}

type link struct{ newer, older uint32 }

func newQueues(c Config) queues {
	q := queues{
		links:    hugepage.Make[link](c.Objects + maxQueues),
		place:    hugepage.Make[queue](c.Objects),
		sizes:    newSizes(c),
		capacity: c.Capacity,
		onEvict:  c.OnEvict,
	}
	for i := c.Objects; i < len(q.links); i++ {
		q.links[i] = link{uint32(i), uint32(i)}
	}
	return q
}

// Warm asks for the entries of some objects, so that the processor fetches them side by side.
func (q *queues) Warm(ids []uint32) {
	prefetch.Entries(q.links, ids)
	prefetch.Entries(q.place, ids)
}

func (q *queues) has(id uint32) bool          { return q.place[id] != nowhere }
func (q *queues) sentinel(which queue) uint32 { return uint32(len(q.place)) + uint32(which) }
func (q *queues) oldest(which queue) uint32   { return q.links[q.sentinel(which)].newer }
func (q *queues) newest(which queue) uint32   { return q.links[q.sentinel(which)].older }

// insert adds an object that is in no queue, at the newest end.
func (q *queues) insert(which queue, id uint32, size int64) {
	q.sizes.set(id, size)
	q.place[id] = which
	q.used[which%maxQueues] += size
	q.link(which, id)
}

// remove takes an object out of its queue, and reports no victim.
func (q *queues) remove(id uint32) {
	q.used[q.place[id]%maxQueues] -= q.sizes.of(id)
	q.place[id] = nowhere
	q.unlink(id)
}

// evict removes a cached object as a victim.
func (q *queues) evict(id uint32) {
	q.remove(id)
	q.onEvict.Report(id)
}

// evictTo evicts an object, and keeps its ghost in a queue.
func (q *queues) evictTo(ghosts queue, id uint32) {
	q.remove(id)
	q.insert(ghosts, id, q.sizes.of(id))
	q.onEvict.Report(id)
}

// removeFrom removes an object if it is in a queue from first on. A policy's ghosts come before those.
func (q *queues) removeFrom(first queue, id uint32) bool {
	if q.place[id] < first {
		return false
	}
	q.remove(id)
	return true
}

// setSize leaves an object where it is in its queue.
func (q *queues) setSize(id uint32, size int64) {
	q.used[q.place[id]%maxQueues] += size - q.sizes.of(id)
	q.sizes.set(id, size)
}

// move takes an object from its queue to the newest end of another.
func (q *queues) move(which queue, id uint32) {
	q.remove(id)
	q.insert(which, id, q.sizes.of(id))
}

// renew moves an object to the newest end of the queue that it is in.
func (q *queues) renew(which queue, id uint32) {
	q.unlink(id)
	q.link(which, id)
}

// trim drops the oldest ghosts of a queue until it holds at most limit.
func (q *queues) trim(which queue, limit int64) {
	for q.used[which] > max(limit, 0) {
		q.remove(q.oldest(which))
	}
}

func (q *queues) link(which queue, id uint32) {
	end := q.sentinel(which)
	newest := q.links[end].older
	q.links[id] = link{end, newest}
	q.links[newest].newer, q.links[end].older = id, id
}

func (q *queues) unlink(id uint32) {
	l := q.links[id]
	q.links[l.newer].older, q.links[l.older].newer = l.older, l.newer
}

// needsRoom reports whether a policy's only queue is too full for size.
func (q *queues) needsRoom(size int64) bool { return q.used[onlyQueue] > q.capacity-size }
