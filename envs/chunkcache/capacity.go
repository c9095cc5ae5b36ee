package chunkcache

import "github.com/cachegym/cachegym/internal/files/render"

// CapacityInWords spells out the capacity, which for a sample of the keys is the scaled one.
func (c *chunkCache) CapacityInWords() string {
	chunks := c.space
	return render.CountOf(chunks, "chunk") + ", " + render.Bytes(chunks*float64(c.chunkSize))
}
