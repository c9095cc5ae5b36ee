package chunkcache

import (
	"fmt"
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// view builds the observation.
type view interface {
	features() []env.Feature
	reset()
	// update shows the new request in a vector that still shows the one served. The
	// request for left has just dropped out of the window.
	update(vector []float32, served, left int)
}

func newView(o env.Options, c *chunkCache) (view, error) {
	const usualMost, most = 256, 8192
	switch n, choice := len(c.objects), o.Text("observation"); {
	case choice == "compact" || choice == "" && (c.file != nil || n > usualMost):
		return &compactView{chunkCache: c}, nil
	case n > most:
		return nil, fmt.Errorf("the paper's observation grows with the %d objects, and its limit is %d; use observation=compact", n, most)
	}
	return paperView{c}, nil
}

// paperView is the paper's state: for every object its requests in the window, its
// cached chunks, its place in the recency order, and whether it is requested.
type paperView struct{ *chunkCache }

func (v paperView) features() []env.Feature {
	n := len(v.objects)
	features := make([]env.Feature, 4*n)
	for i, o := range v.objects {
		features[i] = env.Feature{Name: fmt.Sprint("popularity", i), High: float32(v.window.length), Skewed: true}
		features[n+i] = env.Feature{Name: fmt.Sprint("cached", i), High: float32(o.chunks)}
		features[2*n+i] = env.Feature{Name: fmt.Sprint("recency", i), High: float32(n)}
		features[3*n+i] = env.Feature{Name: fmt.Sprint("requested", i), High: 1}
	}
	return features
}

func (v paperView) reset() {
	n := len(v.objects)
	for i := range n {
		v.Result.Vector[2*n+i] = float32(n)
	}
}

func (v paperView) update(vector []float32, served, left int) {
	n := len(v.objects)
	vector[left], vector[v.requested] = float32(v.window.counts[left]), float32(v.window.counts[v.requested])
	for _, x := range v.cache.changed {
		vector[n+x.object] = float32(x.to)
	}
	if v.now > 0 {
		places := vector[2*n : 3*n]
		was := int32(places[served])
		for i, place := range places {
			// One is added to the places before the served object's, without a branch.
			places[i] = place - float32((int32(place)-was)>>31)
		}
		places[served], vector[3*n+served] = 0, 0
	}
	vector[3*n+v.requested] = 1
}

// compactView has the same width for any catalogue. It describes the requested
// object, and what admitting chunks of it would gain and push out.
type compactView struct {
	*chunkCache
	// lasting counts requests over a span that is much longer than the window.
	lasting []decayedCount
}

type decayedCount struct {
	count float32
	at    int
}

const (
	widestRatio = 8
	mostShown   = 256
)

func (v *compactView) features() []env.Feature {
	return []env.Feature{
		{Name: "popularity", High: float32(v.window.length), Skewed: true},
		{Name: "lasting_count", High: mostShown, Skewed: true, Edges: []float32{1, 3}},
		{Name: "chunks", High: mostShown, Skewed: true},
		{Name: "cached_share", High: 1},
		{Name: "missing", High: mostShown, Skewed: true, Edges: []float32{0, 1, 2, 4, 8}},
		{Name: "stall_chunks", High: mostShown, Skewed: true, Edges: []float32{0, 1, 2, 4, 8, 16}},
		{Name: "free", High: mostShown, Skewed: true, Edges: []float32{0, 4}},
		{Name: "victim_chunks", High: mostShown, Skewed: true},
		{Name: "gain_over_loss", Low: -widestRatio, High: widestRatio, Edges: []float32{-1, 0, 1, 2.5}},
		{Name: "lasting_gain_over_loss", Low: -widestRatio, High: widestRatio},
	}
}

func (v *compactView) reset() { v.lasting = hugepage.Resized(v.lasting, len(v.objects)) }

func (v *compactView) lastingCount(i int) float32 {
	span := 10 * max(v.window.length, v.cache.capacity)
	return v.lasting[i].count * fastmath.Exp2(float32(v.lasting[i].at-v.now)/float32(span))
}

func (v *compactView) update(vector []float32, _, _ int) {
	i, o, held := v.requested, v.objects[v.requested], v.cache.held[v.requested]
	v.lasting[i] = decayedCount{v.lastingCount(i) + 1, v.now}
	stall, _ := v.service.timing(o, held)
	for at, x := range [...]float64{
		1: float64(v.lasting[i].count), 2: float64(o.chunks), 3: float64(held) / float64(o.chunks), 4: float64(v.room()),
		5: math.Ceil(stall/v.service.fetch - 1e-9), 6: float64(v.cache.capacity - v.cache.used), 9: 0,
	} {
		vector[at] = float32(min(x, mostShown))
	}
	vector[0] = float32(v.window.counts[i])
	victim, found := v.victim()
	if !found || held == o.chunks {
		return
	}
	// These compare the next chunk to come with the next to go.
	const least = 1e-6
	kept := v.cache.held[victim]
	ratio := float32(max(least, v.service.gain(o, held, held+1)) / max(least, v.service.gain(v.objects[victim], kept-1, kept)))
	vector[7] = float32(min(kept, mostShown))
	vector[8] = fastmath.Clamp(fastmath.Log2(ratio*vector[0]/(0.5+float32(v.window.counts[victim]))), -widestRatio, widestRatio)
	vector[9] = fastmath.Clamp(fastmath.Log2(ratio*v.lasting[i].count/(least+v.lastingCount(victim))), -widestRatio, widestRatio)
}

// victim returns the object that would lose chunks first.
func (v *compactView) victim() (int, bool) {
	if v.cache.recency.Empty() {
		return 0, false
	}
	oldest, found := v.cache.recency.Oldest(), true
	if int(oldest) == v.requested {
		oldest, found = v.cache.recency.Newer(oldest)
	}
	return int(oldest), found
}
