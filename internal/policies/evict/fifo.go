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
