package main

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// chunkBytes is the size of a chunk. Any would do.
const chunkBytes = 16

// workload is a random mix of traffic. Its times and its numbers of objects are drawn in
// proportion to a unit, which is about how many objects its cache holds.
type workload struct {
	*rand.Rand
	unit float64
	// keys holds the requests so far, and lengths the chunks of each key.
	keys    []uint64
	lengths []int
	// usualLength is the median of the sources' median lengths.
	usualLength float64
}

// newWorkload mixes up to four sources. They take turns in runs, and their shares may change
// from one phase to the next.
func newWorkload(rng *rand.Rand) *workload {
	const mostSources, leastRequests, mostRequests = 4, 1000, 24_000
	w := &workload{Rand: rng}
	w.unit = w.logUniform(4, 1500)
	w.usualLength = w.logUniform(0.3, 20)
	requests := int(min(max(w.unit*w.logUniform(5, 1000), leastRequests), mostRequests))
	sources := make([]source, 1+w.IntN(mostSources))
	for i := range sources {
		sources[i] = w.newSource()
	}
	run := w.logUniform(0.1, 2*w.unit)
	phase := w.unit * w.logUniform(3, 10_000)
	for len(w.keys) < requests {
		end := min(requests, len(w.keys)+1+int(phase*w.ExpFloat64()))
		w.playPhase(sources, run, end)
	}
	return w
}

func (w *workload) playPhase(sources []source, run float64, end int) {
	var tickets []source
	for _, s := range sources {
		for range int(w.logUniform(1, 16)) {
			tickets = append(tickets, s)
		}
	}
	for len(w.keys) < end {
		next := tickets[w.IntN(len(tickets))]
		for range min(1+int(run*w.ExpFloat64()), end-len(w.keys)) {
			w.keys = append(w.keys, next())
		}
	}
}

// sizes returns the bytes of each request.
func (w *workload) sizes() []int64 {
	sizes := make([]int64, len(w.keys))
	for i, key := range w.keys {
		sizes[i] = int64(w.lengths[key]) * chunkBytes
	}
	return sizes
}

// scenario returns the capacity, and a reward that varies so that no one reward is learned.
func (w *workload) scenario() map[string]string {
	chunks := 0
	for _, key := range w.keys {
		chunks += w.lengths[key]
	}
	meanLength := float64(chunks) / float64(len(w.keys))
	return map[string]string{
		"chunk_size":   fmt.Sprint(chunkBytes, "B"),
		"capacity":     fmt.Sprint(int(w.unit * meanLength)),
		"speed":        fmt.Sprint(w.logUniform(0.7, 8)),
		"t_ini":        fmt.Sprint(w.logUniform(0.3, 4)),
		"hit_weight":   fmt.Sprint(w.logUniform(1, 40)),
		"stall_weight": fmt.Sprint(w.logUniform(1, 40)),
	}
}

func (w *workload) uniform(low, high float64) float64 { return low + (high-low)*w.Float64() }

func (w *workload) logUniform(low, high float64) float64 {
	return math.Exp(w.uniform(math.Log(low), math.Log(high)))
}

func (w *workload) logNormal(median, sigma float64) float64 {
	return median * math.Exp(sigma*w.NormFloat64())
}

func (w *workload) chance(p float64) bool { return w.Float64() < p }

// sometimes returns x for half of the calls, and otherwise 0.
func (w *workload) sometimes(x float64) float64 { return x * float64(w.IntN(2)) }
