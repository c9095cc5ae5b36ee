package evict

import (
	"math"
	"math/bits"
)

var lhdPolicy = Policy{
	Name:       "lhd",
	Summary:    "evict the sampled object with the fewest expected hits for its size and remaining time",
	Random:     true,
	Parameters: []Parameter{lhdSamples, lhdClasses, lhdAges, lhdDecay, lhdExplorerShare},
	New:        newLHD,
}

var (
	lhdSamples = Parameter{
		Name: "samples", Default: 32, Min: 1, Max: 1024, Whole: true,
		Doc: "the objects that are drawn for each eviction",
	}
	lhdClasses = Parameter{
		Name: "classes", Default: 16, Min: 1, Max: 16, Whole: true,
		Doc: "the most classes of objects, by their age at their last two hits",
	}
	lhdAges = Parameter{
		Name: "ages", Default: 1024, Min: 16, Max: 1 << 15, Whole: true,
		Doc: "the steps of age that a class tells apart",
	}
	lhdDecay = Parameter{
		Name: "decay", Default: 0.9, Min: 0, Max: 1,
		Doc: "what is left of the statistics after each fit",
	}
	lhdExplorerShare = Parameter{
		Name: "explorer_share", Default: 0.01, Min: 0, Max: 1,
		Doc: "the share of the capacity for objects that are kept to learn about old ages",
	}
)

const (
	// One new object in lhdExplorerOdds is an explorer, if there is room for it.
	lhdExplorerOdds = 32
	// lhdAgesPerTurn is how many age steps pass while the cache's objects are requested once.
	lhdAgesPerTurn = 8
	lhdShortestFit = 2048
)

// lhd is Least Hit Density (Beckmann, Chen and Cidon, NSDI 2018). Objects are classed
// by their age at their last two hits, and each class learns when hits and evictions come.
type lhd struct {
	pool
	tags     []lhdTag
	classes  []lhdClass
	now      uint32
	nextFit  uint32
	shift    int
	explored int64

	samples, ages int
	decay         float32
	explorerLimit float64
}

type lhdTag struct {
	last              uint32
	hitAge, hitAgeWas uint16
	explorer          bool
}

type lhdClass struct{ hits, evictions, density []float32 }

func newLHD(c Config) Cache {
	l := &lhd{
		pool:          newPool(c),
		tags:          make([]lhdTag, c.Objects),
		classes:       make([]lhdClass, int(lhdClasses.value(c))),
		samples:       int(lhdSamples.value(c)),
		ages:          int(lhdAges.value(c)),
		decay:         float32(lhdDecay.value(c)),
		explorerLimit: lhdExplorerShare.value(c) * float64(c.Capacity),
	}
	// Until there are statistics, young objects that were hit soon are worth most.
	for class := range l.classes {
		l.classes[class] = lhdClass{make([]float32, l.ages), make([]float32, l.ages), make([]float32, l.ages)}
		for age := range l.ages {
			l.classes[class].density[age] = float32(class+1) / float32(age+1)
		}
	}
	return l
}

func (l *lhd) age(t *lhdTag) int { return min(int((l.now-t.last)>>l.shift), l.ages-1) }

// class is 0 for an object that has not been hit.
func (l *lhd) class(t *lhdTag) *lhdClass {
	class := bits.Len(uint(l.ages)) - bits.Len(uint(t.hitAge)+uint(t.hitAgeWas))
	return &l.classes[min(max(class, 0), len(l.classes)-1)]
}

func (l *lhd) Request(id uint32, size int64) bool {
	l.now++
	if l.now == l.nextFit {
		l.fit()
	}
	t := &l.tags[id]
	if l.cached[id] {
		age := l.age(t)
		l.class(t).hits[age]++
		t.last = l.now
		t.hitAgeWas = t.hitAge % uint16(l.ages)
		t.hitAge = uint16(age)
		return true
	}
	if size > l.capacity {
		return false
	}
	for l.needsRoom(size) {
		l.evictOne()
	}
	// A few objects are kept whatever their rank, to learn about old ages.
	*t = lhdTag{
		last:     l.now,
		hitAge:   uint16(l.ages),
		explorer: float64(l.explored+size) <= l.explorerLimit && l.rng.IntN(lhdExplorerOdds) == 0,
	}
	l.insert(id, size)
	if t.explorer {
		l.explored += size
	}
	return false
}

func (l *lhd) Remove(id uint32) bool {
	if l.cached[id] && l.tags[id].explorer {
		l.explored -= l.sizes.of(id)
	}
	return l.pool.Remove(id)
}

func (l *lhd) Resize(id uint32, size int64) {
	if l.tags[id].explorer {
		l.explored += size - l.sizes.of(id)
	}
	l.setSize(id, size)
	for l.used > l.capacity {
		l.evictOne()
	}
}

func (l *lhd) evictOne() {
	if l.nextFit == 0 {
		l.shift, l.nextFit = bits.Len(uint(len(l.members)/lhdAgesPerTurn)), l.now+l.fitEvery()
	}
	victim, lowest := 0, float32(math.Inf(1))
	for range l.samples {
		i := l.draw()
		t := &l.tags[l.members[i]]
		age := l.age(t)
		rank := l.class(t).density[age] / float32(l.sizes.of(l.members[i]))
		if age == l.ages-1 {
			rank = -1
		} else if t.explorer {
			rank++
		}
		if rank < lowest {
			victim, lowest = i, rank
		}
	}
	t := &l.tags[l.members[victim]]
	l.class(t).evictions[l.age(t)]++
	if t.explorer {
		l.explored -= l.sizes.of(l.members[victim])
	}
	l.evictAt(victim)
}

func (l *lhd) fitEvery() uint32 { return uint32(max(lhdShortestFit, 4*len(l.members))) }

// fit works out, from the oldest age down, the hits to come over the time to come.
func (l *lhd) fit() {
	l.nextFit += l.fitEvery()
	for i := range l.classes {
		c := &l.classes[i]
		var hits, events, lifetime float32
		for age := l.ages - 1; age >= 0; age-- {
			hits, events = hits+c.hits[age], events+c.hits[age]+c.evictions[age]
			lifetime += events
			if events > 1e-5 {
				c.density[age] = hits / lifetime
			} else {
				c.density[age] = 0
				c.hits[age] = 0
				c.evictions[age] = 0
			}
			c.hits[age], c.evictions[age] = c.hits[age]*l.decay, c.evictions[age]*l.decay
		}
	}
}
