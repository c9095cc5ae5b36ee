package servers

// queue is one of a slab class's three. New items are hot. Active ones go on to warm and the others to cold, from
// where they are evicted.
type queue uint8

const (
	hot queue = iota
	warm
	cold
	queueCount
)

// queueLimits are memcached's defaults: a queue's percentage of its class's bytes, and the age of its oldest item as
// a multiple of that of the oldest cold one.
var queueLimits = [...]struct {
	percent   int64
	ageFactor float64
}{
	hot:  {20, 0.2},
	warm: {40, 2},
}

// itemQueue is linked through the items, as a ranked.List for each queue of each class would take too much memory.
// Its ends mean nothing while bytes is 0.
type itemQueue struct {
	newest, oldest uint32
	bytes          int64
}

func (m *memcachedCache) link(id uint32, to queue) {
	item := &m.items[id]
	q := &m.classes[item.class].queues[to]
	if q.bytes == 0 {
		q.oldest = id
	} else {
		m.items[q.newest].newer = id
	}
	item.queue, item.older = to, q.newest
	q.newest = id
	q.bytes += int64(item.bytes)
}

func (m *memcachedCache) unlink(id uint32) {
	item := &m.items[id]
	q := &m.classes[item.class].queues[item.queue]
	if id == q.oldest {
		q.oldest = item.newer
	} else {
		m.items[item.older].newer = item.newer
	}
	if id == q.newest {
		q.newest = item.older
	} else {
		m.items[item.newer].older = item.older
	}
	q.bytes -= int64(item.bytes)
}

// move puts an item at the newest end of a queue, where it is no longer active.
func (m *memcachedCache) move(id uint32, to queue) {
	m.unlink(id)
	m.link(id, to)
	m.items[id].active = false
}

// fetch counts a hit.
func (m *memcachedCache) fetch(id uint32) {
	item := &m.items[id]
	if !item.fetched {
		item.fetched = true
		return
	}
	if item.active {
		return
	}
	item.active = true
	item.time = m.now
	if item.queue == cold {
		m.move(id, warm)
	}
	m.balance(&m.classes[item.class])
}

// balance does at once what the server's maintainer thread does within moments.
func (m *memcachedCache) balance(class *slabClass) {
	total := class.queues[hot].bytes + class.queues[warm].bytes + class.queues[cold].bytes
	coldAge := float64(m.coldAge(class))
	for from, limits := range queueLimits {
		m.drain(&class.queues[from], total*limits.percent/100, int64(coldAge*limits.ageFactor))
	}
}

// drain moves items on from the old end of a queue, until one there is inactive and within both limits.
func (m *memcachedCache) drain(q *itemQueue, mostBytes, greatestAge int64) {
	for q.bytes > 0 {
		item := &m.items[q.oldest]
		switch {
		case item.active:
			m.move(q.oldest, warm)
		case q.bytes > mostBytes || m.now-item.time > greatestAge:
			m.move(q.oldest, cold)
		default:
			return
		}
	}
}

// coldAge returns the age of a class's next victim, or 0 if no item is cold.
func (m *memcachedCache) coldAge(class *slabClass) int64 {
	q := class.queues[cold]
	if q.bytes == 0 {
		return 0
	}
	return m.now - m.items[q.oldest].time
}

// coldest returns the next victim of a class that has items.
func (m *memcachedCache) coldest(class *slabClass) uint32 {
	if class.queues[cold].bytes == 0 {
		m.balance(class)
	}
	return class.queues[cold].oldest
}
