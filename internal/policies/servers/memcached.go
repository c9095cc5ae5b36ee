package servers

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
)

// memcachedCache gives pages to slab classes as they ask, and then evicts within a class.
type memcachedCache struct {
	Config
	sizes   chunkSizes
	classes []slabClass
	items   []slabItem
	// freePages is below 0 once classes have had their first page past the limit.
	freePages   int64
	largestItem int64
	// mover is nil if pages never move.
	mover *pageMover
	// now is in whole seconds. The first request starts the clock.
	now     int64
	started bool
	// requested is the key of the request that is being served. It is reported only if that leaves it uncached.
	requested uint32
	refused   int64
}

type slabClass struct {
	chunksPerPage, pages, usedChunks int64
	queues                           [queueCount]itemQueue
	// members holds the items of the queues, about in the order of their chunks, from the class's oldest page on.
	members []uint32
	// firstPlace is the place of members[0].
	firstPlace uint32
	// evictions counts those since the mover last looked, and grew reports a new page in that time.
	evictions int64
	grew      bool
}

func (c *slabClass) freeChunks() int64 { return c.pages*c.chunksPerPage - c.usedChunks }

type slabItem struct {
	newer, older uint32
	// place is the item's index in its class's members, plus firstPlace.
	place uint32
	// time is when the item was stored, or last became active.
	time int64
	// bytes is 0 for a key that is not cached.
	bytes int32
	layout
	// class is the one whose queues hold the item.
	class uint8
	queue queue
	// An item is fetched from its first hit on. Any later hit makes it active, until it next moves.
	fetched, active bool
}

func newMemcachedCache(c Config) evict.Cache {
	m := &memcachedCache{
		Config:      c,
		sizes:       newChunkSizes(c.Parameters),
		items:       hugepage.Make[slabItem](c.Objects),
		freePages:   c.Capacity / pageSize,
		largestItem: wholeSetting(itemSizeMax, c.Parameters),
	}
	for _, size := range m.sizes {
		m.classes = append(m.classes, slabClass{chunksPerPage: pageSize / size})
	}
	if slabAutomove.In(c.Parameters) > 0 {
		m.mover = newPageMover(c, len(m.classes))
	}
	return m
}

func (m *memcachedCache) Request(id uint32, size int64) bool {
	request := m.Current()
	m.requested = id
	wasCached := m.items[id].bytes > 0
	m.advance(wholeSeconds(request.Time))
	if m.items[id].bytes > 0 {
		if !request.Write {
			m.fetch(id)
		}
		return true
	}
	if size <= m.Capacity {
		m.store(id, request.Item)
	} else if wasCached {
		m.OnEvict.Report(id)
	}
	return false
}

// Resize stores a new item, which knows nothing of the old one's hits.
func (m *memcachedCache) Resize(id uint32, _ int64) {
	m.requested = id
	m.store(id, m.Current().Item)
}

func (m *memcachedCache) Remove(id uint32) bool {
	item := &m.items[id]
	if item.bytes == 0 {
		return false
	}
	m.unlink(id)
	m.removeMember(id)
	m.release(item.layout)
	*item = slabItem{}
	return true
}

func (m *memcachedCache) Refused() (requests int64, rule string) {
	return m.refused, "memcached refuses an item above item_size_max, a key above 250 bytes, " +
		"and an item whose slab class can free no chunk"
}

// store allocates while any old item of the key is still held. That one is dropped even if the new one is refused.
func (m *memcachedCache) store(id uint32, item Item) {
	bytes := max(itemBytes(item, m.Server.EntryOverhead), 1)
	var chunks layout
	stored := fitsLimits(item, m.Server.EntryOverhead, m.largestItem)
	if stored {
		chunks, stored = m.allocate(bytes)
	}
	m.Remove(id)
	if !stored {
		m.refused++
		m.OnEvict.Report(id)
		return
	}
	class := chunks.lastClass
	if chunks.fullChunks > 0 {
		class = m.largestClass()
	}
	m.items[id] = slabItem{time: m.now, bytes: int32(bytes), layout: chunks, class: class}
	m.addMember(id)
	m.link(id, hot)
	m.balance(&m.classes[class])
}

func (m *memcachedCache) largestClass() uint8 { return uint8(len(m.classes) - 1) }

// allocate takes all the chunks of an item, or none.
func (m *memcachedCache) allocate(bytes int64) (layout, bool) {
	fullChunks, lastClass := m.sizes.split(bytes)
	largest := &m.classes[m.largestClass()]
	var taken int64
	for taken < fullChunks && m.takeChunk(largest) {
		taken++
	}
	if taken < fullChunks || !m.takeChunk(&m.classes[lastClass]) {
		largest.usedChunks -= taken
		return layout{}, false
	}
	return layout{uint16(fullChunks), lastClass}, true
}

func (m *memcachedCache) release(chunks layout) {
	m.classes[m.largestClass()].usedChunks -= int64(chunks.fullChunks)
	m.classes[chunks.lastClass].usedChunks--
}

// takeChunk uses a free chunk, or else a new page, or else evicts. A class gets its first page even past the limit.
func (m *memcachedCache) takeChunk(class *slabClass) bool {
	if class.freeChunks() == 0 && (m.freePages > 0 || class.pages == 0) {
		m.freePages--
		class.pages++
		class.grew = true
	}
	if class.freeChunks() == 0 {
		if len(class.members) == 0 {
			return false
		}
		m.evict(m.coldest(class))
		class.evictions++
	}
	class.usedChunks++
	return true
}

func (m *memcachedCache) evict(id uint32) {
	m.Remove(id)
	if id != m.requested {
		m.OnEvict.Report(id)
	}
}
