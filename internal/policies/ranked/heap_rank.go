package ranked

// Rank returns that of an id that is in the heap.
func (h *Heap) Rank(id uint32) float64 { return h.entries[h.slot[id]-1].rank }
