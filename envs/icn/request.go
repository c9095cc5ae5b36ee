package icn

// routing is a rule for the next hop, and caching one for what to keep.
type (
	routing int
	caching int
)

const (
	routeByCaller routing = iota
	routeByQ
	routeByShortestPath
	routeToNearestReplica
	routeByHash
	routeByModulo
)

const (
	cacheByCaller caching = iota
	cacheByMEC
	cacheBySaving
	cacheByReach
	cacheByLFU
	cacheByLRU
	cacheByCopyDown
	cacheAtEdge
	cacheByChance
	cacheByProbCache
	cacheAtMostCentral
	cacheAtHome
	cacheNothingNew
)

// request is the one request that is under way. This file is the paper's Algorithm 1.
type request struct {
	item  uint32
	group int
	// weight multiplies the cost of every link.
	weight float32
	// searching reports that the item has not been found. The request is then at the
	// last router of its trail.
	searching bool
	trail     []stop
	hops      int
	cost      float64
	// copyCost is, on the way back, the cost from the last copy that the item passed.
	copyCost float32
	// goal is the way to the nearest replica, for the rule that knows it.
	goal *way
	// home is the router that may store the item, under hash routing.
	home int
}

type stop struct {
	router, entry uint32
	// onward is the cost of the link that the request left by.
	onward float32
}

func (e *icn) here() (*router, stop) {
	s := e.trail[len(e.trail)-1]
	return &e.routers[s.router], s
}

// advance plays on until the caller must decide, and reports false at the end.
func (e *icn) advance(requestsUpTo int) bool {
	for {
		switch {
		case e.searching && e.routing == routeByCaller && e.hops < e.hopLimit:
			return true
		case e.searching:
			e.hop(e.chooseLink())
		case len(e.trail) > 0:
			if e.offer() {
				return true
			}
			e.trail = e.trail[:len(e.trail)-1]
		case e.now < requestsUpTo && !e.Stopped():
			e.issue()
		default:
			return false
		}
	}
}

func (e *icn) issue() {
	if e.tablePeriod > 0 && e.now%e.tablePeriod == 0 {
		for i := range e.routers {
			e.routers[i].routing = append(e.routers[i].routing[:0], e.routers[i].q...)
		}
	}
	e.ReportProgress(e.now, e.length)
	e.emitWatches()
	e.emitDrops()
	client, item := e.next(e.now)
	e.request = request{item: item, group: e.groupOf(item), weight: 1, searching: true, trail: e.trail}
	if e.bySize {
		e.weight = float32(e.file.Size(e.now)) / (1 << 20)
	}
	e.now++
	if e.routing == routeToNearestReplica {
		e.goal = e.nearestReplica(client)
	}
	if e.caching == cacheAtHome {
		e.home = e.homeOf(item)
	}
	if e.keepsStats() {
		e.recordRequest(client)
	}
	e.arrive(client)
}

// arrive counts a visit, and ends the search if the router holds the item.
func (e *icn) arrive(at int) {
	r := &e.routers[at]
	index := r.enter(e.item)
	visited := &r.entries[index]
	visited.count, visited.last = visited.count+1, uint32(e.now)
	if e.keepsStats() {
		e.recordVisit(at, index)
	}
	if visited.slot == 0 {
		e.trail = append(e.trail, stop{router: uint32(at), entry: index})
		return
	}
	r.order.Set(visited.slot-1, e.rank(visited, r.slots[visited.slot-1].costToGo))
	e.found(at)
}

func (e *icn) found(at int) {
	e.searching = false
	e.score.add(e.now-1, &e.request, at)
	e.narrowTrail()
	// A router that was passed twice is offered the item once, when it first comes back.
	e.offerRound++
}

