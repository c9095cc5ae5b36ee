package evict

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

var hyperbolicPolicy = Policy{
	Name:       "hyperbolic",
	Summary:    "evict the sampled object with the fewest requests for its time in the cache",
	Random:     true,
	Parameters: []Parameter{hyperbolicSamples},
	New: func(c Config) Cache {
		return &hyperbolic{
			places:  hugepage.Make[uint32](c.Objects),
			usage:   newUsage(c),
			samples: int(hyperbolicSamples.value(c)),
			rng:     rand.NewPCG(c.Seed, 0),
		}
	},
}

var hyperbolicSamples = Parameter{
	Name: "samples", Default: 64, Min: 1, Max: 1024, Whole: true,
	Doc: "the objects that are drawn for each eviction",
}

// hyperbolic is the algorithm of Blankstein, Sen and Freedman (USENIX ATC 2017). An object's priority is n/t, for n
// requests in the time t since it was stored. That order changes as time passes, so the victim is the lowest of a
// sample. Time is counted in requests, and sizes play no part in the priority.
type hyperbolic struct {
	usage
	// members holds all that a priority needs, so that a sample is one read.
	members []hyperbolicMember
	// places holds each object's 1-based index in members; 0 means absent.
	places  []uint32
	now     uint32
	samples int
	rng     *rand.PCG
}

type hyperbolicMember struct{ id, requests, storedAt uint32 }

func (h *hyperbolic) Request(id uint32, size int64) bool {
	h.now++
	if h.holds(id) {
		h.members[h.places[id]-1].requests++
		return true
	}
	if size > h.capacity {
		return false
	}
	h.makeRoom(size)
	h.members = append(h.members, hyperbolicMember{id: id, requests: 1, storedAt: h.now})
	h.places[id] = uint32(len(h.members))
	h.add(id, size)
	return false
}

// makeRoom evicts until size fits.
func (h *hyperbolic) makeRoom(size int64) {
	for h.needsRoom(size) {
		victim := h.victim()
		h.Remove(victim)
		h.onEvict.Report(victim)
	}
}

// victim draws with replacement. One random number starts a linear congruential sequence, whose high bits pick
// the members: drawing each from rng would take most of the policy's time.
func (h *hyperbolic) victim() uint32 {
	const multiplier, increment = 6364136223846793005, 1442695040888963407 // Knuth's, from MMIX.
	state := h.rng.Uint64()
	draw := func() hyperbolicMember {
		state = state*multiplier + increment
		return h.members[(state>>32)*uint64(len(h.members))>>32]
	}
	lowest := draw()
	for range h.samples - 1 {
		drawn := draw()
		// This is n/t < n'/t', without the divisions.
		if uint64(drawn.requests)*h.age(lowest) < uint64(lowest.requests)*h.age(drawn) {
			lowest = drawn
		}
	}
	return lowest.id
}

func (h *hyperbolic) age(m hyperbolicMember) uint64 { return uint64(h.now - m.storedAt) }

func (h *hyperbolic) holds(id uint32) bool { return h.places[id] != 0 }

func (h *hyperbolic) Remove(id uint32) bool {
	if !h.holds(id) {
		return false
	}
	last := h.members[len(h.members)-1]
	h.members[h.places[id]-1] = last
	h.members = h.members[:len(h.members)-1]
	h.places[last.id] = h.places[id]
	h.places[id] = 0
	h.subtract(id)
	return true
}

func (h *hyperbolic) Resize(id uint32, size int64) {
	h.setSize(id, size)
	h.makeRoom(0)
}
