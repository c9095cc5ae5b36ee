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
		r.makeRoom(size)
		r.insert(id, size)
	}
	return false
}

// makeRoom evicts until size fits.
func (r *random) makeRoom(size int64) {
	for r.used > r.capacity-size {
		r.removeAt(r.draw())
	}
}

func (r *random) Remove(id uint32) bool { return r.remove(id) }

func (r *random) Resize(id uint32, size int64) {
	r.setSize(id, size)
	r.makeRoom(0)
}

// pool holds objects in no order, for policies that sample them.
type pool struct {
	members []uint32
	cached  []bool
	// places is nil until an object is removed by its id, and then holds the index of each member.
	places         []uint32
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

func (p *pool) Holds(id uint32) bool { return p.cached[id] }

func (p *pool) draw() int { return p.rng.IntN(len(p.members)) }

func (p *pool) insert(id uint32, size int64) {
	if p.places != nil {
		p.places[id] = uint32(len(p.members))
	}
	p.members, p.cached[id] = append(p.members, id), true
	p.sizes.set(id, size)
	p.used += size
}

func (p *pool) removeAt(i int) {
	id, last := p.members[i], len(p.members)-1
	if p.places != nil {
		p.places[p.members[last]] = uint32(i)
	}
	p.members[i], p.cached[id] = p.members[last], false
	p.members = p.members[:last]
	p.used -= p.sizes.of(id)
}

func (p *pool) remove(id uint32) bool {
	if !p.cached[id] {
		return false
	}
	if p.places == nil {
		p.places = make([]uint32, len(p.cached))
		for i, member := range p.members {
			p.places[member] = uint32(i)
		}
	}
	p.removeAt(int(p.places[id]))
	return true
}

func (p *pool) setSize(id uint32, size int64) {
	p.used += size - p.sizes.of(id)
	p.sizes.set(id, size)
}
