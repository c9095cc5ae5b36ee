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

func (f *fifo) Remove(id uint32) bool { return f.removeFrom(onlyQueue, id) }

func (f *fifo) Resize(id uint32, size int64) {
	f.setSize(id, size)
	f.trim(onlyQueue, f.capacity)
}
