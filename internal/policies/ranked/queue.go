package ranked

// Queue is a first-in, first-out ring that allocates only when it grows. Slots
// are reused without being cleared, so buffers inside them can be reused too.
type Queue[T any] struct {
	slots      []T
	head, size int
}

// Len returns the number of entries.
func (q *Queue[T]) Len() int { return q.size }

// At returns the i-th oldest entry.
func (q *Queue[T]) At(i int) *T { return &q.slots[(q.head+i)&(len(q.slots)-1)] }

// Push adds an entry at the back and returns it, still holding its old content.
func (q *Queue[T]) Push() *T {
	if q.size == len(q.slots) {
		grown := make([]T, max(4, 2*q.size))
		n := copy(grown, q.slots[q.head:])
		copy(grown[n:], q.slots[:q.head])
		q.slots, q.head = grown, 0
	}
	q.size++
	return q.At(q.size - 1)
}

// Pop removes the oldest entry and returns it. It is valid until the next Push.
func (q *Queue[T]) Pop() *T {
	oldest := q.At(0)
	q.head = (q.head + 1) & (len(q.slots) - 1)
	q.size--
	return oldest
}

// Clear empties the queue and keeps its memory.
func (q *Queue[T]) Clear() { q.head, q.size = 0, 0 }
