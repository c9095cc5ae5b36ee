package chunkcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

const (
	// defaultPlanEvery is the number of requests from one plan to the next, unless the user sets it.
	defaultPlanEvery = 25
	// maxPlanningSteps bounds the steps of dynamic programming in an episode, and
	// maxPlanCells the memory of one plan.
	maxPlanningSteps, maxPlanCells = 2e10, 1e8
)

// demand is an object with its popularity.
type demand struct {
	object chunks.Handle
	weight float64
}

// plan returns the chunks of each demanded object that give the highest expected
// reward. It solves the multiple-choice knapsack exactly.
func (c *chunkCache) plan(demands []demand) []int {
	wanted, plan := 0, make([]int, len(demands))
	for i, d := range demands {
		plan[i] = c.objects[d.object].Chunks
		wanted += plan[i]
	}
	space := c.capacity
	if wanted <= space {
		return plan
	}
	best, choices := make([]float64, space+1), make([]int32, len(demands)*(space+1))
	for i, d := range demands {
		gains := make([]float64, min(plan[i], space)+1)
		for k := range gains {
			gains[k] = d.weight * c.service.Gain(c.objects[d.object], 0, k)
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
	meanLength := 0.0
	for _, o := range c.objects {
		meanLength += float64(min(o.Chunks, c.capacity)) / float64(len(c.objects))
	}
	cells := float64(objects) * min(float64(c.capacity), 4*meanLength*float64(objects))
	if cells > maxPlanCells || float64(plans)*cells*meanLength > maxPlanningSteps {
		return "there are too many chunks to plan exactly"
	}
	return ""
}

func unfitToPlan(e env.Env, planEvery int) string {
	c := e.(*chunkCache)
	if c.countsBytes {
		return "it plans in whole chunks"
	}
	return c.tooLarge(c.length/planEvery+1, min(c.window, len(c.objects)))
}

// followPlans replaces the contents with each plan at once, which no agent can do.
func followPlans(c *chunkCache, planEvery int) rule {
	return rule{after: func() {
		if (c.now-1)%planEvery != 0 {
			return
		}
		var demands []demand
		for _, object := range c.node.Recent() {
			demands = append(demands, demand{object, c.node.Popularity(object)})
		}
		c.load(demands)
	}}
}

// load empties the cache, and fills it with the plan for some demands.
func (c *chunkCache) load(demands []demand) {
	for {
		oldest, found := c.node.Oldest()
		if !found {
			break
		}
		c.node.Truncate(oldest, 0)
	}
	for i, length := range c.plan(demands) {
		handle := demands[i].object
		c.node.Restore(handle, c.objects[handle], length)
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
		planned = c.changes
		demands := make([]demand, len(c.atRank))
		for rank, object := range c.atRank {
			demands[rank] = demand{chunks.Handle(object), c.popularity[rank]}
		}
		c.load(demands)
	}}
}
