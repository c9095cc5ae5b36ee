package evict

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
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
//
// It links its own nodes, since it has more queues than the type queues holds.
type mq struct {
	usage
	// nodes ends with the queues' sentinels.
	nodes              []mqNode
	objects            uint32
	highest            queue
	ghosts, ghostLimit int64
	now, lifetime      int64
	// No object above the lowest queue has an expiry before firstExpiry.
	firstExpiry int64
}

type mqNode struct {
	newer, older uint32
	expiry       int64
	requests     uint32
	place        queue
}

func newMQ(c Config) Cache {
	highest := mqLowest + queue(mqQueues.value(c)) - 1
	m := &mq{
		nodes:      hugepage.Make[mqNode](c.Objects + int(highest) + 1),
		objects:    uint32(c.Objects),
		highest:    highest,
		usage:      newUsage(c),
		ghostLimit: mqGhostShare.ofCapacity(c),
		lifetime:   int64(mqLifetime.value(c)),
	}
	for which := range highest + 1 {
		end := m.sentinel(which)
		m.nodes[end] = mqNode{newer: end, older: end}
	}
	return m
}

func (m *mq) Request(id uint32, size int64) bool {
	node := &m.nodes[id]
	hit := m.holds(id)
	switch node.place {
	case nowhere:
		node.requests = 0
	case mqGhost:
		m.forget(id)
	default:
		m.unlink(id)
	}
	if !hit {
		if size > m.capacity {
			return false
		}
		m.makeRoom(size)
		m.add(id, size)
	}
	node.requests++
	m.link(min(mqLowest+queue(bits.Len32(node.requests)-1), m.highest), id)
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
		if oldest := m.oldest(which); !m.isEmpty(which) && m.nodes[oldest].expiry < m.now {
			m.unlink(oldest)
			m.link(which-1, oldest)
		}
		if !m.isEmpty(which) {
			m.firstExpiry = min(m.firstExpiry, m.nodes[m.oldest(which)].expiry)
		}
	}
}

// makeRoom evicts until size fits.
func (m *mq) makeRoom(size int64) {
	for lowest := mqLowest; m.needsRoom(size); {
		if m.isEmpty(lowest) {
			lowest++
		} else {
			m.evict(m.oldest(lowest))
		}
	}
}

func (m *mq) evict(id uint32) {
	m.Remove(id)
	m.onEvict.Report(id)
	size := m.sizes.of(id)
	if size > m.ghostLimit {
		return
	}
	for m.ghosts > m.ghostLimit-size {
		m.forget(m.oldest(mqGhost))
	}
	m.link(mqGhost, id)
	m.ghosts += size
}

func (m *mq) forget(ghost uint32) {
	m.unlink(ghost)
	m.ghosts -= m.sizes.of(ghost)
}

func (m *mq) holds(id uint32) bool { return m.nodes[id].place >= mqLowest }

func (m *mq) Remove(id uint32) bool {
	if !m.holds(id) {
		return false
	}
	m.unlink(id)
	m.subtract(id)
	return true
}

func (m *mq) Resize(id uint32, size int64) {
	m.setSize(id, size)
	m.makeRoom(0)
}

func (m *mq) sentinel(which queue) uint32 { return m.objects + uint32(which) }
func (m *mq) oldest(which queue) uint32   { return m.nodes[m.sentinel(which)].newer }
func (m *mq) isEmpty(which queue) bool    { return m.oldest(which) == m.sentinel(which) }

// link adds an object at the newest end of a queue, and starts its lifetime.
func (m *mq) link(which queue, id uint32) {
	end := m.sentinel(which)
	node := &m.nodes[id]
	node.newer, node.older = end, m.nodes[end].older
	node.place = which
	node.expiry = m.now + m.lifetime
	m.nodes[node.older].newer = id
	m.nodes[end].older = id
}

func (m *mq) unlink(id uint32) {
	node := &m.nodes[id]
	m.nodes[node.newer].older = node.older
	m.nodes[node.older].newer = node.newer
	node.place = nowhere
}
