package servers

import "math"

const (
	// A class must have more than keptPages to lose one to another class.
	keptPages = 2
	// A class with more than sparePages of free chunks gives one back, once it has been quiet for a window.
	sparePages = 2.5
	// A class counts as evicting if it did so in over half of the window, or made over this share of the evictions.
	evictingShare = 0.25
)

// pageMover looks at the slab classes once a second, and remembers a window of those looks.
type pageMover struct {
	window            int64
	ratio             float64
	dropsPageContents bool
	// looks counts them since the start.
	looks   int64
	classes []classHistory
}

// classHistory is a ring of the last looks at one class, with their sum.
type classHistory struct {
	ring []look
	sum  look
}

type look struct {
	age float64
	// share is the class's part of all evictions since the look before.
	share float64
	// evicting is 1 if it had any, and busy is 1 if it had any or took a page.
	evicting, busy int64
}

func (h *classHistory) record(slot int64, l look) {
	old := h.ring[slot]
	h.ring[slot] = l
	h.sum.age += l.age - old.age
	h.sum.share += l.share - old.share
	h.sum.evicting += l.evicting - old.evicting
	h.sum.busy += l.busy - old.busy
}

func newPageMover(c Config, classes int) *pageMover {
	version := c.Server.rules.(memcachedRules)
	p := &pageMover{
		dropsPageContents: version.dropsPageContents,
		window:            wholeSetting(slabAutomoveWindow, c.Parameters),
		ratio:             slabAutomoveRatio.In(c.Parameters),
		classes:           make([]classHistory, classes),
	}
	if p.window == 0 {
		p.window = version.moverWindow
	}
	for i := range p.classes {
		p.classes[i].ring = make([]look, p.window)
	}
	return p
}

// advance moves the clock on, and does the work of each second on the way. Of a long gap, only the first second and
// the last window can matter.
func (m *memcachedCache) advance(now int64) {
	if !m.started {
		m.now, m.started = now, true
	}
	var window int64
	if m.mover != nil {
		window = m.mover.window
	}
	for m.now < now {
		m.now++
		m.tick()
		m.now = max(m.now, now-window-1)
	}
}

func (m *memcachedCache) tick() {
	var evictions int64
	for i := range m.classes {
		class := &m.classes[i]
		if len(class.members) > 0 {
			m.balance(class)
		}
		evictions += class.evictions
	}
	if m.mover == nil {
		return
	}
	m.lookAtClasses(evictions)
	m.reclaimSparePages()
	if evictions > 0 && m.mover.looks > m.mover.window {
		m.movePage()
	}
}

func (m *memcachedCache) lookAtClasses(evictions int64) {
	m.mover.looks++
	slot := m.mover.looks % m.mover.window
	for i := range m.classes {
		class := &m.classes[i]
		if class.pages == 0 {
			continue
		}
		l := look{age: float64(m.coldAge(class))}
		if class.evictions > 0 {
			l.share = float64(class.evictions) / float64(evictions)
			l.evicting = 1
		}
		if class.evictions > 0 || class.grew {
			l.busy = 1
		}
		m.mover.classes[i].record(slot, l)
		class.evictions, class.grew = 0, false
	}
}

// reclaimSparePages frees the pages that deletes and expiry have emptied, for any class to take.
func (m *memcachedCache) reclaimSparePages() {
	for i := range m.classes {
		class := &m.classes[i]
		for m.mover.classes[i].sum.busy == 0 && float64(class.freeChunks()) > sparePages*float64(class.chunksPerPage) {
			class.pages--
			m.freePages = max(m.freePages, 0) + 1
		}
	}
}

// movePage gives a page of the oldest class to the youngest that is evicting, if their mean ages are far enough apart.
func (m *memcachedCache) movePage() {
	p := m.mover
	oldest, youngest := -1, -1
	oldestAge, youngestAge := 0.0, math.Inf(1)
	for i, history := range p.classes {
		age := math.Floor(history.sum.age / float64(p.window))
		if age > oldestAge && m.classes[i].pages > keptPages {
			oldest, oldestAge = i, age
		}
		evicting := history.sum.evicting > p.window/2 || history.sum.share > evictingShare*float64(p.window)
		if age < youngestAge && evicting {
			youngest, youngestAge = i, age
		}
	}
	if youngestAge >= p.ratio*oldestAge {
		return
	}
	stillEvicting := p.classes[youngest].ring[p.looks%p.window].evicting > 0
	if stillEvicting && m.vacatePage(&m.classes[oldest]) {
		m.classes[oldest].pages--
		m.classes[youngest].pages++
		m.classes[youngest].grew = true
	}
}

// vacatePage evicts until a class has a page's worth of free chunks. It fails if the last chunks of large items,
// which are in another class's queues, leave too few.
func (m *memcachedCache) vacatePage(class *slabClass) bool {
	for class.freeChunks() < class.chunksPerPage {
		switch {
		case len(class.members) == 0:
			return false
		case m.mover.dropsPageContents:
			m.evict(class.members[0])
		default:
			m.evict(m.coldest(class))
		}
	}
	return true
}

func (m *memcachedCache) addMember(id uint32) {
	item := &m.items[id]
	class := &m.classes[item.class]
	item.place = class.firstPlace + uint32(len(class.members))
	class.members = append(class.members, id)
}

// removeMember gives an item's place to the newest member, much as the server gives its chunk to the next item. The
// first place is not filled, so that a page can leave from the front.
func (m *memcachedCache) removeMember(id uint32) {
	item := &m.items[id]
	class := &m.classes[item.class]
	if item.place == class.firstPlace {
		class.members = class.members[1:]
		class.firstPlace++
		return
	}
	last := len(class.members) - 1
	moved := class.members[last]
	class.members[item.place-class.firstPlace] = moved
	m.items[moved].place = item.place
	class.members = class.members[:last]
}
