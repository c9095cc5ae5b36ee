package evict

var randomPolicy = Policy{
	Name:    "random",
	Summary: "evict an object at random",
	Random:  true,
	New:     func(c Config) Cache { return &random{newPool(c)} },
}

type random struct{ pool }

func (r *random) Request(id uint32, size int64) bool {
	if r.cached[id] {
		return true
	}
	if size <= r.capacity {
		r.makeRoom(size)
		r.insert(id, size)
	}
	return false
}

// makeRoom evicts until size fits.
func (r *random) makeRoom(size int64) {
	for r.needsRoom(size) {
		r.evictAt(r.draw())
	}
}

func (r *random) Resize(id uint32, size int64) {
	r.setSize(id, size)
	r.makeRoom(0)
}
