package main

import (
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// withFuture returns how many requests to generate, for so many that are observed. Labels that stop at the
// end of the observed ones teach that a long wait may be in vain. That is true of half of the workloads.
func (r *recipe) withFuture(observed int) int {
	const futureLengths = 2
	return observed * (1 + futureLengths*r.IntN(2))
}

// workload draws a capacity and the requests for it, and says how many of them are to be observed.
func (r *recipe) workload() (requests []uint64, observed int) {
	const workloadsPerLarge = 100
	r.capacity = r.spread(10, 2000)
	// Long workloads are cut short, as each gives the same number of examples.
	length := int(min(r.capacity*r.spread(6, 2000), r.spread(6000, 50_000)))
	if r.IntN(workloadsPerLarge) == 0 {
		r.capacity = r.spread(2000, 20_000)
		length = int(r.capacity * r.spread(6, 30))
	}
	kinds := []func(int) []uint64{
		r.steady, r.steady, r.steady, r.steady, r.interrupted, r.interrupted, r.interrupted, r.repeated, r.shifting,
	}
	requests = kinds[r.IntN(len(kinds))](length)
	return requests, min(length, len(requests))
}

// steady is one mixture. One in three has a hot set.
func (r *recipe) steady(length int) []uint64 {
	heat := 0.0
	if r.IntN(3) == 0 {
		heat = r.spread(0.2, 8)
	}
	return r.withHotSet(r.withFuture(length), heat)
}

// shifting moves on from one mixture to another, and never goes back.
func (r *recipe) shifting(length int) []uint64 {
	var requests []uint64
	for len(requests) < length {
		requests = append(requests, r.mixture(int(float64(length)*r.spread(0.1, 1)))...)
	}
	return requests
}

// repeated does the same few times over, as a day does. Some keys are new each time, and some are left out.
func (r *recipe) repeated(length int) []uint64 {
	day := r.mixture(length / (2 + r.IntN(4)))
	keys := len(r.origins)
	renewed := r.spread(0.02, 0.5)
	skipped := r.spread(0.01, 0.3)
	requests := slices.Clone(day)
	for len(requests) < length {
		shift := r.fresh(keys)
		salt := r.Uint64()
		logStretch := r.IntN(8)
		for _, key := range day {
			switch chance := chanceOf(key>>logStretch + salt); {
			case chance < renewed:
				requests = append(requests, key+shift)
			case chance < 1-skipped:
				requests = append(requests, key)
			}
		}
	}
	return requests
}

// interrupted puts floods of other requests into a workload, which then goes on. Most of these
// workloads nearly fit the cache between the floods, and so have many hits.
func (r *recipe) interrupted(length int) []uint64 {
	capacity := r.capacity
	heat := 0.0
	if r.IntN(3) > 0 {
		r.capacity = max(4, capacity*r.spread(0.02, 0.5))
		heat = r.spread(0.3, 20)
	}
	requests := r.withHotSet(r.withFuture(length), heat)
	r.capacity = capacity
	for range 1 + r.IntN(3) {
		flood := r.flood(min(length/3, int(capacity*r.spread(1, 20))))
		requests = slices.Insert(requests, r.IntN(min(length, len(requests))), flood...)
	}
	return requests
}

// flood mixes scans, second readings of its own requests, and a workload of its own.
func (r *recipe) flood(length int) []uint64 {
	const sigma = 1.5
	other := r.mixture(length)
	mean := r.spread(0.5, r.capacity/4)
	scans := math.Sqrt(r.Float64())
	rereads := r.spread(0.01, 0.6)
	reach := r.capacity * r.spread(0.01, 3)
	var requests []uint64
	for len(requests) < length {
		blocks := min(1+int(mean*r.ExpFloat64()), length-len(requests))
		back := 1 + int(reach*math.Exp(sigma*r.NormFloat64()))
		switch {
		case r.Float64() < rereads && back <= len(requests):
			requests = append(requests, requests[len(requests)-back:][:min(blocks, back)]...)
		case r.Float64() < scans:
			requests = appendRun(requests, r.fresh(blocks), blocks)
		default:
			requests = append(requests, other[:blocks]...)
			other = other[blocks:]
		}
	}
	return requests
}

// withHotSet adds heat requests for a small set of keys to each of a mixture's. They nearly all hit, and
// stretch the time between the others.
func (r *recipe) withHotSet(length int, heat float64) []uint64 {
	const leastUnits, requestsPerSpell = 20, 8
	heat = min(heat, float64(length)/(leastUnits*r.capacity))
	hot := r.objects(0.02, 0.6)
	first := r.fresh(hot)
	law := zipf.New(hot, r.uniform(0.3, 1.3))
	var requests []uint64
	var owed float64
	for _, key := range r.mixture(1 + int(float64(length)/(1+heat))) {
		requests = append(requests, key)
		owed += heat
		if r.IntN(requestsPerSpell) != 0 {
			continue
		}
		for ; owed >= 1; owed-- {
			requests = append(requests, first+uint64(law.Draw(r.Rand)))
		}
	}
	return requests
}

// drawSources returns a few sources, and the mean length of their turns. One mixture in five is like a
// web site's: single objects, with the sources finely mixed.
func (r *recipe) drawSources() (sources []source, turn float64) {
	const shortestTurn = 0.3
	n := 1 + r.IntN(5)
	r.singleBlocks = r.IntN(5) == 0
	if r.singleBlocks {
		sources = []source{r.own(r.popular), r.own(r.fading), r.own(r.recent)}
		return sources[:min(n, len(sources))], shortestTurn
	}
	kinds := []func() source{
		r.popular, r.popular, r.popular, r.popular, r.fading, r.fading, r.recent, r.recent,
		r.sessions, r.sessions, r.sessions, r.loop, r.journal, r.flush, r.program, r.program,
		r.applications, r.applications, r.builds, r.scan, r.backup,
	}
	for range n {
		next := r.own(kinds[r.IntN(len(kinds))])
		if r.IntN(3) == 0 {
			next = r.stutter(next)
		}
		sources = append(sources, next)
	}
	return sources, r.spread(shortestTurn, 3*r.capacity)
}

// mixture lets a few sources take turns. The shares of all but the first few change in phases.
func (r *recipe) mixture(length int) []uint64 {
	sources, turn := r.drawSources()
	shares := make([]float64, len(sources))
	served := make([]float64, len(sources))
	steady := r.IntN(3)
	phase := r.capacity * r.spread(3, 1000)
	phaseEnd := 0
	var requests []uint64
	for len(requests) < length {
		if len(requests) >= phaseEnd {
			for i := range shares {
				if i >= steady || phaseEnd == 0 {
					shares[i] = r.spread(0.1, 1) * (0.05 + r.ExpFloat64())
				}
			}
			clear(served)
			phaseEnd = len(requests) + 1 + int(phase*r.ExpFloat64())
		}
		// The source that is furthest behind its share goes next.
		next := slices.Index(served, slices.Min(served))
		start := len(requests)
		for end := start + 1 + int(turn*r.ExpFloat64()); len(requests) < end; {
			requests = sources[next](requests)
		}
		served[next] += float64(len(requests)-start) * r.ExpFloat64() / shares[next]
	}
	return requests[:length]
}
