package evict

var arcPolicy = Policy{
	Name:    "arc",
	Summary: "balance a recency list against a frequency list, guided by their ghosts",
	New:     func(c Config) Cache { return &arc{queues: newQueues(c)} },
}

const (
	arcB1 queue = iota + 1
	arcB2
	arcT1
	arcT2
)

// arc follows figure 4 of Megiddo and Modha (FAST 2003). With a capacity in
// bytes, lists are measured in bytes and the target moves by the object's size.
type arc struct {
	queues
	// target is the paper's p: the size that T1 should have.
	target float64
}

func (a *arc) Request(id uint32, size int64) bool {
	was := a.place[id]
	if was == arcT1 || was == arcT2 {
		a.move(arcT2, id)
		return true
	}
	if size > a.capacity {
		return false
	}
	home := arcT1
	if was != nowhere {
		a.adapt(was, size)
		a.remove(id)
		home = arcT2
	}
	for a.used[arcT1]+a.used[arcT2] > a.capacity-size {
		if was != nowhere || a.forgetOne(size) {
			a.replace(was == arcB2)
		}
	}
	a.insert(home, id, size)
	return false
}

func (a *arc) adapt(ghost queue, size int64) {
	b1, b2 := float64(a.used[arcB1]), float64(a.used[arcB2])
	if ghost == arcB1 {
		a.target = min(a.target+float64(max(b2/b1, 1)*float64(size)), float64(a.capacity))
	} else {
		a.target = max(a.target-float64(max(b1/b2, 1)*float64(size)), 0)
	}
}

// forgetOne keeps the directory within bounds for a new object. It reports false
// if that took an eviction.
func (a *arc) forgetOne(size int64) bool {
	recent := a.used[arcT1] + a.used[arcB1]
	switch {
	case recent <= a.capacity-size:
		a.trim(arcB2, 2*a.capacity-1-recent-a.used[arcT2])
	case a.used[arcB1] > 0:
		a.trim(arcB1, a.capacity-size-a.used[arcT1])
	default:
		a.evict(a.oldest(arcT1))
		return false
	}
	return true
}

func (a *arc) replace(hitB2 bool) {
	t1 := float64(a.used[arcT1])
	if a.used[arcT2] == 0 || t1 > 0 && (t1 > a.target || hitB2 && t1 == a.target) {
		a.evictTo(arcB1, a.oldest(arcT1))
	} else {
		a.evictTo(arcB2, a.oldest(arcT2))
	}
}

func (a *arc) Remove(id uint32) bool { return a.removeFrom(arcT1, id) }

func (a *arc) Resize(id uint32, size int64) {
	a.setSize(id, size)
	for a.used[arcT1]+a.used[arcT2] > a.capacity {
		a.replace(false)
	}
}
