package requests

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

func newKeyStates(objects int) []keyState {
	return slices.Repeat([]keyState{{deadline: ops.Forever, lastTTL: ops.Forever}}, objects)
}

func (k *keyState) isGone(now float64) bool { return k.isKnown && ops.HasPassed(k.deadline, now) }

// clock returns the latest time up to each request, since a log's times may fall a little.
func (l *List) clock() []float64 {
	if slices.IsSorted(l.Times) {
		return l.Times
	}
	clock := slices.Clone(l.Times)
	for i := 1; i < len(clock); i++ {
		clock[i] = max(clock[i], clock[i-1])
	}
	return clock
}

// ResolveDeadlines gives each request the TTL with which it would store its object.
func (l *List) ResolveDeadlines() {
	if l.TTLs == nil && !slices.ContainsFunc(l.Operations, ops.Kind.DependsOnObject) {
		return
	}
	clock := l.clock()
	if !l.HasTTLs() {
		// Whether an object is there then follows from the writes and deletes alone.
		clock = make([]float64, l.Len())
		defer func() { l.TTLs = nil }()
	}
	if l.TTLs == nil {
		l.TTLs = slices.Repeat([]float64{cmp.Or(l.FixedTTL, ops.Forever)}, l.Len())
	}
	states := newKeyStates(l.Objects)
	for i, id := range l.IDs {
		l.follow(i, &states[id], clock[i])
	}
	if slices.Contains(l.Operations, ops.Expire) {
		l.foldExpiries(clock)
	}
}

// follow plays request i on its key's state, and leaves it as a read, a write, a delete or ops.Expire, or left out.
func (l *List) follow(i int, key *keyState, now float64) {
	operation := l.Operation(i)
	isGone := key.isGone(now)
	switch {
	case operation == ops.LeftOut:
		return
	case operation.SetsDeadline():
		l.followExpiry(i, key, now)
		return
	case operation.NeedsObject() && (isGone || !key.isKnown && !key.isRead):
		l.Operations[i] = ops.LeftOut
		return
	case operation.KeepsDeadline() && key.isKnown && !isGone:
		l.Operations[i] = ops.Write
		l.TTLs[i] = key.deadline - now
		return
	case operation.DependsOnObject():
		l.Operations[i] = ops.Write
	}
	// Logs have a TTL on the writes alone.
	if l.TTLs[i] == ops.Unstated {
		l.TTLs[i] = key.lastTTL
	}
	key.lastTTL = l.TTLs[i]
	switch l.Operation(i) {
	case ops.Read:
		key.isRead = true
		if l.Mark(i).Has(filled) {
			key.isKnown = true
			key.deadline = now + l.TTLs[i]
		}
	case ops.Write:
		key.isKnown = true
		key.deadline = now + l.TTLs[i]
	case ops.Delete:
		key.isKnown = true
		key.deadline = -ops.Forever
	}
}

func (l *List) followExpiry(i int, key *keyState, now float64) {
	deadline := now + l.TTLs[i]
	if l.TTLs[i] == ops.Unstated || !conditionHolds(l.Operations[i], key.deadline, deadline) {
		l.Operations[i] = ops.LeftOut
		return
	}
	l.Operations[i] = ops.Expire
	if !ops.HasPassed(deadline, now) {
		key.lastTTL = l.TTLs[i]
	}
	// A key that is gone stays so, though a cache that has filled a miss on it takes the deadline.
	if !ops.HasPassed(key.deadline, now) {
		key.isKnown = true
		key.deadline = deadline
	}
}

func conditionHolds(operation ops.Kind, old, wanted float64) bool {
	switch operation {
	case ops.ExpireIfNone:
		return old == ops.Forever
	case ops.ExpireIfSet:
		return old != ops.Forever
	case ops.ExpireIfLater:
		return wanted > old
	case ops.ExpireIfSooner:
		return wanted < old
	}
	return true
}

// foldExpiries gives each store the deadline that the expiries after it will leave. One counts if it comes before
// the object has expired, and before the next write or delete. So an object leaves when it would on the server.
func (l *List) foldExpiries(clock []float64) {
	type expiry struct{ time, deadline float64 }
	none := expiry{time: ops.Forever}
	upcoming := slices.Repeat([]expiry{none}, l.Objects)
	for i, id := range slices.Backward(l.IDs) {
		next := &upcoming[id]
		if l.Operations[i] == ops.LeftOut {
			continue
		}
		deadline := clock[i] + l.TTLs[i]
		if *next != none && !ops.HasPassed(deadline, next.time) {
			deadline = next.deadline
			l.TTLs[i] = deadline - clock[i]
		}
		switch operation := l.Operations[i]; {
		case operation == ops.Expire:
			*next = expiry{clock[i], deadline}
			l.Operations[i] = ops.LeftOut
		case operation == ops.Write || operation == ops.Delete || l.Mark(i).Has(Rewrites):
			*next = none
		}
	}
}
