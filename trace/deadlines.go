package trace

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// This file turns the operations on deadlines into what every cache can play: writes, and a TTL for each store.

// keyState is what a server that never evicts would know of a key.
type keyState struct {
	// deadline is -Inf once the key is deleted. lastTTL is what a program that fills a miss would set again.
	deadline, lastTTL float64
	// isKnown reports a key that the log has written or deleted. Any other may be older than the log.
	isKnown bool
	// isRead reports that a cache has had cause to store it.
	isRead bool
}

// clock returns the latest time up to each request, since a log's times may fall a little.
func (t *Trace) clock() []float64 {
	if slices.IsSorted(t.times) {
		return t.times
	}
	clock := slices.Clone(t.times)
	for i := 1; i < len(clock); i++ {
		clock[i] = max(clock[i], clock[i-1])
	}
	return clock
}

// resolveDeadlines gives each request the TTL with which it would store its object.
func (t *Trace) resolveDeadlines() {
	if t.ttls == nil && !slices.ContainsFunc(t.operations, Operation.dependsOnObject) {
		return
	}
	clock := t.clock()
	if !t.HasTTLs() {
		// Whether an object is there then follows from the writes and deletes alone.
		clock = make([]float64, t.Len())
		defer func() { t.ttls = nil }()
	}
	if t.ttls == nil {
		t.ttls = slices.Repeat([]float64{cmp.Or(t.fixedTTL, forever)}, t.Len())
	}
	states := slices.Repeat([]keyState{{deadline: forever, lastTTL: forever}}, t.objects)
	for i, id := range t.ids {
		t.follow(i, &states[id], clock[i])
	}
	if slices.Contains(t.operations, opExpire) {
		t.foldExpiries(clock)
	}
}

// follow plays request i on its key's state, and leaves it as a read, a write, a delete or opExpire, or left out.
func (t *Trace) follow(i int, key *keyState, now float64) {
	operation := t.Operation(i)
	isGone := key.isKnown && ops.HasPassed(key.deadline, now)
	switch {
	case operation == opLeftOut:
		return
	case operation.setsDeadline():
		t.followExpiry(i, key, now)
		return
	case operation.needsObject() && (isGone || !key.isKnown && !key.isRead):
		t.operations[i] = opLeftOut
		return
	case operation.keepsDeadline() && key.isKnown && !isGone:
		t.operations[i] = OpWrite
		t.ttls[i] = key.deadline - now
		return
	case operation.dependsOnObject():
		t.operations[i] = OpWrite
	}
	// Logs have a TTL on the writes alone.
	if t.ttls[i] == unstated {
		t.ttls[i] = key.lastTTL
	}
	key.lastTTL = t.ttls[i]
	switch t.Operation(i) {
	case OpRead:
		key.isRead = true
	case OpWrite:
		key.isKnown = true
		key.deadline = now + t.ttls[i]
	case OpDelete:
		key.isKnown = true
		key.deadline = -forever
	}
}

func (t *Trace) followExpiry(i int, key *keyState, now float64) {
	deadline := now + t.ttls[i]
	if t.ttls[i] == unstated || !conditionHolds(t.operations[i], key.deadline, deadline) {
		t.operations[i] = opLeftOut
		return
	}
	t.operations[i] = opExpire
	if !ops.HasPassed(deadline, now) {
		key.lastTTL = t.ttls[i]
	}
	// A key that is gone stays so, though a cache that has filled a miss on it takes the deadline.
	if !ops.HasPassed(key.deadline, now) {
		key.isKnown = true
		key.deadline = deadline
	}
}

func conditionHolds(operation Operation, old, wanted float64) bool {
	switch operation {
	case opExpireIfNone:
		return old == forever
	case opExpireIfSet:
		return old != forever
	case opExpireIfLater:
		return wanted > old
	case opExpireIfSooner:
		return wanted < old
	}
	return true
}

// foldExpiries gives each store the deadline that the expiries after it will leave. One counts if it comes before
// the object has expired, and before the next write or delete. So an object leaves when it would on the server.
func (t *Trace) foldExpiries(clock []float64) {
	type expiry struct{ time, deadline float64 }
	none := expiry{time: forever}
	upcoming := slices.Repeat([]expiry{none}, t.objects)
	for i, id := range slices.Backward(t.ids) {
		next := &upcoming[id]
		if t.operations[i] == opLeftOut {
			continue
		}
		deadline := clock[i] + t.ttls[i]
		if *next != none && !ops.HasPassed(deadline, next.time) {
			deadline = next.deadline
			t.ttls[i] = deadline - clock[i]
		}
		switch t.operations[i] {
		case opExpire:
			*next = expiry{clock[i], deadline}
			t.operations[i] = opLeftOut
		case OpWrite, OpDelete:
			*next = none
		}
	}
}
