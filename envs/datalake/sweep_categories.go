package datalake

import (
	"sort"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// The actions of SCDL2's eviction agent.
const (
	notDelete = iota
	deleteAll
	deleteHalf
	deleteQuarter
	deleteOne
	categoryActions
)

const sizeClasses, countClasses, ageClasses = 7, 4, 7

// categories asks SCDL2's eviction agent about each category of cached files. A
// category is a bin of size, one of count and one of the time since the last request.
// Files move between categories as they age, so a sweep need not visit each.
type categories struct {
	*lake
	mode   string
	period int
	// ageLimits are the longest ages in each class but the last.
	ageLimits [ageClasses - 1]int32

	all    [sizeClasses * countClasses * ageClasses]category
	places []place
	asked  int
}

type category struct {
	members []uint32
	bytes   int64
	last    categoryDecision
}

type place struct {
	category uint8
	// position is a 1-based index among the members; 0 means absent.
	position uint32
	// deletedBy is the serial number of the decision that deleted the file.
	deletedBy uint32
}

func newCategories(l *lake, mode string, period int) *categories {
	c := &categories{lake: l, mode: mode, period: period}
	for class, edge := range gapEdges {
		c.ageLimits[class] = int32(
			sort.Search(longestGap*5, func(age int) bool { return l.fullScale(int32(age+1)) > edge }),
		)
	}
	return c
}

// agent sees equation 7.
func (c *categories) agent() env.Agent {
	return env.Agent{Name: eviction, Actions: categoryActions, Features: []env.Feature{
		{Name: "size_class", High: sizeClasses - 1, Discrete: true},
		{Name: "count_class", High: countClasses - 1, Discrete: true},
		{Name: "gap_class", High: ageClasses - 1, Discrete: true},
		{Name: "share", High: 100, Edges: rateEdges},
		occupancyFeature, hitRateFeature,
	}}
}

func (c *categories) reset() {
	for i := range c.all {
		c.all[i] = category{members: c.all[i].members[:0]}
	}
	c.places = hugepage.Resized(c.places, c.files)
}

func classOf[T int32 | float32](x T, edges []T) int {
	class := 0
	for class < len(edges) && x > edges[class] {
		class++
	}
	return class
}

// written files a cached file under its category of the moment.
func (c *categories) written(id uint32) {
	c.erased(id)
	f := &c.table[id]
	size, count, _ := c.fileState(f, 0)
	number := (classOf(size, c.sizeEdges)*countClasses+classOf(count, countEdges))*ageClasses + classOf(
		int32(c.now)-f.last,
		c.ageLimits[:],
	)
	home := &c.all[number]
	home.members, home.bytes = append(home.members, id), home.bytes+f.size
	c.places[id] = place{category: uint8(number), position: uint32(len(home.members))}
}

func (c *categories) erased(id uint32) {
	p := &c.places[id]
	if p.position == 0 {
		return
	}
	home := &c.all[p.category]
	last := home.members[len(home.members)-1]
	home.members[p.position-1], c.places[last].position = last, p.position
	home.members = home.members[:len(home.members)-1]
	home.bytes = home.bytes - c.table[id].size
	p.position = 0
}

func (c *categories) requested(id uint32) {
	c.rewardRequest(id)
	if c.table[id].cached {
		c.written(id)
	}
	for _, limit := range &c.ageLimits {
		if then := int32(c.now) - limit - 1; then > 0 {
			if older := c.ids[then-1]; c.table[older].cached && c.table[older].last == then {
				c.written(older)
			}
		}
	}
}

func (c *categories) due() bool {
	return c.mode == "on-k" && c.now%c.period == 0 || c.mode == "on-day-end" && c.dayIsOver()
}

func (c *categories) begin() { c.asked = -1 }

func (c *categories) next() bool {
	for c.asked++; c.asked < len(c.all) && len(c.all[c.asked].members) == 0; {
		c.asked++
	}
	return c.asked < len(c.all)
}

func (c *categories) stateOf(number int) state {
	share := 100 * float64(c.all[number].bytes) / float64(c.capacity)
	return c.withCache(
		state{
			float32(number / ageClasses / countClasses),
			float32(number / ageClasses % countClasses),
			float32(number % ageClasses),
			float32(share),
		},
		4,
		100,
	)
}

// observe suggests deleting what is as old as the least recent file, down to the low
// watermark.
func (c *categories) observe() (state, int) {
	oldest := int(c.places[c.recency.Oldest()].category)
	if c.asked%ageClasses == oldest%ageClasses && (c.used > c.low || c.stage == storing && !c.fits(c.lake.requested)) {
		return c.stateOf(c.asked), deleteAll
	}
	return c.stateOf(c.asked), notDelete
}

func (c *categories) apply(seen state, action int) {
	asked := &c.all[c.asked]
	n, before := len(asked.members), asked.bytes
	serial := c.openDecision(seen, action)
	deleted := [categoryActions]int{deleteAll: n, deleteHalf: (n + 1) / 2, deleteQuarter: (n + 3) / 4, deleteOne: 1}
	for range deleted[action] {
		id := asked.members[c.Rand.IntN(len(asked.members))]
		c.evict(id)
		c.places[id].deletedBy = serial
	}
	asked.last.deleted = before - asked.bytes
}
