package policy_test

import (
	"container/list"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/policy"
)

const sampledEnv = "slotcache-sampled-v0"

type lru struct {
	order list.List
	place map[int]*list.Element
}

func (l *lru) Hit(key int)             { l.order.MoveToBack(l.place[key]) }
func (l *lru) Insert(key int, _ int64) { l.place[key] = l.order.PushBack(key) }
func (l *lru) Evict() int              { return l.order.Remove(l.order.Front()).(int) }
func (l *lru) Remove(key int)          { l.order.Remove(l.place[key]) }

func newLRU(policy.Config) policy.Policy { return &lru{place: map[int]*list.Element{}} }

// lruCache is a whole cache, which keeps its own contents.
type lruCache struct {
	policy.Policy
	weights map[int]int64
	free    int64
}

func newLRUCache(c policy.Config) (policy.Cache, error) {
	return &lruCache{Policy: newLRU(c), weights: map[int]int64{}, free: c.Capacity}, nil
}

func (c *lruCache) Get(key int) bool {
	if c.weights[key] > 0 {
		c.Hit(key)
	}
	return c.weights[key] > 0
}

func (c *lruCache) Set(key int, weight int64) {
	c.Delete(key)
	for c.free < weight {
		c.forget(c.Evict())
	}
	c.Insert(key, weight)
	c.weights[key] = weight
	c.free -= weight
}

func (c *lruCache) Delete(key int) {
	if c.weights[key] > 0 {
		c.Remove(key)
		c.forget(key)
	}
}

func (c *lruCache) forget(key int) {
	c.free += c.weights[key]
	delete(c.weights, key)
}

// busyLog returns a log with writes, deletes and TTLs. Its sizes change, and a few are over 4 KiB.
func busyLog(t *testing.T) string {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	operations := []string{"GET", "GET", "GET", "GET", "GET", "GET", "SET", "SET", "DELETE"}
	var log strings.Builder
	log.WriteString("time,op,key,size,ttl\n")
	for i := range 5000 {
		size := 1 + rng.IntN(300)
		if rng.IntN(50) == 0 {
			size = 5000
		}
		operation := operations[rng.IntN(len(operations))]
		fmt.Fprintf(&log, "%d,%s,k%d,%d,%d\n", i, operation, rng.IntN(1+rng.IntN(200)), size, 20+rng.IntN(200))
	}
	return envcheck.WriteFile(t, "busy.csv", log.String())
}

// optionsOf takes settings such as "capacity=5 warmup=0.1".
func optionsOf(trace, settings string) map[string]string {
	options := map[string]string{}
	if trace != "" {
		options["trace"] = trace
	}
	for _, setting := range strings.Fields(settings) {
		name, value, _ := strings.Cut(setting, "=")
		options[name] = value
	}
	return options
}

// builtInLRU returns the metrics of a leaderboard's first seed.
func builtInLRU(t *testing.T, options map[string]string) map[string]float64 {
	t.Helper()
	e := envcheck.Make(t, sampledEnv, options)
	return envcheck.Baseline(t, e, "lru", experiment.EpisodeSeed(experiment.FirstSeed, 0))
}

func wantError(t *testing.T, metrics map[string]float64, err error, words string) {
	t.Helper()
	if metrics != nil || err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v and the error %v; want only an error with %q", metrics, err, words)
	}
}
