package cache

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// The queue takes maxReads, and readsPerWrite more for each write in it. Further reads are left out.
	maxReads      = 4096
	readsPerWrite = 8
	// maxBatchDelay is how long events may wait for a writer to apply them. With maxReads, it bounds the
	// processor time that the policy takes from a program that only reads.
	maxBatchDelay = 5 * time.Millisecond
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
	// missed reports that a write stands for the miss of its key just before it too.
	missed bool
}

// backlog measures the work that the policy has yet to do.
type backlog struct {
	// writes counts those in the queue.
	writes int
	// weight is that of the stores in the queue, and in the batches that are not finished.
	weight int64
	// startWorker reports that the queue needs a worker, and that it falls to this writer to start one.
	startWorker bool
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
	// weight is that of the stores in events, and takenWeight of those in the batches that are not finished.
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
	e.missed = q.popMiss(e.key)
	q.writes++
	q.push(e)
	q.weight = min(q.weight+e.weight, maxCapacity) // This keeps the sums from overflowing.
	behind := backlog{writes: q.writes, weight: q.weight + q.takenWeight}
	if !q.hasWorker && q.needsWorker() {
		q.hasWorker = true
		behind.startWorker = true
	}
	return behind
}

// popMiss removes the last event if it is a miss of this key. Most stores follow one, and the policy then
// looks the key up once for both.
func (q *queue[K]) popMiss(key K) (popped bool) {
	last := len(q.events) - 1
	if last < 0 || q.events[last].kind != missEvent || q.events[last].key != key {
		return false
	}
	q.events = q.events[:last]
	return true
}

func (q *queue[K]) needsWorker() bool {
	return q.writes >= writesPerBatch || q.writes > 0 && len(q.events) >= maxReads/2
}

func (q *queue[K]) setFull(full bool) {
	if q.full.Load() != full {
		q.full.Store(full)
	}
}

func (q *queue[K]) push(e event[K]) {
	q.events = append(q.events, e)
	q.setFull(len(q.events)-q.writes >= maxReads+readsPerWrite*q.writes)
	if !q.armed {
		q.armed = true
		q.timer.Reset(maxBatchDelay)
	}
}

// take returns the events, and goes on in an empty buffer. Their weight counts as backlog until finish.
func (q *queue[K]) take(empty []event[K]) (events []event[K], weight int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	events = q.events
	weight = q.weight
	q.events = empty
	q.writes = 0
	q.weight = 0
	q.takenWeight += weight
	q.setFull(false)
	q.emptied.Broadcast()
	return events, weight
}

// finish follows a batch of this weight, for which so many entries have left the map.
func (q *queue[K]) finish(weight, removed int64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.takenWeight -= weight
	q.length.Add(-removed)
}

// workerContinues reports whether the worker must go on.
func (q *queue[K]) workerContinues() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.hasWorker = q.needsWorker()
	return q.hasWorker
}

func (q *queue[K]) waitForRoom() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for q.writes >= maxWrites {
		q.emptied.Wait()
	}
}

// timerFired follows a timer, and reports whether its goroutine must do the pending work. If a worker is at that,
// the timer runs again, to follow up on what the worker leaves.
func (q *queue[K]) timerFired() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.armed = q.hasWorker
	if q.armed {
		q.timer.Reset(maxBatchDelay)
	}
	return !q.armed
}
