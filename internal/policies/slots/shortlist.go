package slots

import "github.com/cachegym/cachegym/internal/policies/inference"

// OldestPlace holds the least recently used object, which may always be evicted.
const OldestPlace = 0

// sizeRivals is how many more objects are drawn for a place that goes to the largest. Large
// objects are few, but they hold most of the bytes.
const sizeRivals = 3

// shortlister chooses the candidates. It is told what happens in the cache.
type shortlister interface {
	reset()
	admitted(handle Handle)
	hit(handle Handle)
	// evicting is called while the object is still cached.
	evicting(handle Handle)
	// draw fills every place with a cached object. They may repeat.
	draw(places []Handle)
	// described is told the candidates and their features, before one of them is evicted.
	described(candidates []Handle, features []float32)
}

// largestOfSeveral returns the largest of one cached object and a few that are drawn at random.
func (p *Policy) largestOfSeveral(largest Handle) Handle {
	for range sizeRivals {
		rival := p.core.Cached.Draw(p.core.Config.Rand.Uint32())
		if p.weightOf(rival) > p.weightOf(largest) {
			largest = rival
		}
	}
	return largest
}

// neighboursOf returns the cached objects that were requested just before and just after one. Either may be None.
func (p *Policy) neighboursOf(handle Handle) (pair [2]Handle) {
	order := &p.core.Cached.Order
	if older, exists := order.Older(handle); exists {
		pair[0] = older
	}
	if newer, exists := order.Newer(handle); exists {
		pair[1] = newer
	}
	return pair
}

func (p *Policy) drawShortlist() {
	if !p.config.Bypass {
		p.shortlister.draw(p.shortlist)
		return
	}
	last := len(p.shortlist) - 1
	p.shortlister.draw(p.shortlist[:last])
	p.shortlist[last] = p.shortlist[OldestPlace]
	if p.waiting {
		p.shortlist[last] = p.core.Requested
	}
}

// Candidates draws the candidates for an eviction, and may be called only while the policy
// needs room. For each of Config.Places, it writes the features and whether the guard
// allows its eviction. The handles are valid until the next call.
func (p *Policy) Candidates(features []float32, allowed []bool) []Handle {
	p.drawShortlist()
	p.core.Describe(p.shortlist, features)
	p.shortlister.described(p.shortlist, features)
	p.mask(allowed[:len(p.shortlist)])
	return p.shortlist
}

// mask writes whether the guard allows the eviction of each candidate.
func (p *Policy) mask(allowed []bool) {
	if !p.guarding() {
		copy(allowed, p.allAllowed)
		return
	}
	for place, handle := range p.shortlist {
		allowed[place] = place == OldestPlace || !p.history.InShadow(handle)
	}
}

// Victim returns the candidate that a network values least. It may be called only while the
// policy needs room. Whatever the network says, evicting the victim makes progress.
func (p *Policy) Victim(network *inference.Network) Handle {
	if p.features == nil {
		p.features = make([]float32, len(p.shortlist)*len(p.config.Features.List))
		p.allowed = make([]bool, len(p.shortlist))
	}
	candidates := p.Candidates(p.features, p.allowed)
	return candidates[inference.BestLegal(p.core.Merits(network, p.features), p.allowed)]
}

func (p *Policy) guarding() bool { return p.config.Guard && p.guard.Acts() }
