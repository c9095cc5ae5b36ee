package main

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// A source is one kind of traffic. It returns the key of its next request.
type source func() uint64

// newSource draws a kind of traffic. The kinds that are listed more often are more common in logs.
func (w *workload) newSource() source {
	kinds := []func(fresh source) source{
		w.popular, w.popular, w.popular, w.popular,
		w.sessions, w.sessions, w.sessions,
		w.recent, w.recent,
		w.loop, w.loop,
		func(fresh source) source { return fresh },
	}
	s := kinds[w.IntN(len(kinds))](w.newObjects())
	if w.chance(0.3) {
		return w.bursty(s)
	}
	return s
}

// newObjects is a scan: each request is for a new object. Each scan has its own law of lengths,
// so an object's length says something about its traffic, but nothing that holds in all workloads.
func (w *workload) newObjects() source {
	const longest = 2000
	median := w.logNormal(w.usualLength, 0.8)
	sigma := w.logUniform(0.1, 1.8)
	return func() uint64 {
		w.lengths = append(w.lengths, int(min(math.Ceil(w.logNormal(median, sigma)), longest)))
		return uint64(len(w.lengths) - 1)
	}
}

// catalogue returns some new objects.
func catalogue(fresh source, objects float64) []uint64 {
	keys := make([]uint64, 2+int(objects))
	for i := range keys {
		keys[i] = fresh()
	}
	return keys
}

// popular follows Zipf's law. New objects may replace old ones, and the ranks may be shuffled.
func (w *workload) popular(fresh source) source {
	const mostObjects = 50_000
	keys := catalogue(fresh, min(w.unit*w.logUniform(1.5, 200), mostObjects))
	law := zipf.New(len(keys), w.uniform(0.4, 1.3))
	churn := w.sometimes(w.logUniform(0.001, 0.3))
	shuffle := w.sometimes(w.sometimes(1 / (w.unit * w.logUniform(4, 200))))
	return func() uint64 {
		if w.chance(churn) {
			keys[w.IntN(len(keys))] = fresh()
		}
		if w.chance(shuffle) {
			w.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
		}
		return keys[law.Draw(w.Rand)]
	}
}

// sessions gives each object a pace of its own, and after each request a chance to come back.
func (w *workload) sessions(fresh source) source {
	usualPace := w.unit * w.logUniform(0.05, 20)
	between := w.uniform(0, 1.5)
	within := w.uniform(0.2, 2)
	secondRequest := w.uniform(0.05, 0.9)
	laterRequest := w.uniform(0.3, 0.97)
	paces := map[uint64]float64{}
	var due ranked.Heap
	now := 0.0
	return func() uint64 {
		now++
		key, returning := popDue(&due, now)
		again := laterRequest
		if !returning {
			key = fresh()
			paces[key] = w.logNormal(usualPace, between)
			again = secondRequest
		}
		if w.chance(again) {
			due.Set(uint32(key), now+w.logNormal(paces[key], within))
		}
		return key
	}
}

// popDue takes a key whose time has come, and reports whether there is one.
func popDue(due *ranked.Heap, now float64) (uint64, bool) {
	if due.Len() == 0 {
		return 0, false
	}
	key, time := due.Min()
	if time > now {
		return 0, false
	}
	due.Remove(key)
	return uint64(key), true
}

// recent repeats runs of what any source asked for some time ago, which is what LRU likes.
func (w *workload) recent(fresh source) source {
	usualAge := w.unit * w.logUniform(0.02, 8)
	sigma := w.uniform(0.7, 2.5)
	novelty := w.logUniform(0.03, 0.8)
	stay := w.sometimes(1 - 1/w.logUniform(1, 100))
	// age is 0 during a run of new objects.
	age := 0
	return func() uint64 {
		if !w.chance(stay) {
			age = 1 + int(w.logNormal(usualAge, sigma))
			if w.chance(novelty) || age > len(w.keys) {
				age = 0
			}
		}
		if age == 0 {
			return fresh()
		}
		return w.keys[len(w.keys)-age]
	}
}

// loop goes round some objects in order. It may skip some, and may move on to others after a round.
func (w *workload) loop(fresh source) source {
	leave := w.logUniform(0.01, 0.7)
	skip := w.sometimes(w.uniform(0, 0.6))
	var keys []uint64
	next := 0
	return func() uint64 {
		for w.chance(skip) {
			next++
		}
		if next >= len(keys) {
			next = 0
			if keys == nil || w.chance(leave) {
				keys = catalogue(fresh, w.unit*w.logUniform(0.3, 20))
			}
		}
		next++
		return keys[next-1]
	}
}

// bursty makes a source soon ask again for some of what it has asked for.
func (w *workload) bursty(inner source) source {
	share := w.logUniform(0.05, 1)
	more := w.sometimes(w.uniform(0, 0.7))
	delay := w.logUniform(0.3, w.unit/2)
	var due ranked.Heap
	now := 0.0
	return func() uint64 {
		now++
		key, repeated := popDue(&due, now)
		again := more
		if !repeated {
			key = inner()
			again = share
		}
		if w.chance(again) {
			due.Set(uint32(key), now+delay*w.ExpFloat64())
		}
		return key
	}
}
