package datalake

import "github.com/cachegym/cachegym/internal/files/render"

// CapacityInWords spells out the capacity, which for a sample of the keys is the scaled one.
func (l *lake) CapacityInWords() string { return render.Bytes(float64(l.capacity)) }
