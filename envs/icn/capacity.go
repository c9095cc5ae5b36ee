package icn

import "github.com/cachegym/cachegym/internal/files/render"

// CapacityInWords spells out the capacity, which for a sample of the keys is the scaled one.
func (e *icn) CapacityInWords() string {
	return render.CountOf(float64(e.capacity), "item") + " in each router"
}
