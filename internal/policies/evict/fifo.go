package evict

var fifoPolicy = Policy{
	Name:    "fifo",
	Summary: "evict the object that was stored first",
	New:     func(c Config) Cache { return &fifo{newQueues(c)} },
}

type fifo struct{ queues }

func (f *fifo) Request(id uint32, size int64) bool {
	if f.place[id] != nowhere {
		return true
	}
	f.admit(id, size)
	return false
}

// admit stores a missed object, if the capacity can hold it.
func (f *fifo) admit(id uint32, size int64) {
	if size <= f.capacity {
		f.makeRoom(size)
		f.insert(onlyQueue, id, size)
	}
}

// makeRoom evicts until size fits.
func (f *fifo) makeRoom(size int64) {
	for f.needsRoom(size) {
		f.evict(f.oldest(onlyQueue))
	}
}

func (f *fifo) Remove(id uint32) bool { return f.removeFrom(onlyQueue, id) }

func (f *fifo) Resize(id uint32, size int64) {
	f.setSize(id, size)
	f.makeRoom(0)
}
