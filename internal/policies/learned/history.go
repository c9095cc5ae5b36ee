package learned

// history remembers the requests for objects, and describes them by one set of features. It also
// plays an LRU cache of the same capacity, the shadow. It does not know what is really cached.
type history interface {
	// Reset forgets everything.
	Reset(capacity int64)
	// Create gives a handle to the object that is about to be requested, and Forget takes it back.
	Create(handle Handle, key uint64)
	Forget(handle Handle)
	// Request notes the present request, and reports whether it hit in the shadow.
	Request(handle Handle, weight int64) bool
	// SetSize takes the logarithm to base 2 of an object's size over the mean size.
	SetSize(handle Handle, logRatio float32)
	// Describe writes the features of one object after another.
	Describe(handles []Handle, features []float32)

	// These only save time. Warm asks the processor for the records of some objects, and WarmLinks for what
	// their records lead to. WarmKeys asks for what Create and Forget will read for some keys.
	Warm(handles []Handle)
	WarmLinks(handles []Handle)
	WarmKeys(keys []uint64)

	InShadow(handle Handle) bool
	RemoveFromShadow(handle Handle)
	// These are for an object that has no handle, and whose weight can only be estimated.
	KeyInShadow(key uint64) bool
	RemoveKeyFromShadow(key uint64, weight int64)
	ReweighInShadow(handle Handle, weight int64)
	ResizeShadow(capacity int64)
}
