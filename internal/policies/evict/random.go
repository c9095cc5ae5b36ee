package evict

import "math/rand/v2"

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
		for r.used > r.capacity-size {
			r.removeAt(r.draw())
		}
		r.insert(id, size)
	}
	return false
}

// pool holds objects in no order, for policies that sample them.
type pool struct {
	members        []uint32
	cached         []bool
	sizes          sizes
	used, capacity int64
	rng            *rand.Rand
}

func newPool(c Config) pool {
	return pool{
		cached:   make([]bool, c.Objects),
		sizes:    newSizes(c),
		capacity: c.Capacity,
		rng:      rand.New(rand.NewPCG(c.Seed, 0)),
	}
}

func (p *pool) draw() int { return p.rng.IntN(len(p.members)) }

func (p *pool) insert(id uint32, size int64) {
	p.members, p.cached[id] = append(p.members, id), true
	p.sizes.set(id, size)
	p.used += size
}

func (p *pool) removeAt(i int) {
	id, last := p.members[i], len(p.members)-1
	p.members[i], p.cached[id] = p.members[last], false
	p.members = p.members[:last]
	p.used -= p.sizes.of(id)
}
