package slots

import (
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/nn"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

const (
	// objectsPerVictim keeps a round so short beside a unit that scores hardly change during it.
	objectsPerVictim = 1024
	// mostVictims is enough to spread the fixed costs of a round, and to fetch its records side by side.
	mostVictims = 32
	// A source may name so many candidates for each victim that it has lately given in a round.
	candidatesPerWin = 3
	// victimsPerTrial sets the least that a source may name, so that its wins can rise again.
	victimsPerTrial = 8
	// winsRate is one over the rounds that the counts of wins remember.
	winsRate = 1.0 / 8
)

// source is the rule that named a candidate. The rules are those of a shortlist.
type source uint8

const (
	oldestSource source = iota
	newestSource
	lastHitSource
	neighbourSource
	sweepSource
	sources
)

type candidate struct {
	handle Handle
	source source
	merit  float32
}

// Chooser picks the victims of a policy with a frozen network.
//
// In a small cache it calls [Policy.Victim]. In a large one, most of a shortlist would be scored again
// at the next eviction, with the same result. So it works in rounds: it scores about three candidates for
// each of several victims, and hands those out in turn. Each rule names candidates in proportion to
// the victims that it has lately given. A round ignores Config.Bypass.
type Chooser struct {
	policy  *Policy
	network *inference.Network
	warm    func(victims []Handle)
	// lister is nil for the basic features, which have no rounds.
	lister *sweepShortlister

	// victims holds those of the present round, the worst to keep first. next is the first that is left.
	victims []candidate
	next    int
	// offers holds the objects that the rules have come upon during this round.
	offers [sources][]Handle
	// wins holds the running mean of each source's victims in a round.
	wins [sources]float32

	candidates []candidate
	handles    []Handle
	features   []float32
}

// NewChooser returns the chooser for a policy, which must have no other. It tells warm of the victims of
// each round, so that the caller can ask the processor for what it keeps about them.
func NewChooser(policy *Policy, network *inference.Network, warm func(victims []Handle)) *Chooser {
	lister, _ := policy.shortlister.(*sweepShortlister)
	return &Chooser{policy: policy, network: network, warm: warm, lister: lister}
}

// Victim returns the object to evict now. It may be called only while the policy needs room.
// Whatever the network says, evicting the victim makes progress.
func (c *Chooser) Victim() Handle {
	p := c.policy
	size := min(mostVictims, p.Len()/objectsPerVictim)
	if size < 2 || c.lister == nil {
		c.dropVictims()
		return p.Victim(c.network)
	}
	c.offer(newestSource, c.lister.newest)
	c.offer(lastHitSource, c.lister.lastHit)
	victim := c.nextVictim(size)
	if p.guarding() && p.history.InShadow(victim.handle) {
		p.chosen.Remove(victim.handle)
		victim = candidate{handle: p.core.Cached.Order.Oldest(), source: oldestSource}
	}
	c.wins[victim.source] += winsRate
	for _, neighbour := range p.neighboursOf(victim.handle) {
		c.offer(neighbourSource, neighbour)
	}
	return victim.handle
}

func (c *Chooser) dropVictims() {
	for _, victim := range c.victims[c.next:] {
		c.policy.chosen.Remove(victim.handle)
	}
	c.next = len(c.victims)
}

func (c *Chooser) offer(from source, handle Handle) { c.offers[from] = append(c.offers[from], handle) }

// nextVictim passes over those that have been requested or removed since they were chosen.
func (c *Chooser) nextVictim(size int) candidate {
	for {
		if c.next == len(c.victims) {
			c.playRound(size)
		}
		victim := c.victims[c.next]
		c.next++
		if c.policy.chosen.Has(victim.handle) {
			return victim
		}
	}
}

// playRound chooses up to so many victims. There is at least one, as the oldest object is a candidate.
func (c *Chooser) playRound(size int) {
	p := c.policy
	c.candidates = c.candidates[:0]
	c.handles = c.handles[:0]
	p.warmCandidates(c.offers[neighbourSource])
	c.nameOldest(min(size, c.quota(oldestSource, size)))
	for _, from := range [...]source{newestSource, lastHitSource, neighbourSource} {
		c.nameOffers(from, c.quota(from, size))
	}
	// However few the rules have named, there must be a choice.
	c.nameSwept(max(c.quota(sweepSource, size), 2*size-len(c.candidates)))
	for from := range c.wins {
		c.wins[from] *= 1 - winsRate
	}

	c.features = nn.Sized(c.features, len(c.handles)*len(p.config.Features.List))
	p.core.Describe(c.handles, c.features)
	c.keepBest(p.core.Merits(c.network, c.features), size)
}

func (c *Chooser) quota(from source, size int) int {
	return 1 + size/victimsPerTrial + int(candidatesPerWin*c.wins[from])
}

// name adds a candidate, unless the object is one already or is not cached.
func (c *Chooser) name(from source, handle Handle) {
	p := c.policy
	if p.Cached(handle) && !p.chosen.Has(handle) {
		p.chosen.Add(handle)
		c.handles = append(c.handles, handle)
		c.candidates = append(c.candidates, candidate{handle: handle, source: from})
	}
}

func (c *Chooser) nameOldest(quota int) {
	order := &c.policy.core.Cached.Order
	handle := order.Oldest()
	for range quota {
		c.name(oldestSource, handle)
		handle, _ = order.Newer(handle) // There are far more objects than the quota.
	}
}

func (c *Chooser) nameOffers(from source, quota int) {
	limit := len(c.candidates) + quota
	for _, handle := range c.offers[from] {
		if len(c.candidates) < limit {
			c.name(from, handle)
		}
	}
	c.offers[from] = c.offers[from][:0]
}

func (c *Chooser) nameSwept(quota int) {
	for _, handle := range c.lister.contest(quota) {
		c.name(sweepSource, handle)
	}
}

// keepBest makes the candidates of the highest merits the victims, in that order.
func (c *Chooser) keepBest(merits []float32, size int) {
	c.victims = c.victims[:0]
	c.next = 0
	for i, candidate := range c.candidates {
		c.policy.chosen.Remove(candidate.handle)
		candidate.merit = merits[i]
		place := len(c.victims)
		for place > 0 && c.victims[place-1].merit < candidate.merit {
			place--
		}
		if place < size {
			c.victims = slices.Insert(c.victims[:min(len(c.victims), size-1)], place, candidate)
		}
	}
	c.handles = c.handles[:0]
	for _, victim := range c.victims {
		c.policy.chosen.Add(victim.handle)
		c.handles = append(c.handles, victim.handle)
	}
	c.policy.warmEvictions(c.handles)
	c.warm(c.handles)
}
