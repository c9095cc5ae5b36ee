package cache

import (
	"container/list"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trace"
	"github.com/cachegym/cachegym/trainers"
)

func replay(c *Cache[int, int], keys []uint32) (misses int) {
	for _, key := range keys {
		if !serve(c, int(key)) {
			misses++
		}
	}
	return misses
}

func missesOfLRU(keys []uint32, capacity int) (misses int) {
	order := list.New()
	places := map[uint32]*list.Element{}
	for _, key := range keys {
		if place, found := places[key]; found {
			order.MoveToFront(place)
			continue
		}
		misses++
		places[key] = order.PushFront(key)
		if order.Len() > capacity {
			delete(places, order.Remove(order.Back()).(uint32))
		}
	}
	return misses
}

// missesInTheSimulator plays the shipped weights, frozen, with the cache's settings.
func missesInTheSimulator(t *testing.T, path string, capacity int64) float64 {
	e := envcheck.Make(t, slots.EnvID, map[string]string{
		"trace": path, "capacity": fmt.Sprint(capacity), "features": slots.Compact.Name, "guard": "true",
		"candidates": fmt.Sprint(compactDraws), "history": fmt.Sprint(compactHistory),
	})
	model, err := trainers.Decode(slots.Compact.Start)
	if err == nil {
		err = model.Bind(e.Spec())
	}
	if err == nil {
		err = env.Play(t.Context(), e, 1, model.Act)
	}
	if err != nil {
		t.Fatal(err)
	}
	return e.Metrics()["misses"]
}

func TestPublicTracesMissAsInTheSimulatorAndFarLessThanWithLRU(t *testing.T) {
	traces := []string{"web07", "oltp", "cloudphysics", "lirs-multi2", "nasa"}
	var cases, cuts, simulatedCuts float64
	for _, lru := range publicdata.Reference(t) {
		if lru.Policy != "lru" || lru.InBytes || !slices.Contains(traces, lru.Trace) {
			continue
		}
		path := publicdata.Path(t, "traces", lru.Trace+".csv.zst")
		requests, err := trace.ReadFile(path, trace.Options{})
		if err != nil {
			t.Fatal(err)
		}
		c := newCache(t, intOptions{Capacity: int(lru.Capacity)})
		misses := replay(c, requests.IDs())
		cut := 1 - float64(misses)/float64(lru.Misses)
		simulatedCut := 1 - missesInTheSimulator(t, path, lru.Capacity)/float64(lru.Misses)
		name := fmt.Sprint(lru.Trace, " at ", lru.Capacity)
		t.Logf("%s: a cut of %.2f%%, and %.2f%% in the simulator", name, 100*cut, 100*simulatedCut)
		if cut < -0.02 {
			t.Errorf("%s: %d misses to LRU's %d", name, misses, lru.Misses)
		}
		stats := c.Stats()
		if stats.Misses != int64(misses) || stats.Hits != lru.Requests-int64(misses) {
			t.Errorf("%s: the counts are %+v, after %d misses", name, stats, misses)
		}
		envcheck.Near(t, name+": LRUMisses over the true count", float64(stats.LRUMisses)/float64(lru.Misses), 1, 0.01)
		cases++
		cuts += cut
		simulatedCuts += simulatedCut
	}
	t.Logf("a mean cut of %.2f%%, and %.2f%% in the simulator", 100*cuts/cases, 100*simulatedCuts/cases)
	if cases != 15 || cuts/cases < 0.12 || math.Abs(cuts-simulatedCuts)/cases > 0.01 {
		t.Errorf("%v cases have a mean cut of %v, and %v in the simulator", cases, cuts/cases, simulatedCuts/cases)
	}
}

func TestLRUMissesDoNotNeedWaiting(t *testing.T) {
	const capacity = 50
	keys := zipfKeys(20*capacity, 50_000)
	c := newCache(t, intOptions{Capacity: capacity})
	for _, key := range keys {
		if _, found := c.Get(int(key)); !found {
			c.Set(int(key), 0)
		}
	}
	ratio := float64(c.Stats().LRUMisses) / float64(missesOfLRU(keys, capacity))
	envcheck.Near(t, "LRUMisses over the true count", ratio, 1, 0.03)
}

func TestLRUMissesFollowDeletes(t *testing.T) {
	c := newCache(t, intOptions{Capacity: 10})
	for range 50 {
		for key := range 5 {
			serve(c, key)
			serve(c, key)
			c.Delete(key)
		}
	}
	if stats := c.Stats(); stats.LRUMisses != 250 || stats.Misses != 250 || stats.HitRatio() != 0.5 {
		t.Errorf("the counts are %+v; want 250 misses for both", stats)
	}
}

func TestAWeigherSavesMissesAmongUnequalValues(t *testing.T) {
	weigh := func(key, _ int) int { return 1 + 99*(key%2) }
	c := newCache(t, intOptions{Capacity: 20_000, Weigher: weigh})
	replay(c, zipfKeys(5000, 100_000))
	light := 0
	for key := range c.All() {
		light += 1 - key%2
	}
	// LRU would hold about as many of each kind.
	if stats := c.Stats(); light < 3*(c.Len()-light) || float64(stats.Misses) > 0.8*float64(stats.LRUMisses) {
		t.Errorf("%d of %d entries are light, and the counts are %+v", light, c.Len(), stats)
	}
}
