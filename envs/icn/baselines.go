package icn

import (
	"cmp"
	"context"
	"slices"

	"github.com/cachegym/cachegym/env"
)

func baseline(name, summary string, routes routing, caches caching) env.Baseline {
	random := routes == routeByQ || routes == routeByHash || caches == cacheByChance || caches == cacheByProbCache
	return env.Baseline{
		Name: name, Summary: summary, Deterministic: !random,
		Play: func(ctx context.Context, e env.Env, seed int64) error {
			return e.(*icn).play(ctx, seed, routes, caches)
		},
	}
}

// onPath returns a strategy that differs from spf-lru only in where it stores.
func onPath(name, stores string, caches caching) env.Baseline {
	return baseline(name, "shortest path and LRU, "+stores, routeByShortestPath, caches)
}

func baselines() []env.Baseline {
	placement := baseline(
		"greedy-placement",
		"a central greedy placement for the true popularity, reached by the shortest path",
		routeToNearestReplica,
		cacheNothingNew,
	)
	placement.Bound, placement.Unfit = true, func(e env.Env) string { return e.(*icn).unfitToPlace() }
	nearest := baseline(
		"nearest-replica",
		"LRU, with an oracle that routes to the nearest copy",
		routeToNearestReplica,
		cacheByLRU,
	)
	nearest.Advantage = "it knows what every router holds"
	modulo := baseline(
		"hash-modulo",
		"hash routing by the item's number modulo the number of routers",
		routeByModulo,
		cacheAtHome,
	)
	modulo.Advantage = "it deals out the whole catalogue evenly, by numbers that only the simulator has"
	return []env.Baseline{
		baseline("spf-lru", "shortest path to the custodian, with LRU", routeByShortestPath, cacheByLRU),
		baseline("spf-lfu", "shortest path to the custodian, with LFU", routeByShortestPath, cacheByLFU),
		onPath("leave-copy-down", "copying only one hop below the hit", cacheByCopyDown),
		onPath("edge", "storing only at the first router", cacheAtEdge),
		onPath("bernoulli", "storing one time in five", cacheByChance),
		onPath("probcache", "storing by a chance that depends on the place on the path", cacheByProbCache),
		onPath("less-for-more", "storing only at the router of the highest betweenness", cacheAtMostCentral),
		baseline("hash-routing", "symmetric hash routing, with LRU", routeByHash, cacheAtHome),
		modulo,
		nearest,
		baseline("q-lru", "Q-routing with LRU", routeByQ, cacheByLRU),
		baseline("q-lfu", "Q-routing with LFU", routeByQ, cacheByLFU),
		baseline("q-caching", "Q-routing, evicting the item of the least expected cost (MEC)", routeByQ, cacheByMEC),
		baseline("q-saving", "Q-routing, evicting the least count times replacement cost", routeByQ, cacheBySaving),
		baseline("q-reach", "q-saving, with a higher cost for what seems to be the only copy", routeByQ, cacheByReach),
		placement,
	}
}

// leastSaving returns the slot whose item has the least visits times the cost of a miss, or the
// capacity for the newcomer, which loses ties.
func (e *icn) leastSaving(missCost func(at, place int, s slot) float32) int {
	r, here := e.here()
	saving := func(place int, s slot) float32 {
		return float32(r.entries[s.entry].count) * missCost(int(here.router), place, s)
	}
	victim := e.capacity
	least := saving(e.capacity, e.newcomer())
	for place, held := range r.slots {
		saved := saving(place, held)
		if saved < least {
			victim, least = place, saved
		}
	}
	return victim
}

// missCostByReplacement makes a rule of the cache agent's feature log_saving.
func (e *icn) missCostByReplacement(at, _ int, s slot) float32 { return e.replacementCost(at, s) }

func (e *icn) missCostByReach(at, place int, s slot) float32 {
	c := e.statsOf(at, place, s)
	return c.weight * c.guess()
}

// play serves a whole episode and builds no observations.
func (e *icn) play(ctx context.Context, seed int64, routes routing, caches caching) error {
	const requestsPerCheck = 4096
	workloadSeed, err := e.Reseed(seed)
	if err != nil {
		return err
	}
	e.begin(workloadSeed, routes, caches)
	if routes == routeToNearestReplica {
		e.replicas = map[uint32][]int{}
	}
	if routes == routeByHash {
		e.hashSalt = e.Rand.Uint64()
	}
	if caches == cacheNothingNew {
		e.placeGreedily()
	}
	for e.now < e.length && ctx.Err() == nil && !e.Stopped() {
		e.advance(min(e.now+requestsPerCheck, e.length))
	}
	_, stopped := e.Outcome()
	return cmp.Or(ctx.Err(), stopped)
}

// nearestReplica returns the way to the closest copy, which may be a custodian's.
func (e *icn) nearestReplica(client int) *way {
	nearest := e.toCustodians[e.group]
	for _, holder := range e.replicas[e.item] {
		if w := e.wayToRouter(holder); w.distance[client] <= nearest.distance[client] {
			nearest = w
		}
	}
	return nearest
}

// moveReplica notes that the requested item is about to take a slot.
func (e *icn) moveReplica(router, place int) {
	if slots := e.routers[router].slots; place < len(slots) {
		old := slots[place].item
		e.replicas[old] = slices.DeleteFunc(e.replicas[old], func(r int) bool { return r == router })
		if len(e.replicas[old]) == 0 {
			delete(e.replicas, old)
		}
	}
	e.replicas[e.item] = append(e.replicas[e.item], router)
}
