package main

import (
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/packed"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// width is that of the rich features, which are the most.
const width = len(packed.RichFeatures)

var (
	lruAgeFeature = inference.IndexOf(packed.RichFeatures[:], "lru_age")
	burstFeature  = inference.IndexOf(packed.RichFeatures[:], "decayed1")
)

// example is one object at one moment.
type example struct {
	features [width]packed.Level
	// lruAge is the scaled logarithm of the age at which LRU evicts.
	lruAge packed.Level
	// wait is the time to its next request, in units. It is infinite if the workload ends first.
	wait float32
}

const (
	// examplesPerWorkload is small, as the examples of one workload share much of their luck.
	examplesPerWorkload = 800
	// Examples start when the cache is this full.
	leastFill = 0.75
	// Half of the workloads forget objects, beyond a multiple of the capacity in this range.
	leastHistory, mostHistory = 5, 64
)

// examples holds those of each family.
type examples = [len(families)][]example

// drawExamples returns the examples of so many workloads, shuffled. They do not depend on the number of cores.
func drawExamples(workloads int) (all examples) {
	byWorkload := make([]examples, workloads)
	var group sync.WaitGroup
	cores := runtime.GOMAXPROCS(0)
	for first := range cores {
		group.Go(func() {
			o := newObserver()
			for i := first; i < workloads; i += cores {
				byWorkload[i] = o.observe(uint64(i))
			}
		})
	}
	group.Wait()
	for family := range all {
		some := make([]example, 0, workloads*examplesPerWorkload)
		for i := range byWorkload {
			some = append(some, byWorkload[i][family]...)
			byWorkload[i][family] = nil
		}
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(some), func(i, j int) { some[i], some[j] = some[j], some[i] })
		all[family] = some
	}
	return all
}

// observer plays a workload to each family's history. Features do not depend on what is cached, so it needs no cache.
type observer struct {
	clocks    [len(families)]traffic.Traffic
	histories [len(families)]reuse.History

	*recipe
	// objects holds the handle of each request, and next the index of the next request for it, or 0.
	objects []uint32
	next    []int
	// lengths holds the chunks of each observed request.
	lengths []int64
	// known marks the handles that the history remembers, and remembered counts them.
	known      []bool
	remembered int
	// oldest is the index of the first request whose object may not have been forgotten.
	oldest int
}

func newObserver() *observer {
	o := &observer{}
	for i := range families {
		o.histories[i] = families[i].features.NewHistory(&o.clocks[i], &reuse.Config{})
	}
	return o
}

func (o *observer) observe(seed uint64) (found examples) {
	r := &recipe{Rand: rand.New(rand.NewPCG(seed, 1))}
	o.recipe = r
	keys, observed := r.workload()
	o.load(keys)
	capacity := math.Floor(r.capacity)
	var chunkCapacity int64
	o.lengths, chunkCapacity = r.inChunks(keys[:observed], rand.New(rand.NewPCG(seed, 2)))
	for family, capacity := range [...]int64{slotFamily: int64(capacity), chunkFamily: chunkCapacity} {
		o.clocks[family].Now = 0
		o.clocks[family].Restart(traffic.NewUnit(float32(capacity)))
		o.histories[family].Reset(capacity)
	}
	memory := len(o.known)
	if r.IntN(2) == 0 {
		memory = int(capacity * r.spread(leastHistory, mostHistory))
	}

	var credit float64
	requests := float64(observed)
	logSpan := math.Log(1 + requests/capacity)
	for now := range observed {
		o.request(now, memory)
		if float64(o.remembered) < leastFill*capacity {
			continue
		}
		// Half of the examples are spread evenly over the time, and half over its logarithm.
		credit += examplesPerWorkload / 2 * (1/requests + 1/((float64(now)+capacity)*logSpan))
		for ; credit >= 1; credit-- {
			o.pick(now, &found)
		}
	}
	return found
}

// load numbers the keys in their order of appearance, and links each request to the next for its object.
func (o *observer) load(keys []uint64) {
	lastOf := make([]int, len(o.origins))
	o.objects = make([]uint32, len(keys))
	o.next = make([]int, len(keys))
	var distinct uint32
	for i, key := range keys {
		if before := lastOf[key] - 1; before >= 0 {
			o.objects[i] = o.objects[before]
			o.next[before] = i
		} else {
			o.objects[i] = distinct
			distinct++
		}
		lastOf[key] = i + 1
	}
	o.known = make([]bool, distinct)
	o.remembered = 0
	o.oldest = 0
}

// waits reports whether the object of a request has had no later one by now.
func (o *observer) waits(request, now int) bool { return o.next[request] == 0 || o.next[request] > now }

// request serves one, and forgets the least recent objects beyond so many.
func (o *observer) request(now, memory int) {
	object := o.objects[now]
	for family, size := range [...]int64{slotFamily: 1, chunkFamily: o.lengths[now]} {
		o.clocks[family].Now++
		if !o.known[object] {
			o.histories[family].Create(object, uint64(object))
		}
		o.histories[family].Request(object, size)
	}
	if !o.known[object] {
		o.known[object] = true
		o.remembered++
	}
	for ; o.remembered > memory; o.oldest++ {
		if o.waits(o.oldest, now) {
			o.known[o.objects[o.oldest]] = false
			o.remembered--
			for _, history := range o.histories {
				history.Forget(o.objects[o.oldest])
			}
		}
	}
}

// pick adds the examples of an object that might be a candidate now, if it finds one.
func (o *observer) pick(now int, found *examples) {
	const (
		tries = 30
		// An object in the middle of a burst is seldom a close call, so three in four are passed over.
		inBurst, burstsPerExample = 0.5, 4
	)
	var features [width]float32
	o.histories[slotFamily].Describe(o.objects[now:now+1], features[:])
	lruAge := o.capacity * math.Exp2(float64(features[lruAgeFeature])/traffic.LogScale)
	for range tries {
		request := now - o.drawAge(lruAge)
		if request < o.oldest || !o.waits(request, now) {
			continue
		}
		o.histories[slotFamily].Describe(o.objects[request:request+1], features[:])
		if features[burstFeature] >= inBurst && o.IntN(burstsPerExample) != 0 {
			continue
		}
		for family := range found {
			found[family] = append(found[family], o.example(family, request, now, features[lruAgeFeature]))
		}
		return
	}
}

// example describes the object of a request, which has had no later one by now. It takes the feature lru_age.
func (o *observer) example(family, request, now int, lruAge float32) example {
	clock := &o.clocks[family]
	e := example{wait: float32(math.Inf(1))}
	logUnitRatio := o.clocks[slotFamily].Unit.Log - clock.Unit.Log
	e.lruAge = packed.LevelOf(traffic.Scaled(lruAge/traffic.LogScale + logUnitRatio))
	if o.next[request] != 0 {
		e.wait = float32(o.next[request]-now) / clock.Unit.Requests
	}
	var features [width]float32
	o.histories[family].Describe(o.objects[request:request+1], features[:])
	for i, x := range features {
		e.features[i] = packed.LevelOf(x)
	}
	return e
}

// drawAge mostly returns an age around that at which LRU evicts. Some are young, and some are the requested object's.
func (o *observer) drawAge(lruAge float64) int {
	const requestedShare, youngShare, sigma = 0.07, 0.1, 1.8
	switch draw := o.Float64(); {
	case draw < requestedShare:
		return 0
	case draw < requestedShare+youngShare:
		return int(o.spread(1, o.capacity) / 4)
	}
	return int(lruAge * math.Exp(sigma*o.NormFloat64()))
}
