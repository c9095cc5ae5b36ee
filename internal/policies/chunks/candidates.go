package chunks

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/blended"
)

const (
	// CandidateWidth is the number of features of a candidate.
	CandidateWidth = blended.Width
	// DefaultDraws is the usual number of candidates that are drawn at random.
	DefaultDraws = 12
	// ruledPlaces counts the other candidates: the least recent object, the requested one,
	// the hand, and one that was requested lately.
	ruledPlaces = 4
)

// Places returns the most candidates that a policy with some draws shows.
func Places(draws int) int { return ruledPlaces + draws }

// Candidates returns some cached objects, the least recent first, and writes their features one
// after another. There are at most Places, and they are valid until the next call. An object
// may be listed twice. Call it only while the cache needs room.
func (p *Policy) Candidates(features []float32) []Handle {
	candidates := p.drawCandidates()
	p.core.Describe(candidates, features)
	return candidates
}

// Victim returns the candidate whose last chunk is expected to earn least for the time that it
// is held. Call it only while the cache needs room.
func (p *Policy) Victim(network *inference.Network) Handle {
	return p.core.Victim(network, p.drawCandidates())
}

func (p *Policy) drawCandidates() []Handle {
	p.candidates = p.candidates[:0]
	if p.core.Cached.Len() <= Places(p.config.Draws) {
		p.listAll()
	} else {
		p.listSample()
	}
	p.spareRequested()
	p.costScale = 1
	for _, handle := range p.candidates {
		if p.short.Has(handle) {
			p.costScale = max(p.costScale, p.lastChunkCost(handle))
		}
	}
	return p.candidates
}

// spareRequested keeps a guarded network from declining what LRU would admit. A new file is often wanted again
// at once, and by the time that the guard had seen so, it would have been fetched twice.
func (p *Policy) spareRequested() {
	if p.guard == nil || p.guard.lru.Held(p.requested) == 0 {
		return
	}
	other, found := p.prefixes.victimOf(p.requested)
	for place, handle := range p.candidates {
		if found && handle == p.requested {
			p.candidates[place] = other
		}
	}
}

func (p *Policy) listAll() {
	recency := &p.prefixes.recency
	for handle := recency.Oldest(); handle != None; handle, _ = recency.Newer(handle) {
		p.candidates = append(p.candidates, handle)
	}
}

// listSample offers the requested object, so that dropping it declines its chunks. The hand
// offers what is left of the last victim, or else its neighbour, which is likely to be as poor.
func (p *Policy) listSample() {
	ruled := [ruledPlaces]Handle{p.prefixes.recency.Oldest(), p.requested, p.hand, p.drawRecent()}
	for _, handle := range ruled {
		if p.prefixes.Held(handle) > 0 {
			p.candidates = append(p.candidates, handle)
		}
	}
	for len(p.candidates) < Places(p.config.Draws) {
		p.candidates = append(p.candidates, p.nextPool().Draw(p.core.Config.Rand.Uint32()))
	}
}

// nextPool returns the objects to draw the next candidate from. Short and long ones take turns, since a
// uniform draw would seldom find the few that take most of the room.
func (p *Policy) nextPool() *ranked.Set {
	switch {
	case p.short.Len() == 0 || p.long.Len() == 0:
		return &p.core.Cached
	case len(p.candidates)%2 == 0:
		return &p.short
	}
	return &p.long
}

// drawRecent returns a cached object whose age is up to a unit and uniform in its logarithm, or
// None. Many objects are worth keeping only briefly, and a uniform draw would find them late.
func (p *Policy) drawRecent() Handle {
	const tries = 4
	history := p.core.History.(*blended.History)
	for range tries {
		age := fastmath.Exp2(p.core.Traffic.Unit.Log * p.core.Config.Rand.Float32())
		handle, found := history.Waiting(int64(age))
		if found && p.prefixes.Held(handle) > 0 {
			return handle
		}
	}
	return None
}
