package main

import (
	"math"
	"math/rand/v2"
)

// own makes a source of some kind, whose new keys are noted as its own.
func (r *recipe) own(kind func() source) source {
	r.sources++
	origin := r.sources
	r.origin = origin
	next := kind()
	return func(requests []uint64) []uint64 {
		r.origin = origin
		return next(requests)
	}
}

// inChunks returns the length of each request's object, and the chunks in which about as many objects fit as
// the workload was drawn for. Each source has its own law of lengths, so an object's length says something
// about its traffic, but nothing that holds in all workloads.
func (r *recipe) inChunks(keys []uint64, rng *rand.Rand) (lengths []int64, capacity int64) {
	const longest, sigmaOfMedians = 2000, 0.8
	draw := recipe{Rand: rng}
	type law struct{ median, sigma float64 }
	laws := make([]law, r.sources+1)
	usual := draw.spread(0.3, 20)
	for i := range laws {
		laws[i] = law{median: usual * math.Exp(sigmaOfMedians*rng.NormFloat64()), sigma: draw.spread(0.1, 1.8)}
	}
	lengthOf := make([]int64, len(r.origins))
	var total int64
	for _, key := range keys {
		if lengthOf[key] == 0 {
			law := laws[r.origins[key]]
			lengthOf[key] = int64(min(math.Ceil(law.median*math.Exp(law.sigma*rng.NormFloat64())), longest))
		}
		lengths = append(lengths, lengthOf[key])
		total += lengthOf[key]
	}
	return lengths, int64(r.capacity * float64(total) / float64(len(keys)))
}