// hop sends the request over a link, and moves Q towards the link's cost plus the
// neighbour's answer: 0 if it has the item, or else its smallest Q.
func (e *icn) hop(choice int) {
	r, from := e.here()
	l := e.links[from.router][choice]
	cost, answer := l.cost*e.weight, float32(0)
	e.trail[len(e.trail)-1].onward = cost
	e.hops++
	e.cost += float64(cost)
	e.Result.Reward -= float64(cost)
	var before []float32
	if e.routing == routeByCaller {
		before = e.routeView()
	}
	if l.to == toCustodian {
		e.found(toCustodian)
	} else {
		e.arrive(int(l.to))
		if e.searching {
			answer = e.costToGo(e.here())
		}
	}
	q := &r.qOf(from.entry)[choice]
	*q += e.alpha * (cost + answer - *q)
	if e.routing == routeByCaller {
		e.emitHop(before, choice, cost)
	}
}

func (e *icn) costToGo(r *router, s stop) float32 {
	return smallest(r.qOf(s.entry)[:len(e.usable(int(s.router), e.group))])
}

func (e *icn) chooseLink() int {
	_, s := e.here()
	switch {
	case e.routing == routeToNearestReplica:
		return int(e.goal.first[s.router])
	case e.routing == routeByHash || e.routing == routeByModulo:
		return e.linkByWayOfHome(int(s.router))
	case e.routing == routeByShortestPath || e.hops >= e.hopLimit:
		return int(e.toCustodians[e.group].first[s.router])
	case e.Rand.Float64() < e.exploration:
		return e.Rand.IntN(len(e.usable(int(s.router), e.group)))
	}
	return e.greedyLink()
}

// greedyLink returns the link with the smallest Q, at random among equals.
func (e *icn) greedyLink() int {
	r, s := e.here()
	q := r.qOf(s.entry)
	if e.tablePeriod > 0 {
		q = r.routingOf(s.entry)
	}
	best, ties := 0, 1
	for i := 1; i < len(e.usable(int(s.router), e.group)); i++ {
		if q[i] < q[best] {
			best, ties = i, 1
		} else if q[i] == q[best] {
			ties++
			if e.Rand.IntN(ties) == 0 {
				best = i
			}
		}
	}
	return best
}

// rank is lowest for the item to evict. MEC's is the count times the cost-to-go.
func (e *icn) rank(item *entry, costToGo float32) float64 {
	switch e.caching {
	case cacheByMEC, cacheByCaller:
		return float64(item.count) * float64(costToGo)
	case cacheByLFU:
		return float64(item.count)
	}
	return float64(item.last)
}

// offer hands the item to the last router of the trail, on its way back. It reports
// whether the caller must choose what to drop.
func (e *icn) offer() bool {
	r, s := e.here()
	e.copyCost += s.onward
	if r.entries[s.entry].slot != 0 {
		e.copyCost = 0
	}
	if e.caching == cacheNothingNew || e.offered[s.router] == e.offerRound {
		return false
	}
	e.offered[s.router] = e.offerRound
	if e.keepsStats() {
		e.recordFetch(s)
	}
	switch {
	case len(r.slots) < e.capacity:
		e.keep(len(r.slots))
	case e.caching == cacheByCaller:
		return true
	case e.caching == cacheBySaving:
		e.keep(e.leastSaving(e.missCostByReplacement))
	case e.caching == cacheByReach:
		e.keep(e.leastSaving(e.missCostByReach))
	default:
		e.keep(e.defaultVictim())
	}
	return false
}

// newcomer is the item at hand, as the last router of the trail would store it.
func (e *icn) newcomer() slot {
	r, s := e.here()
	return slot{item: e.item, entry: s.entry, costToGo: e.costToGo(r, s), fetchCost: e.copyCost}
}

// defaultVictim returns a slot, or the capacity for the newcomer, which loses ties.
func (e *icn) defaultVictim() int {
	r, s := e.here()
	victim, lowest := r.order.Min()
	if e.rank(&r.entries[s.entry], e.costToGo(r, s)) <= lowest {
		return e.capacity
	}
	return int(victim)
}

// keep stores the item in a slot of the last router of the trail, if that is one.
func (e *icn) keep(place int) {
	if place == e.capacity {
		return
	}
	r, s := e.here()
	if e.replicas != nil {
		e.moveReplica(int(s.router), place)
	}
	if e.keepsStats() {
		e.recordCopy(s, place)
	}
	stored := e.newcomer()
	r.store(place, stored, e.rank(&r.entries[s.entry], stored.costToGo))
	e.copyCost = 0
}
