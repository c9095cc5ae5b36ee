package cache

import (
	"bytes"
	"log/slog"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// Cause says why the cache let go of a value.
type Cause int

// The causes that Options.OnRemove is given.
const (
	// Evicted means that the value made room for others.
	Evicted Cause = iota + 1
	// Expired means that its time was up.
	Expired
	// Deleted means that its key was deleted, or the cache was closed.
	Deleted
	// Replaced means that its key was set again.
	Replaced
	// Rejected means that it was never stored: it was too heavy, its key changed while it was being
	// loaded, or the cache was closed.
	Rejected
)

var causeNames = [...]string{
	Evicted: "evicted", Expired: "expired", Deleted: "deleted", Replaced: "replaced", Rejected: "rejected",
}

// String returns the cause's name in lower case.
func (c Cause) String() string {
	if c < Evicted || c > Rejected {
		return "Cause(" + strconv.Itoa(int(c)) + ")"
	}
	return causeNames[c]
}

const (
	// maxUndelivered is how far the callback may fall behind before writers pause for it.
	maxUndelivered = 4096
	// A write pauses only so often, since the callback may be waiting for that very writer.
	maxPauses = 10
	pauseTime = time.Millisecond
)

type removal[K comparable, V any] struct {
	key   K
	value V
	cause Cause
}

// notifier calls Options.OnRemove, on a goroutine that runs only while there are calls to make.
// A nil notifier does nothing.
type notifier[K comparable, V any] struct {
	callback func(K, V, Cause)
	// behind reports that there are over maxUndelivered removals.
	behind atomic.Bool

	mutex    sync.Mutex
	progress sync.Cond
	removals ranked.Queue[removal[K, V]]
	// added and delivered count the removals. The goroutine runs while they differ.
	added, delivered int64
	// deliverer names that goroutine, which must never wait for itself.
	deliverer string
}

func newNotifier[K comparable, V any](callback func(K, V, Cause)) *notifier[K, V] {
	if callback == nil {
		return nil
	}
	n := &notifier[K, V]{callback: callback}
	n.progress.L = &n.mutex
	return n
}

// add never waits for the callback, so its caller may hold a lock.
func (n *notifier[K, V]) add(key K, value V, cause Cause) {
	if n == nil {
		return
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	*n.removals.Push() = removal[K, V]{key: key, value: value, cause: cause}
	if n.added == n.delivered {
		go n.deliverAll()
	}
	n.added++
	n.behind.Store(n.added-n.delivered > maxUndelivered)
}

func (n *notifier[K, V]) deliverAll() {
	self := goroutineName()
	more := true
	defer func() {
		// The callback has ended this goroutine, as a test's Fatal does.
		if more && n.countDelivery() {
			go n.deliverAll()
		}
	}()
	for more {
		n.deliver(n.next(self))
		more = n.countDelivery()
	}
}

func (n *notifier[K, V]) next(deliverer string) removal[K, V] {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.deliverer = deliverer
	slot := n.removals.Pop()
	r := *slot
	*slot = removal[K, V]{}
	return r
}

func (n *notifier[K, V]) deliver(r removal[K, V]) {
	defer func() {
		if reason := recover(); reason != nil {
			slog.Error("cache: OnRemove panicked", "reason", reason, "stack", string(debug.Stack()))
		}
	}()
	n.callback(r.key, r.value, r.cause)
}

// countDelivery reports whether there are more to make.
func (n *notifier[K, V]) countDelivery() (more bool) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.delivered++
	n.behind.Store(n.added-n.delivered > maxUndelivered)
	n.progress.Broadcast()
	return n.delivered < n.added
}

// throttle slows a writer while the callback is far behind, or the removed values would pile up.
func (n *notifier[K, V]) throttle() {
	if n == nil || !n.behind.Load() || n.isInCallback() {
		return
	}
	for pauses := 0; pauses < maxPauses && n.behind.Load(); pauses++ {
		time.Sleep(pauseTime)
	}
}

func (n *notifier[K, V]) isInCallback() bool {
	self := goroutineName()
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.deliverer == self
}

// wait waits for the removals so far. In the callback it returns at once.
func (n *notifier[K, V]) wait() {
	if n == nil {
		return
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	goal := n.added
	if n.delivered == goal || n.deliverer == goroutineName() {
		return
	}
	for n.delivered < goal {
		n.progress.Wait()
	}
}

// goroutineName returns the start of the caller's stack trace, such as "goroutine 17". Go has no other
// way to tell that a call comes from within the callback.
func goroutineName() string {
	var trace [32]byte
	length := runtime.Stack(trace[:], false)
	name, _, _ := bytes.Cut(trace[:length], []byte(" ["))
	return string(name)
}
