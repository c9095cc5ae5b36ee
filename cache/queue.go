package cache

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// mostReads is the length of the queue from which reads are left out.
	mostReads = 4096
	// lingerTime is how long events may wait for a writer to apply them. With mostReads, it bounds the
	// processor time that the policy takes from a program that only reads.
	lingerTime = 5 * time.Millisecond
)

type eventKind uint8

const (
	hitEvent eventKind = iota
	missEvent
	storeEvent
	deleteEvent
)

// event is a call that the policy has yet to see. Only a store has a weight, a deadline and a version.
type event[K comparable] struct {
	key      K
	weight   int64
	deadline time.Duration
	version  uint32
	kind     eventKind
}

// backlog measures the work that the policy has yet to do.
type backlog struct {
	// events and writes count what is in the queue.
	events, writes int
	// weight is that of the stores in the queue, and in the batch that is being applied.
	weight int64
}

// queue carries events to the policy. There is one for all goroutines, since the policy's features
// depend on the order of requests. It loses no write. It leaves out a read when it is full or busy,
// and a full queue costs a reader no write to shared memory.
type queue[K comparable] struct {
	full atomic.Bool
	// This keeps the flag out of the cache line that writers change.
	_ [64]byte

	mutex  sync.Mutex
	events []event[K]
	writes int
	// weight is that of the stores in events, and takenWeight of those in the batch that is being applied.
	weight, takenWeight int64
	versions            uint32
	// emptied is signalled when the events are taken.
	emptied   sync.Cond
	hasWorker bool
	// timer makes the policy catch up. armed reports that it is running.
	timer *time.Timer
	armed bool

	// length counts the entries in the map.
	length atomic.Int64
}

func newQueue[K comparable](timer *time.Timer) *queue[K] {
	q := &queue[K]{timer: timer}
	q.emptied.L = &q.mutex
	return q
}

// offer adds a read, if it can without waiting.
func (q *queue[K]) offer(kind eventKind, key K) {
	if q.full.Load() || !q.mutex.TryLock() {
		return
	}
	q.push(event[K]{kind: kind, key: key})
	q.mutex.Unlock()
}

// addStore returns the version for the new entry.
func (q *queue[K]) addStore(key K, weight int64, deadline time.Duration, replaces bool) (uint32, backlog) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !replaces {
		q.length.Add(1)
	}
	q.versions++
	store := event[K]{kind: storeEvent, key: key, weight: weight, deadline: deadline, version: q.versions}
	return q.versions, q.pushWrite(store)
}

// addDelete takes the delete of an absent key too, as LRU may hold that.
func (q *queue[K]) addDelete(key K, found bool) backlog {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if found {
		q.length.Add(-1)
	}
	return q.pushWrite(event[K]{kind: deleteEvent, key: key})
}

func (q *queue[K]) pushWrite(e event[K]) backlog {
	q.push(e)
	q.writes++
	q.weight = min(q.weight+e.weight, mostCapacity) // This keeps the sums from overflowing.
	return q.backlog()
}

func (q *queue[K]) backlog() backlog {
	return backlog{events: len(q.events), writes: q.writes, weight: q.weight + q.takenWeight}
}

func (q *queue[K]) push(e event[K]) {
	q.events = append(q.events, e)
	if len(q.events) == mostReads {
		q.full.Store(true)
	}
	if !q.armed {
		q.armed = true
		q.timer.Reset(lingerTime)
	}
}

// take returns the events, and goes on in an empty buffer. Their weight counts as backlog until finish.
func (q *queue[K]) take(empty []event[K]) []event[K] {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	events := q.events
	q.events = empty
	q.writes = 0
	q.takenWeight = q.weight
	q.weight = 0
	q.emptied.Broadcast()
	if len(events) >= mostReads {
		q.full.Store(false)
	}
	return events
}

func (q *queue[K]) finish() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.takenWeight = 0
}

// hireWorker reports whether the caller must start the worker.
func (q *queue[K]) hireWorker() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	had := q.hasWorker
	q.hasWorker = true
	return !had
}

// keepWorker reports whether the worker must go on.
func (q *queue[K]) keepWorker() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.hasWorker = q.backlog().needsWorker()
	return q.hasWorker
}

func (q *queue[K]) waitForRoom() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for q.writes >= mostWrites {
		q.emptied.Wait()
	}
}

// disarm lets the next event start the timer again.
func (q *queue[K]) disarm() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.armed = false
}
