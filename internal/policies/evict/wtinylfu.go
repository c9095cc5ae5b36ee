package evict

var wtinylfuPolicy = Policy{
	Name:       "wtinylfu",
	Summary:    "a small LRU window, then a segmented LRU that admits by frequency",
	Declines:   true,
	Parameters: []Parameter{tinyWindowShare, tinyProtectedShare, tinyHalvingMultiple},
	New: func(c Config) Cache {
		t := &wtinylfu{
			queues:          newQueues(c),
			counts:          make([]agedCount, c.Objects),
			windowLimit:     tinyWindowShare.ofCapacity(c),
			halvingMultiple: int64(tinyHalvingMultiple.value(c)),
		}
		if !c.Sized {
			t.windowLimit = max(t.windowLimit, 1)
		}
		t.protectedLimit = int64(tinyProtectedShare.value(c) * float64(c.Capacity-t.windowLimit))
		return t
	},
}

var (
	tinyWindowShare = Parameter{
		Name: "window_share", Default: 0.01, Min: 0, Max: 0.99,
		Doc: "the window's share of the capacity",
	}
	tinyProtectedShare = Parameter{
		Name: "protected_share", Default: 0.8, Min: 0, Max: 1,
		Doc: "the protected segment's share of the rest",
	}
	tinyHalvingMultiple = Parameter{
		Name: "halving_multiple", Default: 32, Min: 1, Max: 1e6, Whole: true,
		Doc: "the counts are halved after requests for this many times the capacity",
	}
)

const tinyMostCount = 15

const (
	tinyWindow queue = iota + 1
	tinyProbation
	tinyProtected
)

// wtinylfu is that of Einziger, Friedman and Manes (TOS 2017), with exact counters in
// place of their sketch.
type wtinylfu struct {
	queues
	counts                      []agedCount
	windowLimit, protectedLimit int64
	// halvings counts how often all counters were halved, which is done as each is read.
	halvings                      uint16
	sinceHalving, halvingMultiple int64
}

type agedCount struct {
	halvings uint16
	count    uint8
}

func (t *wtinylfu) frequency(id uint32) uint8 {
	return t.counts[id].count >> (t.halvings - t.counts[id].halvings)
}

func (t *wtinylfu) Request(id uint32, size int64) bool {
	t.counts[id] = agedCount{t.halvings, min(t.frequency(id)+1, tinyMostCount)}
	t.sinceHalving += size
	if t.sinceHalving/t.halvingMultiple >= t.capacity {
		t.halvings, t.sinceHalving = t.halvings+1, 0
	}
	switch t.place[id] {
	case tinyWindow:
		t.renew(tinyWindow, id)
		return true
	case tinyProbation, tinyProtected:
		for t.move(tinyProtected, id); t.used[tinyProtected] > t.protectedLimit; {
			t.move(tinyProbation, t.oldest(tinyProtected))
		}
		return true
	}
	if size <= t.capacity {
		for t.insert(tinyWindow, id, size); t.used[tinyWindow] > t.windowLimit; {
			t.offer(t.oldest(tinyWindow))
		}
	}
	return false
}

// offer admits what leaves the window if it is more frequent than each of its victims.
func (t *wtinylfu) offer(candidate uint32) {
	limit := t.capacity - t.windowLimit - t.sizes.of(candidate)
	for t.used[tinyProbation]+t.used[tinyProtected] > limit {
		if limit < 0 || t.frequency(candidate) <= t.frequency(t.victim()) {
			t.evict(candidate)
			return
		}
		t.evict(t.victim())
	}
	t.move(tinyProbation, candidate)
}

func (t *wtinylfu) victim() uint32 {
	if t.used[tinyProbation] == 0 {
		return t.oldest(tinyProtected)
	}
	return t.oldest(tinyProbation)
}

func (t *wtinylfu) Remove(id uint32) bool { return t.removeFrom(tinyWindow, id) }

func (t *wtinylfu) Resize(id uint32, size int64) {
	t.setSize(id, size)
	for t.used[tinyWindow] > t.windowLimit {
		t.offer(t.oldest(tinyWindow))
	}
	for t.used[tinyProbation]+t.used[tinyProtected] > t.capacity-t.windowLimit {
		t.evict(t.victim())
	}
}
