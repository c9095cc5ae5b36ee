package datalake

import (
	"math"

	"github.com/cachegym/cachegym/env"
)

// The time constants of the two decayed counts, in horizons.
const fastDecay, slowDecay = 0.25, 2

const largestDecayedCount = 100

// The range of the base-2 logarithm of a pause in horizons. A new file alone has the top of it.
const (
	shortestRelativePause = -16
	longestRelativePause  = 5.9
	newFilePause          = 6
)

// decayedCounts sums exp(−age / time constant) over a file's requests before its latest.
type decayedCounts struct{ fast, slow float32 }

// rateFeatures measure time in horizons, so that they mean the same early and late in a trace,
// and in a small cache and a large one.
func (s *source) rateFeatures() []env.Feature {
	pauseEdges := []float32{-12, -9, -6, -4, -2, -1, 0, 1, 2, longestRelativePause}
	decayedEdges := []float32{0.1, 0.3, 0.6, 1, 1.5, 2, 3, 5, 9}
	return []env.Feature{
		s.fileFeatures()[0],
		requestsFeature,
		visitsFeature,
		{Name: "log_relative_pause", Low: shortestRelativePause, High: newFilePause, Edges: pauseEdges},
		noveltyFeature,
		{Name: "fast_count", High: largestDecayedCount, Edges: decayedEdges, Skewed: true},
		{Name: "slow_count", High: largestDecayedCount, Edges: decayedEdges, Skewed: true},
	}
}

// relativePause returns the time since the requested file's request before, in horizons.
func (l *lake) relativePause() float64 { return float64(l.pause) / max(l.horizon(), 1) }

// recordRates takes in a request that was just served.
func (l *lake) recordRates(id uint32) {
	if l.table[id].requests() == 1 {
		return
	}
	pause := l.relativePause()
	counts := &l.decayed[id]
	counts.fast = (counts.fast + 1) * float32(math.Exp(-pause/fastDecay))
	counts.slow = (counts.slow + 1) * float32(math.Exp(-pause/slowDecay))
}

// rateState describes the file that was just requested.
func (l *lake) rateState(f *file) state {
	size, _, _ := l.fileState(f, f.gap)
	logPause := float64(newFilePause)
	if f.requests() > 1 {
		logPause = max(shortestRelativePause, min(math.Log2(l.relativePause()), longestRelativePause))
	}
	counts := l.decayed[l.requested]
	return state{
		size,
		float32(min(f.requests(), largestCount)),
		float32(f.visits),
		float32(logPause),
		l.novelty,
		min(counts.fast, largestDecayedCount),
		min(counts.slow, largestDecayedCount),
	}
}
