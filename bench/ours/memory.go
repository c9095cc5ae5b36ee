package main

import (
	"context"
	"runtime"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/slots"
)

const (
	// The workload misses so often that the cache turns over about 16 times. By then a preset
	// that waits before it learns has filled its watches and its replay too.
	requestsPerSlot = 20
	objectsPerSlot  = 20
	exponent        = "0.5"
)

func heapBytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// bytesPerObject plays a preset online, and returns the heap that it then holds for each cached object. That
// counts the environment and the trainer. It leaves out the requests, by first playing LRU on the same ones.
func bytesPerObject(name string, capacity int) float64 {
	d := must(env.Lookup(slots.EnvID))
	preset := must(experiment.FindPreset(d, name))
	lru := &d.Baselines[slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == "lru" })]
	e := must(env.Make(d.ID, experiment.MergeSettings(preset.Options, map[string]string{
		"capacity": strconv.Itoa(capacity),
		"requests": strconv.Itoa(requestsPerSlot * capacity),
		"objects":  strconv.Itoa(objectsPerSlot * capacity),
		"exponent": exponent,
	})))
	check(lru.Play(context.Background(), e, 1))
	before := heapBytes()
	model := must(experiment.NewModel(preset, e, nil, 1))
	check(model.PlayOnline(context.Background(), e, 1, ""))
	held := heapBytes() - before
	runtime.KeepAlive(e)
	runtime.KeepAlive(model)
	return (held + fixedBytes(preset)) / float64(capacity)
}

// fixedBytes returns what an environment holds before its first request.
func fixedBytes(preset *env.Preset) float64 {
	before := heapBytes()
	e := must(env.Make(slots.EnvID, preset.Options))
	held := heapBytes() - before
	runtime.KeepAlive(e)
	return held
}
