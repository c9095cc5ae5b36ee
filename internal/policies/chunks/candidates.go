package chunks

import (
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/blended"
)

const (
	// CostFeature is the index of the feature that says how little a candidate's last chunk gains.
	CostFeature = blended.Width
	// CandidateWidth is the number of features of a candidate.
	CandidateWidth = CostFeature + 1
	// mostLogCost is the cost of a chunk that gains nothing. It is that of a gain of one in ten million.
	mostLogCost = 16

	// DefaultDraws is the usual number of candidates that are drawn at random.
	DefaultDraws = 12
	// ruledPlaces counts the other candidates: the least recent object, the requested one,
	// the hand, and one that was requested lately.
	ruledPlaces = 4
)

// CandidateFeatures describes the features of one candidate.
func CandidateFeatures() []inference.Feature {
	return append(slices.Clone(blended.Features[:]), inference.Feature{
		Name: "log_cost", High: mostLogCost,
		Meaning: "the natural logarithm of the most that a chunk can add to a reward, over what its last one adds",
	})
}

// PlaceFeatures is CandidateFeatures with the names that they have at one place of an observation.
func PlaceFeatures(place int) []inference.Feature {
	features := CandidateFeatures()
	for i := range features {
		features[i].Name = fmt.Sprintf("candidate%d.%s", place, features[i].Name)
	}
	return features
}

// Places returns the most candidates that a policy with some draws shows.
func Places(draws int) int { return ruledPlaces + draws }

// Candidates returns some cached objects, the least recent first, and writes their features one
// after another. There are at most Places, and they are valid until the next call. An object
// may be listed twice. Call it only while the cache needs room.
func (p *Policy) Candidates(features []float32) []Handle {
	p.candidates = p.candidates[:0]
	if len(p.cached) <= Places(p.config.Draws) {
		p.listAll()
	} else {
		p.listSample()
	}
	for i, handle := range p.candidates {
		p.describe(handle, features[i*CandidateWidth:])
	}
	return p.candidates
}

func (p *Policy) listAll() {
	for handle := p.prefixes.recency.Oldest(); handle != None; handle = p.newerThan(handle) {
		p.candidates = append(p.candidates, handle)
	}
}

// listSample offers the requested object, so that dropping it declines its chunks. The hand
// offers what is left of the last victim, or else its neighbour, which is likely to be as poor.
func (p *Policy) listSample() {
	for _, handle := range [ruledPlaces]Handle{p.prefixes.recency.Oldest(), p.requested, p.hand, p.drawRecent()} {
		if p.Held(handle) > 0 {
			p.candidates = append(p.candidates, handle)
		}
	}
	for len(p.candidates) < Places(p.config.Draws) {
		p.candidates = append(p.candidates, p.drawCached())
	}
}

func (p *Policy) drawCached() Handle { return p.cached[p.config.Rand.IntN(len(p.cached))] }

// drawRecent returns a cached object whose age is up to a unit and uniform in its logarithm, or
// None. Many objects are worth keeping only briefly, and a uniform draw would find them late.
func (p *Policy) drawRecent() Handle {
	const tries = 4
	octaves := fastmath.Log2(float32(p.history.Unit()))
	for range tries {
		age := fastmath.Exp2(octaves * p.config.Rand.Float32())
		handle, found := p.history.Waiting(int64(age))
		if found && p.Held(handle) > 0 {
			return handle
		}
	}
	return None
}

// describe writes the features of a remembered object. A ghost has the cost of its first chunk.
func (p *Policy) describe(handle Handle, features []float32) {
	p.history.Describe(handle, features)
	s := p.config.Service
	gain := s.LastGain(p.members[handle].object, max(1, p.Held(handle)))
	features[CostFeature] = mostLogCost
	if gain > 0 {
		mostGain := s.HitWeight + (s.StallWeight+s.DownloadWeight)*s.Fetch
		features[CostFeature] = fastmath.Clamp(math.Ln2*fastmath.Log2(float32(mostGain/gain)), 0, mostLogCost)
	}
}
