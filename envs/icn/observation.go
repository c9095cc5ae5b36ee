package icn

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

const (
	// routeHead features come before those of the links.
	routeHead, linkWidth = 2, 2
	candidateWidth       = 5
	replacementFeature   = 3
	mostCount            = 1 << 24
	lowestLog            = -16
)

// view holds what building observations takes.
type view struct {
	// widest is the most links that a router has.
	widest int
	// unit is the cost of a typical link, and maxCost is above any sensible cost-to-go.
	unit, maxCost float32
	scratch       []float32
	mask          []bool
	watches       ranked.Queue[watch]
}

func steps(from, to, by float32) []float32 {
	var edges []float32
	for x := from; x <= to; x += by {
		edges = append(edges, x)
	}
	return edges
}

func (e *icn) describeAgents() []env.Agent {
	var costs []float32
	for _, links := range e.links {
		e.widest = max(e.widest, len(links))
		for _, l := range links {
			if l.cost > 0 {
				costs = append(costs, l.cost)
			}
		}
	}
	slices.Sort(costs)
	e.unit, e.maxCost = 1, 1
	if len(costs) > 0 {
		e.unit = costs[(len(costs)-1)/2]
		e.maxCost = 2*float32(slices.Max(e.toCustodians[0].distance)) + costs[len(costs)-1]
	}
	if e.bySize {
		e.maxCost *= 1024
	}
	// The box must stay finite, however cheap a link is.
	e.unit = max(e.unit, e.maxCost/1e9, 1e-30)
	e.scratch, e.mask = make([]float32, max(routeHead+linkWidth*e.widest, candidateWidth)), make([]bool, e.widest)
	var agents []env.Agent
	if e.callerRouting == routeByCaller {
		agents = append(agents, e.describeRouting())
	}
	if e.callerCaching == cacheByCaller {
		agents = append(agents, e.describeCaching())
	}
	return agents
}

func (e *icn) describeRouting() env.Agent {
	items := e.items
	if e.file != nil {
		// How many items a trace has lies in the future.
		items = maxItems
	}
	a := env.Agent{Name: routeAgent, Actions: e.widest, Features: []env.Feature{
		{Name: "router", High: float32(len(e.nodes) - 1), Discrete: true},
		{Name: "item", High: float32(items - 1), Discrete: true},
	}}
	for i := range e.widest {
		a.Features = append(a.Features,
			env.Feature{Name: fmt.Sprintf("link%d.cost", i), High: e.maxCost / e.unit, Skewed: true},
			env.Feature{Name: fmt.Sprintf("link%d.estimate", i), High: e.maxCost / e.unit, Skewed: true})
	}
	return a
}

func (e *icn) describeCaching() env.Agent {
	block := []env.Feature{
		{Name: "count", High: mostCount, Skewed: true},
		{Name: "age", High: mostCount, Skewed: true},
		{Name: "cost_to_go", High: e.maxCost / e.unit, Skewed: true},
		{Name: "replacement_cost", High: e.maxCost / e.unit, Skewed: true},
		{Name: "log_saving", Low: lowestLog, High: -lowestLog, Edges: steps(-12, 8, 0.5)},
	}
	candidates := &env.Candidates{Transitions: true}
	switch e.features {
	case compactSet:
		block = compactFeatures[:]
	case evidenceSet:
		block = evidenceFeatures[:]
	}
	if e.features != basicSet {
		candidates.Cost = "slot0." + evidenceFeatures[logInterval].Name
	}
	candidates.Width = len(block)
	features := episode.SlotBlocks(block, e.capacity, "newcomer")
	return env.Agent{Name: cacheAgent, Features: features, Actions: e.capacity + 1, Candidates: candidates}
}

func (e *icn) observe() {
	out := &e.Result
	if e.searching {
		e.Turn(0)
		e.describeStop(out.Vector, out.Mask)
		out.Suggested = e.greedyLink()
		return
	}
	e.Turn(len(e.Spec().Agents) - 1)
	r, s := e.here()
	for i, held := range r.slots {
		e.describeCandidate(int(s.router), i, held)
		out.Mask[i] = true
	}
	e.describeCandidate(int(s.router), e.capacity, e.newcomer())
	out.Mask[e.capacity], out.Suggested = true, e.defaultVictim()
}

// describeCandidate writes one block of the cache agent's view.
func (e *icn) describeCandidate(at, place int, s slot) {
	switch e.features {
	case compactSet:
		e.describeCompact(e.Result.Vector[place*compactWidth:], at, place, s)
	case evidenceSet:
		e.describeEvidence(e.Result.Vector[place*evidenceWidth:], at, place, s)
	default:
		e.describeItem(e.Result.Vector[place*candidateWidth:], at, s)
	}
}

func (e *icn) inUnits(cost float32) float32 { return fastmath.Clamp(cost, 0, e.maxCost) / e.unit }

// describeStop writes the route agent's view into a zeroed vector and mask.
func (e *icn) describeStop(vector []float32, mask []bool) {
	r, s := e.here()
	vector[0], vector[1] = float32(s.router), float32(e.item)
	q := r.qOf(s.entry)
	for i, l := range e.usable(int(s.router), e.group) {
		vector[routeHead+linkWidth*i] = e.inUnits(l.cost * e.weight)
		vector[routeHead+linkWidth*i+1] = e.inUnits(q[i])
		mask[i] = true
	}
}

// replacementCost is what a router expects to pay for an item without its own copy:
// what that copy cost to fetch, or less if a neighbour holds the item now. Q cannot
// say, as it stands still while an item is cached.
func (e *icn) replacementCost(at int, s slot) float32 {
	cost := s.fetchCost
	for _, l := range e.links[at] {
		if l.to != toCustodian && l.cost*e.weight < cost && e.routers[l.to].holds(s.item) {
			cost = l.cost * e.weight
		}
	}
	return cost
}

func (e *icn) describeItem(block []float32, at int, s slot) {
	item, replacement := &e.routers[at].entries[s.entry], e.inUnits(e.replacementCost(at, s))
	saving := float32(item.count) * replacement * float32(len(e.routers)) / float32(e.now)
	block[0], block[1] = float32(min(item.count, mostCount)), float32(min(uint32(e.now)-item.last, mostCount))
	block[2], block[replacementFeature] = e.inUnits(s.costToGo), replacement
	block[4] = fastmath.Clamp(fastmath.Log2(saving+1e-30), lowestLog, -lowestLog)
}

// routeView returns the route agent's view, in memory that lasts for the step.
func (e *icn) routeView() []float32 {
	clear(e.scratch)
	clear(e.mask)
	e.describeStop(e.scratch, e.mask)
	return e.Keep(e.scratch[:routeHead+linkWidth*e.widest])
}
