package main

import (
	"sync"
	"sync/atomic"

	"github.com/cachegym/cachegym/trace"
)

// measureMisses gets each key of a trace, sets it on a miss, and returns the miss ratio. A single goroutine
// waits for the pending work after each set. Several take the requests in turn, and never wait.
func measureMisses(build builder, path string, capacity, goroutines int) (float64, error) {
	requests, err := trace.ReadFile(path, trace.Options{})
	if err != nil {
		return 0, err
	}
	c, err := build(capacity)
	if err != nil {
		return 0, err
	}
	ids := requests.IDs()
	var taken, misses atomic.Int64
	var group sync.WaitGroup
	for range goroutines {
		group.Go(func() {
			for n := taken.Add(1); n <= int64(len(ids)); n = taken.Add(1) {
				if !serve(c, int64(ids[n-1]), goroutines == 1) {
					misses.Add(1)
				}
			}
		})
	}
	group.Wait()
	return float64(misses.Load()) / float64(len(ids)), nil
}

func serve(c contender, key int64, waits bool) (hit bool) {
	_, hit = c.Get(key)
	if !hit {
		c.Set(key, key)
	}
	if !hit && waits {
		c.Wait()
	}
	return hit
}
