package basic

import (
	"cmp"
	"slices"
)

const (
	// slotsPerRecord sizes the ring. With four, few objects stay idle for a whole turn of it.
	slotsPerRecord = 4
	// leastRecords gives a small cache a ring that outlasts most of its ghosts, so the list is seldom searched.
	leastRecords = 4096
	// vacant marks a time whose object has been requested again, or forgotten.
	vacant = 0
)

// timeline finds the hazard class of the object whose last request came at a given time.
// Each remembered object is in it exactly once, so its memory follows the number of
// records, however long ago their requests were.
//
// The latest times are in a ring. An entry that is still in use when the ring comes round
// moves to a sorted list.
type timeline struct {
	// ring holds a mark for each time from start to end, where end is excluded. A mark is a
	// class plus one, or vacant. The length is a power of two.
	ring       []uint8
	start, end int64
	// older holds the marks from before start, in order. erased counts the vacant ones.
	older  []oldMark
	erased int
}

type oldMark struct {
	time int64
	mark uint8
}

func (t *timeline) reset() {
	*t = timeline{ring: t.ring, older: t.older[:0]}
}

func (t *timeline) slot(time int64) *uint8 { return &t.ring[time&int64(len(t.ring)-1)] }

// fit grows the ring for a number of records.
func (t *timeline) fit(records int) {
	if len(t.ring) >= slotsPerRecord*records {
		return
	}
	old := *t
	t.ring = make([]uint8, max(slotsPerRecord, 2*len(old.ring)))
	for time := t.start; time < t.end; time++ {
		*t.slot(time) = *old.slot(time)
	}
}

// push marks the time after the last one that was pushed. The first may be any time.
func (t *timeline) push(time int64, class uint8) {
	if t.start == t.end {
		t.start = time
	}
	slot := t.slot(time)
	if time-t.start == int64(len(t.ring)) {
		if *slot != vacant {
			t.older = append(t.older, oldMark{time: t.start, mark: *slot})
		}
		t.start++
	}
	*slot = class + 1
	t.end = time + 1
}

// erase vacates a time that is marked.
func (t *timeline) erase(time int64) {
	if time >= t.start {
		*t.slot(time) = vacant
		return
	}
	i, _ := t.search(time)
	t.older[i].mark = vacant
	t.erased++
	if t.erased > len(t.older)/2 {
		t.older = slices.DeleteFunc(t.older, func(m oldMark) bool { return m.mark == vacant })
		t.erased = 0
	}
}

// classAt returns the class that is marked at a time up to the latest, or 0, and whether there is one.
// The times are random, so it avoids branches while the list is empty.
func (t *timeline) classAt(time int64) (class uint8, marked bool) {
	mark := int(*t.slot(time))
	if time < t.start {
		mark = vacant
	}
	if len(t.older) > 0 {
		if i, found := t.search(time); found {
			mark = int(t.older[i].mark)
		}
	}
	return uint8(max(0, mark-1)), mark != vacant
}

// search needs a list that is not empty.
func (t *timeline) search(time int64) (index int, found bool) {
	if time < t.older[0].time || time >= t.start {
		return 0, false
	}
	return slices.BinarySearchFunc(t.older, time, func(m oldMark, time int64) int { return cmp.Compare(m.time, time) })
}
