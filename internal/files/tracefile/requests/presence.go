package requests

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// Presence is what the rows before a request show of its key, on a server that never evicts.
type Presence uint8

const (
	// unseen is a key that the log has not stored. It may be older than the log.
	unseen Presence = iota
	alive
	// gone is a key that was deleted, or whose TTL in the log has run out.
	gone
)

// Presences returns that of each request. Where the log says that a key has expired a little early, as it may on a
// server that counts whole seconds, its last write gets the shorter TTL.
func (l *List) Presences() []Presence {
	// A fixed TTL is the user's, and says nothing of what the log's own server held.
	logged := &List{IDs: l.IDs, Operations: slices.Clone(l.Operations), TTLs: slices.Clone(l.TTLs)}
	var clock []float64
	if l.TTLs != nil {
		clock = l.clock()
	} else {
		clock = make([]float64, l.Len())
		logged.TTLs = slices.Repeat([]float64{ops.Forever}, l.Len())
	}
	states := newKeyStates(l.Objects)
	lastWrites := slices.Repeat([]int32{noRow}, l.Objects)
	presence := make([]Presence, l.Len())
	for i, id := range l.IDs {
		key, now := &states[id], clock[i]
		if l.Mark(i).Has(LoggedHit) && (!key.isKnown || key.isGone(now)) {
			key.isKnown = true
			key.deadline = ops.Forever
		}
		const wholeSecond = 1
		isEarly := key.isKnown && !key.isGone(now) && key.deadline-now <= wholeSecond
		if last := lastWrites[id]; isEarly && l.Mark(i).Has(Expired) && last != noRow {
			l.TTLs[last] = now - clock[last]
			key.deadline = now
		}
		switch {
		case key.isGone(now):
			presence[i] = gone
		case key.isKnown:
			presence[i] = alive
		}
		logged.follow(i, key, now)
		if logged.Operation(i) == ops.Write {
			lastWrites[id] = int32(i)
		}
	}
	return presence
}
