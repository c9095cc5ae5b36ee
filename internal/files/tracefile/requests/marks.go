package requests

import "slices"

// Mark is a set of facts about a read.
type Mark uint8

const (
	// LoggedHit and LoggedMiss are what the log says that its own cache did.
	LoggedHit Mark = 1 << iota
	LoggedMiss
	// Absent is a read that no cache could answer, and that stores nothing. It is a miss that no policy sees.
	Absent
	// Rewrites is a read and the write that followed it, as one use. On a hit too, the object takes this request's
	// size and a new deadline.
	Rewrites

	// No finished trace has those below. Expired is a read that the log says found a copy past its deadline.
	Expired
	// Updates is a write that is made whatever a read before it found, as INCR is.
	Updates
	// filled is a read that has taken over the write which followed it.
	filled
)

// Has reports whether m has any of some marks.
func (m Mark) Has(some Mark) bool { return m&some != 0 }

// addMark gives request i some more.
func (l *List) addMark(i int, mark Mark) {
	if l.Marks == nil {
		l.Marks = make([]Mark, l.Len())
	}
	l.Marks[i] |= mark
}

// HasMark reports whether any request has one of some marks.
func (l *List) HasMark(some Mark) bool {
	return slices.ContainsFunc(l.Marks, func(m Mark) bool { return m.Has(some) })
}

// CountMark counts the requests that have one of some marks.
func (l *List) CountMark(some Mark) (count int) {
	for _, mark := range l.Marks {
		if mark.Has(some) {
			count++
		}
	}
	return count
}

// DropReadingMarks takes away those that served only the reading.
func (l *List) DropReadingMarks() {
	for i := range l.Marks {
		l.Marks[i] &^= Expired | Updates | filled
	}
	if !l.HasMark(LoggedHit | LoggedMiss | Absent | Rewrites) {
		l.Marks = nil
	}
}

// StatusCount counts the reads for which a log has one status, such as HIT.
type StatusCount struct {
	Status string
	Mark   Mark
	Reads  int
}

// StoresColumn says, in a trace that is written out, when a read stores its object.
const StoresColumn = "stores"

// StoresWords are its values: for a plain read, for Absent, and for Rewrites.
var StoresWords = [...]string{"on_miss", "never", "always"}

// Stores returns the value of StoresColumn for a read.
func (m Mark) Stores() string {
	switch {
	case m.Has(Absent):
		return StoresWords[1]
	case m.Has(Rewrites):
		return StoresWords[2]
	}
	return StoresWords[0]
}

// MarkOfStores undoes Stores.
func MarkOfStores(word string) Mark {
	for _, mark := range [...]Mark{Absent, Rewrites} {
		if word == mark.Stores() {
			return mark
		}
	}
	return 0
}
