package main

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

const (
	entries = 1_000_000
	// The cache turns over twice before it is timed, so that its tables have stopped growing.
	warmingMisses = 3 * entries
	timedMisses   = 3 * entries
	timedHits     = 4 * entries
	zipfExponent  = 0.99
)

// costs holds times in nanoseconds, over the calls of all goroutines. MissCPU adds up the cores, and the
// others go by the clock.
type costs struct {
	Hit            float64 `json:"hit"`
	HotHit         float64 `json:"hot_hit"`
	HitAllocations float64 `json:"hit_allocations"`
	Miss           float64 `json:"miss"`
	MissCPU        float64 `json:"miss_cpu"`
	Bytes          float64 `json:"bytes"`
}

func measureCosts(build builder) (costs, error) {
	before := memory().HeapAlloc
	c, err := build(entries)
	if err != nil {
		return costs{}, err
	}
	var result costs
	timeMisses(c, 0, warmingMisses)
	cpuBefore := cpuTime()
	result.Miss = timeMisses(c, warmingMisses, timedMisses)
	result.MissCPU = float64(cpuTime()-cpuBefore) / timedMisses
	heap := memory().HeapAlloc - before

	held := heldKeys(c, warmingMisses+timedMisses)
	result.Bytes = float64(heap) / float64(len(held))
	rng := rand.New(rand.NewPCG(1, 1))
	rng.Shuffle(len(held), func(i, j int) { held[i], held[j] = held[j], held[i] })
	law := zipf.New(len(held), zipfExponent)
	result.HotHit, _ = timeHits(c, func() int64 { return held[law.Draw(rng)] })
	result.Hit, result.HitAllocations = timeHits(c, func() int64 { return held[rng.IntN(len(held))] })
	return result, nil
}

func memory() (stats runtime.MemStats) {
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for bad arguments.
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// timeCalls shares some calls among the cores, and returns the time for each. That includes the pending work.
func timeCalls(c contender, calls int, run func(from, to int)) float64 {
	cores := runtime.GOMAXPROCS(0)
	started := time.Now()
	var group sync.WaitGroup
	for core := range cores {
		group.Go(func() { run(calls*core/cores, calls*(core+1)/cores) })
	}
	group.Wait()
	c.Wait()
	return float64(time.Since(started)) / float64(calls)
}

// timeMisses gets new keys, and sets each.
func timeMisses(c contender, firstKey int64, misses int) float64 {
	return timeCalls(c, misses, func(from, to int) {
		for key := firstKey + int64(from); key < firstKey+int64(to); key++ {
			c.Get(key)
			c.Set(key, key)
		}
	})
}

func heldKeys(c contender, keys int64) (held []int64) {
	for key := range keys {
		if _, found := c.Get(key); found {
			held = append(held, key)
		}
	}
	return held
}

func timeHits(c contender, draw func() int64) (nanoseconds, allocations float64) {
	keys := make([]int64, timedHits)
	for i := range keys {
		keys[i] = draw()
	}
	before := memory().Mallocs
	nanoseconds = timeCalls(c, timedHits, func(from, to int) {
		for _, key := range keys[from:to] {
			c.Get(key)
		}
	})
	return nanoseconds, float64(memory().Mallocs-before) / timedHits
}
