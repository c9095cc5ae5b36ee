package datalake

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
)

// state holds any agent's features, from its front.
type state [7]float32

// The longest gap is also that of a new file. All three are at full scale.
const largestSize, largestCount, longestGap = 100_000, 1000, 300_000

const maxVisits = 16

var (
	countEdges = []float32{1, 2, 6}
	gapEdges   = []float32{41, 200, 937, 6318, 32899, 122540}
	rateEdges  = []float32{5, 10, 25, 50, 75}

	visitsFeature    = env.Feature{Name: "visits", High: maxVisits, Edges: []float32{1, 2, 3, 5}, Skewed: true}
	occupancyFeature = env.Feature{Name: "occupancy", High: 100, Edges: []float32{50, 75, 90, 95}}
	hitRateFeature   = env.Feature{Name: "hit_rate", High: 100, Edges: rateEdges}
)

// fileFeatures are those of equation 5.
func (s *source) fileFeatures() []env.Feature {
	return []env.Feature{
		{Name: "size", High: largestSize, Edges: s.sizeEdges, Skewed: true},
		{Name: "count", High: largestCount, Edges: countEdges, Skewed: true},
		{Name: "gap", High: longestGap, Edges: gapEdges, Skewed: true},
	}
}

// fullScale returns the gap that the full workload would have had.
func (s *source) fullScale(gap int32) float32 {
	return fastmath.Clamp(float32(1+float64(gap-1)/s.scale), 1, longestGap)
}

func (s *source) inMiB(size int64) float64 { return float64(size) * s.sizeFactor / mib }

func (c *cache) fileState(f *file, idle int32) (size, count, gap float32) {
	size = fastmath.Clamp(float32(c.inMiB(f.size)), 0, largestSize)
	count = float32(min(f.count, largestCount))
	return size, count, c.fullScale(idle)
}

// withCache puts the occupancy and the hit rate at a position, as shares of whole.
func (c *cache) withCache(s state, at int, whole float64) state {
	s[at], s[at+1] = float32(whole*c.occupancy()), float32(whole*c.hitRate())
	return s
}

// qcacheDivisors scale equation 8.
var qcacheDivisors = [...]float32{10_000, 1, 30_000, 1, 100, 100}

func (s *source) qcacheFeatures() []env.Feature {
	features := append(s.fileFeatures(), env.Feature{Name: "data_type", High: 1}, occupancyFeature, hitRateFeature)
	for i, divisor := range qcacheDivisors {
		f := &features[i]
		f.High, f.Edges = f.High/divisor, slices.Clone(f.Edges)
		for j := range f.Edges {
			f.Edges[j] /= divisor
		}
	}
	return features
}

func (c *cache) qcacheState(f *file, idle int32) state {
	size, count, gap := c.fileState(f, idle)
	return state{
		size / qcacheDivisors[0],
		count,
		gap / qcacheDivisors[2],
		float32(min(f.kind, 1)),
		float32(c.occupancy()),
		float32(c.hitRate()),
		float32(f.visits),
	}
}

// additionState describes the file that was just requested.
func (l *lake) additionState(f *file) state {
	if l.rates {
		return l.rateState(f)
	}
	if l.history {
		return l.historyState(f)
	}
	if l.mdp == qcache {
		return l.qcacheState(f, f.gap)
	}
	size, count, gap := l.fileState(f, f.gap)
	if l.mdp == scdl {
		return state{size, count, gap, float32(f.visits)}
	}
	return state{size, count, gap, float32(100 * l.occupancy()), float32(100 * l.hitRate()), float32(f.visits)}
}

func (l *lake) additionAgent() env.Agent {
	if l.rates {
		return env.Agent{Name: addition, Actions: 2, Features: l.rateFeatures()}
	}
	if l.history {
		return env.Agent{Name: addition, Actions: 2, Features: l.historyFeatures()}
	}
	a := env.Agent{Name: addition, Actions: 2, Features: l.fileFeatures()}
	switch l.mdp {
	case scdl2:
		a.Features = append(a.Features, occupancyFeature, hitRateFeature)
	case qcache:
		a.Features = l.qcacheFeatures()
	}
	return l.extend(a)
}

// extend adds the one feature that is not the paper's, if it was asked for.
func (l *lake) extend(a env.Agent) env.Agent {
	if l.extended {
		a.Features = append(a.Features, visitsFeature)
	}
	return a
}
