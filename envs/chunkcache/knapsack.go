package chunkcache

import (
	"slices"

	"github.com/cachegym/cachegym/env"
)

const (
	planEvery = 25
	// mostPlanning bounds the steps of dynamic programming in an episode, and
	// mostChoices the memory of one plan.
	mostPlanning, mostChoices = 2e10, 1e8
)

// demand is an object with its popularity.
type demand struct {
	object int
	weight float64
}

// plan returns the chunks of each demanded object that give the highest expected
// reward. It solves the multiple-choice knapsack exactly.
func (c *chunkCache) plan(demands []demand) []int {
	wanted, plan := 0, make([]int, len(demands))
	for i, d := range demands {
		plan[i] = c.objects[d.object].chunks
		wanted += plan[i]
	}
	space := c.cache.capacity
	if wanted <= space {
		return plan
	}
	best, choices := make([]float64, space+1), make([]int32, len(demands)*(space+1))
	for i, d := range demands {
		gains := make([]float64, min(plan[i], space)+1)
		for k := range gains {
			gains[k] = d.weight * c.service.gain(c.objects[d.object], 0, k)
		}
		for room := space; room > 0; room-- {
			for k := 1; k < len(gains) && k <= room; k++ {
				if value := best[room-k] + gains[k]; value > best[room] {
					best[room], choices[i*(space+1)+room] = value, int32(k)
				}
			}
		}
	}
	for i, room := len(demands)-1, space; i >= 0; i-- {
		plan[i] = int(choices[i*(space+1)+room])
		room -= plan[i]
	}
	return plan
}

// tooLarge reports whether so many plans over so many objects would take too long.
func (c *chunkCache) tooLarge(plans, objects int) string {
	chunks := 0.0
	for _, o := range c.objects {
		chunks += float64(min(o.chunks, c.cache.capacity)) / float64(len(c.objects))
	}
	cells := float64(objects) * min(float64(c.cache.capacity), 4*chunks*float64(objects))
	if cells > mostChoices || float64(plans)*cells*chunks > mostPlanning {
		return "there are too many chunks to plan exactly"
	}
	return ""
}

func unfitToPlan(e env.Env) string {
	c := e.(*chunkCache)
	return c.tooLarge(c.length/planEvery+1, min(c.window.length, len(c.objects)))
}

func followPlans(c *chunkCache) rule {
	target := map[int]int{}
	return rule{after: func() {
		if c.now%planEvery == 1 {
			var demands []demand
			for i := range c.window.recent.Len() {
				if d := *c.window.recent.At(i); !slices.Contains(demands, demand{d, c.window.share(d)}) {
					demands = append(demands, demand{d, c.window.share(d)})
				}
			}
			clear(target)
			for i, chunks := range c.plan(demands) {
				target[demands[i].object] = chunks
			}
		}
		admitted := max(0, target[c.requested]-c.cache.held[c.requested])
		c.dropSurplus(target, c.cache.used+admitted-c.cache.capacity)
		c.cache.admit(c.requested, admitted, false)
	}}
}

// dropSurplus frees chunks that the plan does not want, least recent first.
func (c *chunkCache) dropSurplus(target map[int]int, needed int) {
	if needed <= 0 {
		return
	}
	for at, more := c.cache.recency.Oldest(), true; more && needed > 0; {
		object := int(at)
		at, more = c.cache.recency.Newer(at)
		dropped := min(needed, max(0, c.cache.held[object]-target[object]))
		c.cache.set(object, c.cache.held[object]-dropped)
		needed -= dropped
	}
}

func unfitForOptimum(e env.Env) string {
	c, plans := e.(*chunkCache), 1
	if c.file != nil {
		return "it needs the true popularity"
	}
	if c.shuffleEvery > 0 {
		plans += c.length / c.shuffleEvery
	}
	if c.linkVariation > 0 {
		plans += c.length / c.linkPeriod
	}
	return c.tooLarge(plans, len(c.objects))
}

// holdOptimum plans again whenever the popularity or the links change.
func holdOptimum(c *chunkCache) rule {
	planned := -1
	return rule{after: func() {}, before: func() {
		if planned == c.changes {
			return
		}
		planned, c.cache.changed = c.changes, c.cache.changed[:0]
		demands := make([]demand, len(c.atRank))
		for rank, object := range c.atRank {
			demands[rank] = demand{object, c.popularity[rank]}
		}
		for rank, chunks := range c.plan(demands) {
			c.cache.set(c.atRank[rank], chunks)
		}
	}}
}
