package workload

import (
	"fmt"
	"math/bits"
)

// Settable returns the least capacity, from this one on, that the log's server can be given. Without a server, that
// is any.
func (l Log) Settable(capacity int64) int64 { return l.settableInSteps(capacity, 1) }

// Tidy is Settable, for a size that a user will type into a server. It adds up to 0.4% of the capacity, so that the
// memory is a whole number of a large unit.
func (l Log) Tidy(capacity int64) int64 {
	const significantBits = 9
	step := int64(1) << max(0, bits.Len64(uint64(float64(capacity)/l.KeyShare))-significantBits)
	return l.settableInSteps(capacity, step)
}

func (l Log) settableInSteps(capacity, step int64) int64 {
	if l.Server == nil {
		return capacity
	}
	bytes := (l.Unscaled(capacity) + step - 1) / step * step
	// Neither fails, as the server takes that memory.
	memory, _ := ParseCapacity(fmt.Sprint(l.Server.RoundUp(bytes), "B"))
	settable, _ := l.Resolve(memory)
	return max(capacity, settable)
}
