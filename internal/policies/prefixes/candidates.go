package prefixes

import "slices"

// OldestPlace is the place of LRU's choice among the candidates.
const OldestPlace = 0

// One place in placesPerNewest goes to the newest leaves.
const placesPerNewest = 4

// Candidates lists at most so many of the leaves that could make room. After the oldest come the newest, which
// are often worth least, and then the others in turn. The list is valid until the next call.
func (p *Policy) Candidates(places int) []Handle {
	p.candidates = append(p.candidates[:0], p.core.Cached.Order.Oldest())
	if p.isGuarded && p.guard.Acts() {
		return p.candidates
	}
	byRule := min(1+places/placesPerNewest, p.leaves.Len())
	for leaf := p.leaves.Order.Newest(); len(p.candidates) < byRule; leaf, _ = p.leaves.Order.Older(leaf) {
		if leaf != p.candidates[OldestPlace] {
			p.candidates = append(p.candidates, leaf)
		}
	}
	for len(p.candidates) < min(places, p.leaves.Len()) {
		p.cursor = (p.cursor + 1) % p.leaves.Len()
		if leaf := p.leaves.At(p.cursor); !slices.Contains(p.candidates[:byRule], leaf) {
			p.candidates = append(p.candidates, leaf)
		}
	}
	return p.candidates
}
