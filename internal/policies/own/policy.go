package own

import "github.com/cachegym/cachegym/internal/policies/evict"

// Policy chooses victims.
type Policy interface {
	Hit(key int)
	Insert(key int, size int64)
	Evict() int
	Remove(key int)
}

type resizer interface{ Resize(key int, size int64) }

// ForPolicy returns the builder of a harness that keeps the contents, and asks a policy only for victims.
func ForPolicy(newPolicy func(Config) Policy) Builder {
	return func(c evict.Config, current func() Request) Harness {
		policy := newPolicy(configOf(c))
		if policy == nil {
			failf("the function that makes the policy returned nil")
		}
		return &policyHarness{
			policy:   policy,
			current:  current,
			onEvict:  c.OnEvict,
			weights:  make([]int64, c.Objects),
			capacity: c.Capacity,
		}
	}
}

// policyHarness counts as the package evict does.
type policyHarness struct {
	policy  Policy
	current func() Request
	onEvict evict.Listener
	// weights holds how much of the capacity each object takes. It is 0 for one that is not cached.
	weights        []int64
	used, capacity int64
}

func (h *policyHarness) Request(id uint32, weight int64) bool {
	if h.weights[id] > 0 {
		h.policy.Hit(int(id))
		return true
	}
	if weight <= h.capacity {
		h.makeRoom(weight)
		h.setWeight(int(id), weight)
		h.policy.Insert(int(id), h.current().Size)
	}
	return false
}

func (h *policyHarness) Remove(id uint32) bool {
	if h.weights[id] == 0 {
		return false
	}
	h.setWeight(int(id), 0)
	h.policy.Remove(int(id))
	return true
}

func (h *policyHarness) Resize(id uint32, weight int64) {
	if weight == h.weights[id] {
		return
	}
	h.setWeight(int(id), weight)
	follower, follows := h.policy.(resizer)
	if follows {
		follower.Resize(int(id), h.current().Size)
	}
	h.makeRoom(0)
}

// Finish has nothing left to check, as each victim was checked at once.
func (h *policyHarness) Finish() {}

func (h *policyHarness) makeRoom(weight int64) {
	for h.used > h.capacity-weight {
		victim := h.policy.Evict()
		if victim < 0 || victim >= len(h.weights) || h.weights[victim] == 0 {
			failf("at request %d the policy evicted key %d, which is not cached; "+
				"it must return a key that was inserted, and not evicted or removed since",
				h.current().Number, victim)
		}
		h.setWeight(victim, 0)
		h.onEvict.Report(uint32(victim))
	}
}

func (h *policyHarness) setWeight(key int, weight int64) {
	h.used += weight - h.weights[key]
	h.weights[key] = weight
}
