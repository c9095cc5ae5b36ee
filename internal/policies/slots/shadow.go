package slots

import "github.com/cachegym/cachegym/internal/policies/reuse"

// history is that of the features which have a shadow.
type history interface {
	reuse.History
	RemoveFromShadow(handle Handle)
	ReweighInShadow(handle Handle, weight int64)
	// These are for an object that has no handle, and whose weight can only be estimated.
	KeyInShadow(key uint64) bool
	RemoveKeyFromShadow(key uint64, weight int64)

	// These only save time. Warm asks the processor for the records of some objects, and WarmLinks for what
	// their records lead to. WarmKeys asks for what creating and forgetting the objects of some keys will read.
	Warm(handles []Handle)
	WarmLinks(handles []Handle)
	WarmKeys(keys []uint64)
}

// Weight returns what an object takes of the capacity, or took when it was last cached. For None it
// returns the mean of the cached objects.
func (p *Policy) Weight(handle Handle) int64 {
	if handle == None {
		return max(1, p.used/int64(max(1, p.Len())))
	}
	return p.weightOf(handle)
}

// InLRU reports whether LRU would hold an object, whose handle may be None. It is not a request.
func (p *Policy) InLRU(handle Handle, key uint64) bool {
	if handle == None {
		return p.history.KeyInShadow(key)
	}
	return p.history.InShadow(handle)
}

// RemoveKey is [Policy.Remove] for an object that has no handle. It is not cached, but LRU may hold it.
func (p *Policy) RemoveKey(key uint64) { p.history.RemoveKeyFromShadow(key, p.Weight(None)) }
