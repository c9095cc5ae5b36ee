package evict

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
)

var mqPolicy = Policy{
	Name:       "mq",
	Summary:    "an LRU queue for each doubling of the count; idle objects sink, and the lowest queue is evicted",
	Parameters: []Parameter{mqQueues, mqLifetime, mqGhostShare},
	New:        newMQ,
}

var (
	mqQueues = Parameter{
		Name: "queues", Default: 8, Min: 1, Max: 32, Whole: true,
		Doc: "the number of queues",
	}
	mqLifetime = Parameter{
		Name: "lifetime", Default: 10_000, Min: 1, Max: 1e12, Whole: true,
		Doc: "the requests after which an idle object sinks by one queue",
	}
	mqGhostShare = Parameter{
		Name: "ghost_share", Default: 4, Min: 0, Max: 100,
		Doc: "the evicted objects whose counts are kept, as a share of the capacity",
	}
)

const (
	mqGhost queue = iota + 1
	mqLowest
)

// mq is Multi-Queue (Zhou, Philbin and Li, USENIX ATC 2001). A request puts an object with n requests in the LRU
// queue number log2(n). One that is idle for a lifetime sinks to the queue below, and the victim is the oldest of
// the lowest queue. Ghosts keep their counts. As in libCacheSim, the lifetime is fixed, and a ghost is looked up
// before the evictions that make room for it.
type mq struct {
	queues
	entries []mqEntry
	highest queue
	// total is the size of all the cached objects.
	total, ghostLimit int64
	now, lifetime     int64
	// No object above the lowest queue has an expiry before firstExpiry.
	firstExpiry int64
}

type mqEntry struct {
	expiry   int64
	requests uint32
}

func newMQ(c Config) Cache {
	return &mq{
		queues:     newQueues(c),
		entries:    hugepage.Make[mqEntry](c.Objects),
		highest:    mqLowest + queue(mqQueues.value(c)) - 1,
		ghostLimit: mqGhostShare.ofCapacity(c),
		lifetime:   int64(mqLifetime.value(c)),
	}
}

func (m *mq) Warm(ids []uint32) {
	m.queues.Warm(ids)
	prefetch.Entries(m.entries, ids)
}

func (m *mq) Request(id uint32, size int64) bool {
	entry := &m.entries[id]
	hit := m.place[id] >= mqLowest
	if m.has(id) {
		m.remove(id)
	} else {
		entry.requests = 0
	}
	if hit {
		size = m.sizes.of(id)
	} else {
		if size > m.capacity {
			return false
		}
		m.makeRoom(size)
		m.total += size
	}
	entry.requests++
	entry.expiry = m.now + m.lifetime
	m.insert(min(mqLowest+queue(bits.Len32(entry.requests)-1), m.highest), id, size)
	m.now++
	if m.firstExpiry < m.now {
		m.sinkExpired()
	}
	return hit
}

// sinkExpired is the paper's Adjust. It looks at the oldest object of each queue.
func (m *mq) sinkExpired() {
	m.firstExpiry = m.now + m.lifetime
	for which := mqLowest + 1; which <= m.highest; which++ {
		if oldest := m.oldest(which); m.used[which] > 0 && m.entries[oldest].expiry < m.now {
			m.move(which-1, oldest)
			m.entries[oldest].expiry = m.now + m.lifetime
		}
		if m.used[which] > 0 {
			m.firstExpiry = min(m.firstExpiry, m.entries[m.oldest(which)].expiry)
		}
	}
}

// makeRoom evicts until size fits.
func (m *mq) makeRoom(size int64) {
	for lowest := mqLowest; m.total > m.capacity-size; {
		if m.used[lowest] == 0 {
			lowest++
			continue
		}
		victim := m.oldest(lowest)
		m.total -= m.sizes.of(victim)
		if m.sizes.of(victim) > m.ghostLimit {
			m.evict(victim)
		} else {
			m.evictTo(mqGhost, victim)
			m.trim(mqGhost, m.ghostLimit)
		}
	}
}

func (m *mq) Remove(id uint32) bool {
	if m.place[id] >= mqLowest {
		m.total -= m.sizes.of(id)
	}
	return m.removeFrom(mqLowest, id)
}

func (m *mq) Resize(id uint32, size int64) {
	m.total += size - m.sizes.of(id)
	m.setSize(id, size)
	m.makeRoom(0)
}
