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
		return &keeper{
			policy:   policy,
			current:  current,
			onEvict:  c.OnEvict,
			rooms:    make([]int64, c.Objects),
			capacity: c.Capacity,
		}
	}
}

// keeper counts as the package evict does.
type keeper struct {
	policy  Policy
	current func() Request
	onEvict evict.Listener
	// rooms holds how much of the capacity each object takes. It is 0 for one that is not cached.
	rooms          []int64
	used, capacity int64
}

func (k *keeper) Request(id uint32, room int64) bool {
	if k.rooms[id] > 0 {
		k.policy.Hit(int(id))
		return true
	}
	if room <= k.capacity {
		k.makeRoom(room)
		k.setRoom(int(id), room)
		k.policy.Insert(int(id), k.current().Size)
	}
	return false
}

func (k *keeper) Remove(id uint32) bool {
	if k.rooms[id] == 0 {
		return false
	}
	k.setRoom(int(id), 0)
	k.policy.Remove(int(id))
	return true
}

func (k *keeper) Resize(id uint32, room int64) {
	if room == k.rooms[id] {
		return
	}
	k.setRoom(int(id), room)
	follower, follows := k.policy.(resizer)
	if follows {
		follower.Resize(int(id), k.current().Size)
	}
	k.makeRoom(0)
}

// Finish has nothing left to check, as each victim was checked at once.
func (k *keeper) Finish() {}

func (k *keeper) makeRoom(room int64) {
	for k.used > k.capacity-room {
		victim := k.policy.Evict()
		if victim < 0 || victim >= len(k.rooms) || k.rooms[victim] == 0 {
			failf("at request %d the policy evicted key %d, which is not cached; "+
				"it must return a key that was inserted, and not evicted or removed since",
				k.current().Number, victim)
		}
		k.setRoom(victim, 0)
		k.onEvict.Report(uint32(victim))
	}
}

func (k *keeper) setRoom(key int, room int64) {
	k.used += room - k.rooms[key]
	k.rooms[key] = room
}
