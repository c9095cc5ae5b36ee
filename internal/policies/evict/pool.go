package evict

import "math/rand/v2"

// pool holds objects in no order, for policies that sample them.
type pool struct {
	usage
	members []uint32
	cached  []bool
	// places is nil until an object is removed by its id, and then holds the index of each member.
	places []uint32
	rng    *rand.Rand
}

func newPool(c Config) pool {
	return pool{
		cached: make([]bool, c.Objects),
		usage:  newUsage(c),
		rng:    rand.New(rand.NewPCG(c.Seed, 0)),
	}
}

func (p *pool) draw() int { return p.rng.IntN(len(p.members)) }

func (p *pool) insert(id uint32, size int64) {
	if p.places != nil {
		p.places[id] = uint32(len(p.members))
	}
	p.members, p.cached[id] = append(p.members, id), true
	p.add(id, size)
}

func (p *pool) removeAt(i int) {
	id, last := p.members[i], len(p.members)-1
	if p.places != nil {
		p.places[p.members[last]] = uint32(i)
	}
	p.members[i], p.cached[id] = p.members[last], false
	p.members = p.members[:last]
	p.subtract(id)
}

// evictAt removes a member as a victim.
func (p *pool) evictAt(i int) {
	victim := p.members[i]
	p.removeAt(i)
	p.onEvict.Report(victim)
}

func (p *pool) Remove(id uint32) bool {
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
