package requests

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
)

// Has reports whether m has any of some marks.
func (m Mark) Has(some Mark) bool { return m&some != 0 }
