package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/fastmath"
)

const (
	// featureScale brings a logarithm to base 2 near the range that networks like.
	featureScale = 0.25
	featureBound = 3
)

func candidateFeatures() []env.Feature {
	var block []env.Feature
	for _, name := range []string{"age", "gap1", "gap2", "gap3", "gap4", "decayed1", "decayed2", "decayed3", "decayed4", "count", "once", "twice", "age_over_gap", "size"} {
		block = append(block, env.Feature{Name: name, Low: -featureBound, High: featureBound})
	}
	block[0].Edges = []float32{-1, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1, 1.5}
	block[1].Edges = []float32{-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 2.9}
	block[9].Edges = []float32{0, 0.25, 0.5, 0.75, 1}
	return append(block, env.Feature{Name: "log_cost", Low: -maxLogSize, High: maxLogSize})
}

func bounded(log2 float32) float32 {
	return fastmath.Clamp(log2*featureScale, -featureBound, featureBound)
}

func indicator(b bool) float32 {
	if b {
		return 1
	}
	return 0
}

func (c *sampledCache) describe(at uint32, f []float32) {
	h := &c.history
	r := &h.records[at]
	age := fastmath.Log2(float32(c.now - int(r.last) + 1))
	f[0] = bounded(age - h.logUnit)
	for i := range 4 {
		f[1+i] = bounded(r.gaps[i] - h.logUnit)
		f[5+i] = bounded(fastmath.Log2(r.decayed[i]))
	}
	f[9], f[10], f[11] = bounded(fastmath.Log2(r.count)), indicator(r.count == 1), indicator(r.count == 2)
	f[12] = bounded(age - r.gaps[0])
	f[13], f[14] = 0, 0
}
