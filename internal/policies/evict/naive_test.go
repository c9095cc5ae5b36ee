package evict

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// checkAgainst gives a policy and a naive version of it the same requests, in objects and in bytes.
func checkAgainst(t *testing.T, p Policy, parameters map[string]float64, newNaive func(capacity int64) Cache) {
	const objects = 30
	rapid.Check(t, func(t *rapid.T) {
		c := Config{
			Capacity:   rapid.Int64Range(1, 40).Draw(t, "capacity"),
			Sized:      rapid.Bool().Draw(t, "sized"),
			Objects:    objects,
			Parameters: parameters,
		}
		fast, naive := p.New(c), newNaive(c.Capacity)
		for i, id := range rapid.SliceOfN(rapid.Uint32Range(0, objects-1), 300, 400).Draw(t, "ids") {
			size := int64(1)
			if c.Sized {
				size += int64(id * id % 7)
			}
			if fast.Request(id, size) != naive.Request(id, size) {
				t.Fatalf("they differ at request %d", i)
			}
		}
	})
}

// page is an entry in the list of naiveClockPro.
type page struct {
	id                                uint32
	size                              int64
	hot, resident, onTest, referenced bool
}

// naiveClockPro keeps the paper's one list, with the oldest page first. Each hand searches it from that end.
type naiveClockPro struct {
	list                 []*page
	capacity, coldTarget int64
}

func isHot(p *page) bool      { return p.hot }
func isResident(p *page) bool { return p.resident }
func isGhost(p *page) bool    { return !p.resident }

func (n *naiveClockPro) total(counts func(*page) bool) (size int64) {
	for _, p := range n.list {
		if counts(p) {
			size += p.size
		}
	}
	return size
}

func (n *naiveClockPro) first(matches func(*page) bool) *page {
	i := slices.IndexFunc(n.list, matches)
	if i < 0 {
		return nil
	}
	return n.list[i]
}

func (n *naiveClockPro) drop(p *page) {
	n.list = slices.DeleteFunc(n.list, func(other *page) bool { return other == p })
}

func (n *naiveClockPro) toHead(p *page) {
	n.drop(p)
	n.list = append(n.list, p)
	p.referenced = false
}

func (n *naiveClockPro) Request(id uint32, size int64) bool {
	isWanted := func(p *page) bool { return p.id == id }
	if p := n.first(isWanted); p != nil && p.resident {
		p.referenced = true
		return true
	}
	if size > n.capacity {
		return false
	}
	for n.total(isResident)+size > n.capacity {
		n.runCold()
	}
	if ghost := n.first(isWanted); ghost != nil {
		n.promote(ghost)
	} else {
		n.toHead(&page{id: id, size: size, resident: true, onTest: true})
	}
	return false
}

func (n *naiveClockPro) runCold() {
	p := n.first(func(p *page) bool { return p.resident && !p.hot })
	switch {
	case p == nil:
		n.runHot()
	case p.referenced && p.onTest:
		n.promote(p)
	case p.referenced:
		p.onTest = true
		n.toHead(p)
	case p.onTest:
		p.resident = false
	default:
		n.drop(p)
	}
	for n.total(isGhost) > n.capacity {
		n.endTest(n.first(func(p *page) bool { return p.onTest }))
	}
}

func (n *naiveClockPro) promote(p *page) {
	*p = page{id: p.id, size: p.size, hot: true, resident: true}
	n.toHead(p)
	n.coldTarget = min(n.coldTarget+p.size, n.capacity)
	for n.total(isHot) > n.capacity-n.coldTarget {
		n.runHot()
	}
}

func (n *naiveClockPro) runHot() {
	p := n.advanceToHot()
	p.hot = p.referenced
	n.toHead(p)
	n.advanceToHot()
}

func (n *naiveClockPro) advanceToHot() *page {
	hot := n.first(isHot)
	for _, p := range slices.Clone(n.list[:max(0, slices.Index(n.list, hot))]) {
		if p.onTest {
			n.endTest(p)
		}
	}
	return hot
}

func (n *naiveClockPro) endTest(p *page) {
	p.onTest = false
	if !p.referenced {
		n.coldTarget = max(n.coldTarget-p.size, 1)
	}
	if !p.resident {
		n.drop(p)
	}
}

func TestClockProEqualsOneListWithThreeHands(t *testing.T) {
	checkAgainst(t, clockProPolicy, nil, func(capacity int64) Cache {
		return &naiveClockPro{capacity: capacity, coldTarget: 1}
	})
}

// LRU misses every request of a loop that is longer than the cache. CLOCK-Pro is meant to keep most of it.
func TestClockProKeepsMostOfALoop(t *testing.T) {
	const capacity, loop, turns = 100, 120, 50
	var keys []uint64
	for i := range uint64(loop * turns) {
		keys = append(keys, i%loop)
	}
	misses := missesOf(clockProPolicy, Config{Capacity: capacity, Objects: loop, Future: traceOf(keys)})
	if misses > len(keys)/3 {
		t.Errorf("%d of %d requests missed", misses, len(keys))
	}
}

// naiveRanked evicts the lowest rank, and among equals the least recent.
type naiveRanked struct {
	// rank takes the times of all the object's requests, and how many of them it has had since it was stored.
	rank      func(times []int, count, floor int) int
	held      []rankedObject
	times     map[uint32][]int
	now, last int
	free      int64
	capacity  int64
}

type rankedObject struct {
	id          uint32
	size        int64
	count, rank int
}

func newNaiveRanked(rank func(times []int, count, floor int) int) func(int64) Cache {
	return func(capacity int64) Cache {
		return &naiveRanked{rank: rank, times: map[uint32][]int{}, free: capacity, capacity: capacity}
	}
}

func (n *naiveRanked) Request(id uint32, size int64) bool {
	if size > n.capacity {
		return false
	}
	n.now++
	n.times[id] = append(n.times[id], n.now)
	object := rankedObject{id: id, size: size}
	i := slices.IndexFunc(n.held, func(o rankedObject) bool { return o.id == id })
	if i >= 0 {
		object = n.take(i)
	}
	for n.free < size {
		lowest := slices.MinFunc(n.held, func(a, b rankedObject) int { return cmp.Compare(a.rank, b.rank) })
		n.last = n.take(slices.Index(n.held, lowest)).rank
	}
	object.count++
	object.rank = n.rank(n.times[id], object.count, n.last)
	n.held = append(n.held, object)
	n.free -= size
	return i >= 0
}

func (n *naiveRanked) take(i int) rankedObject {
	object := n.held[i]
	n.held = slices.Delete(n.held, i, i+1)
	n.free += object.size
	return object
}

func TestLRUKWithHistoryFollowsItsPaper(t *testing.T) {
	secondLatest := func(times []int, _, _ int) int {
		if len(times) < 2 {
			return 0
		}
		return times[len(times)-2]
	}
	checkAgainst(t, lruKPolicy, map[string]float64{"keep_history": 1}, newNaiveRanked(secondLatest))
}

func TestLFUDAFollowsItsPaperOnRequest(t *testing.T) {
	aged := func(_ []int, count, floor int) int { return floor + count }
	checkAgainst(t, lfudaPolicy, map[string]float64{"paper": 1}, newNaiveRanked(aged))
}
