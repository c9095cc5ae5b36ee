package servers

// Exceeder is a cache that may take more than its capacity, and keep it.
type Exceeder interface {
	// Excess returns the bytes that it has taken past its capacity.
	Excess() int64
}

// Excess is that of the first pages, which classes get even past the limit.
func (m *memcachedCache) Excess() int64 {
	var pages int64
	for i := range m.classes {
		pages += m.classes[i].pages
	}
	return max(0, pages-m.Capacity/pageSize) * pageSize
}
