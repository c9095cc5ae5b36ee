package evict

import "github.com/cachegym/cachegym/internal/numeric/hugepage"

var clockProPolicy = Policy{
	Name:       "clockpro",
	Summary:    "a clock that keeps hot the objects with a short reuse distance, and adapts their share",
	Parameters: []Parameter{clockProColdShare, clockProGhostShare},
	New:        newClockPro,
}

var (
	clockProColdShare = Parameter{
		Name: "min_cold_share", Default: 0.01, Min: 0, Max: 0.99,
		Doc: "the least share of the capacity for cold objects, and the share at the start",
	}
	clockProGhostShare = Parameter{
		Name: "ghost_share", Default: 1, Min: 0, Max: 100,
		Doc: "the evicted objects that are still on test, as a share of the capacity",
	}
)

const (
	clockProHot queue = iota + 1
	clockProOnTest
)

// clockPro is CLOCK-Pro (Jiang, Chen and Zhang, USENIX ATC 2005), which approximates LIRS with reference bits. A new
// object is cold, and only cold objects are evicted. It is on test, even after its eviction, until the hand that
// demotes hot objects passes it. If it is requested during its test it turns hot. Each test that succeeds adds the
// object's size to the room for cold objects, and each that fails takes as much away.
//
// The paper has one list with three hands. Here each hand has a queue of only the objects that it acts on, so that
// none has to skip the others.
type clockPro struct {
	// cold has the cached cold objects. watched has the hot objects, and those on test whether cached or not.
	cold, watched queues
	// stamps orders the objects of watched across its two queues.
	stamps     []uint64
	lastStamp  uint64
	referenced []bool
	capacity   int64
	// coldTarget is the paper's m_c.
	coldTarget, leastCold int64
	// ghosts is the size of the objects that are on test and not cached.
	ghosts, ghostLimit int64
}

func newClockPro(c Config) Cache {
	leastCold := max(1, clockProColdShare.ofCapacity(c))
	return &clockPro{
		cold:       newQueues(c),
		watched:    newQueues(c),
		stamps:     hugepage.Make[uint64](c.Objects),
		referenced: make([]bool, c.Objects),
		capacity:   c.Capacity,
		coldTarget: leastCold,
		leastCold:  leastCold,
		ghostLimit: clockProGhostShare.ofCapacity(c),
	}
}

func (c *clockPro) Request(id uint32, size int64) bool {
	if c.holds(id) {
		c.referenced[id] = true
		return true
	}
	if size > c.capacity {
		return false
	}
	c.makeRoom(size)
	if c.watched.place[id] == clockProOnTest {
		c.ghosts -= c.watched.sizes.of(id)
		c.promote(id, size)
	} else {
		c.startTest(id, size)
	}
	return false
}

// makeRoom evicts until size fits.
func (c *clockPro) makeRoom(size int64) {
	for c.cold.used[onlyQueue]+c.watched.used[clockProHot] > c.capacity-size {
		if c.cold.used[onlyQueue] == 0 {
			c.moveHotHand()
		} else {
			c.moveColdHand()
		}
	}
}

// moveColdHand evicts the oldest cold object, unless that has been hit.
func (c *clockPro) moveColdHand() {
	id := c.cold.oldest(onlyQueue)
	size := c.cold.sizes.of(id)
	wasHit := c.referenced[id]
	onTest := c.watched.place[id] == clockProOnTest
	c.referenced[id] = false
	c.cold.remove(id)
	if !wasHit {
		c.cold.onEvict.Report(id)
	}
	switch {
	case wasHit && onTest:
		c.promote(id, size)
	case wasHit:
		c.startTest(id, size)
	case onTest:
		c.ghosts += size
		for c.ghosts > c.ghostLimit {
			c.endOldestTest()
		}
	}
}

// moveHotHand demotes the oldest hot object, unless that has been hit.
func (c *clockPro) moveHotHand() {
	c.endPassedTests()
	id := c.watched.oldest(clockProHot)
	size := c.watched.sizes.of(id)
	c.watched.remove(id)
	if c.referenced[id] {
		c.referenced[id] = false
		c.watch(clockProHot, id, size)
	} else {
		c.cold.insert(onlyQueue, id, size)
	}
	c.endPassedTests()
}

// endPassedTests ends the tests that are older than every hot object, if there is one.
func (c *clockPro) endPassedTests() {
	if c.watched.used[clockProHot] == 0 {
		return
	}
	hand := c.stamps[c.watched.oldest(clockProHot)]
	for c.watched.used[clockProOnTest] > 0 && c.stamps[c.watched.oldest(clockProOnTest)] < hand {
		c.endOldestTest()
	}
}

func (c *clockPro) endOldestTest() {
	id := c.watched.oldest(clockProOnTest)
	size := c.watched.sizes.of(id)
	c.watched.remove(id)
	if !c.cold.has(id) {
		c.ghosts -= size
	}
	if !c.referenced[id] {
		c.coldTarget = max(c.coldTarget-size, c.leastCold)
	}
}

func (c *clockPro) startTest(id uint32, size int64) {
	c.cold.insert(onlyQueue, id, size)
	c.watch(clockProOnTest, id, size)
}

// promote makes hot an object that has passed its test.
func (c *clockPro) promote(id uint32, size int64) {
	c.coldTarget = min(c.coldTarget+size, c.capacity)
	c.watched.remove(id)
	c.watch(clockProHot, id, size)
	for c.watched.used[clockProHot] > c.capacity-c.coldTarget {
		c.moveHotHand()
	}
}

func (c *clockPro) watch(which queue, id uint32, size int64) {
	c.lastStamp++
	c.stamps[id] = c.lastStamp
	c.watched.insert(which, id, size)
}

func (c *clockPro) holds(id uint32) bool {
	return c.watched.place[id] == clockProHot || c.cold.has(id)
}

func (c *clockPro) Remove(id uint32) bool {
	if !c.holds(id) {
		return false
	}
	c.referenced[id] = false
	c.cold.removeFrom(onlyQueue, id)
	c.watched.removeFrom(clockProHot, id)
	return true
}

func (c *clockPro) Resize(id uint32, size int64) {
	if c.cold.has(id) {
		c.cold.setSize(id, size)
	}
	if c.watched.has(id) {
		c.watched.setSize(id, size)
	}
	c.makeRoom(0)
}
