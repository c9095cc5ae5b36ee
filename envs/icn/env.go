package icn

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
)

const (
	routeAgent, cacheAgent = "route", "cache"
	maxDenseCells          = 1 << 22
	maxCapacity            = 1 << 16
)

// These are the values of the option "features".
const basicSet, compactSet, evidenceSet = "basic", "compact", "evidence"

// icn is icn-v0.
type icn struct {
	*episode.State
	*paths `snapshot:"shared"`
	*demand
	request
	view
	evidence
	capacity, hopLimit, tablePeriod int
	alpha                           float32
	exploration                     float64
	bySize                          bool
	// features is the value of that option.
	features string
	// callerRouting and callerCaching are the rules of an episode that Reset starts,
	// and routing and caching those in force.
	callerRouting, routing routing
	callerCaching, caching caching

	routers []router
	// now is the number of requests issued.
	now        int
	offerRound uint64
	offered    []uint64
	// replicas lists the routers that hold each item, for the rule that needs it.
	replicas map[uint32][]int
	// hashSalt picks the episode's hash function, for the rule that needs it.
	hashSalt uint64
	score    score
	waiting  bool
}

func newICN(o env.Options) (env.Env, error) {
	n, err := newNetwork(o)
	if err != nil {
		return nil, err
	}
	e := &icn{
		hopLimit: o.Int("hop_limit"), tablePeriod: o.Int("routing_table"), alpha: float32(o.Float("alpha")),
		exploration: o.Float("exploration"), bySize: o.Text("cost") == "size",
		features: o.Text("features"),
	}
	e.paths, err = newPaths(n)
	if err != nil {
		return nil, err
	}
	e.demand, err = newDemand(o, n)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(e.setCapacity(o), e.setRoles(o)); err != nil {
		return nil, err
	}
	e.score = newScore(e.length, o.Float("warmup"))
	spec := env.NewSpec(o, e.describeAgents()...)
	workload.Describe(spec, o, e.file)
	spec.Options["capacity"] = e.capacity
	if workload.KeyShare(o, e.file) != 1 {
		spec.Options["capacity"] = o.Text("capacity")
	}
	spec.Protocol, spec.FixedRequests = env.Online, spec.FixedRequests && e.oneClient()
	spec.Notes = append(append(spec.Notes, n.notes...), e.remarks...)
	if e.capacity >= e.items {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: a capacity of %d lets each router hold every item; "+
			"use less",
			e.capacity))
	}
	entries := min(int64(len(n.nodes))*int64(e.items), int64(e.length)*int64(min(len(n.nodes), e.hopLimit+20)))
	// Any instance may play q-reach, which keeps stats.
	spec.Memory = entries * int64(40+itemStatsBytes+12*e.meanDegree())
	if e.features == compactSet {
		spec.Memory += entries * missWatchBytes
	}
	spec.Memory += int64(48*e.items + 1000*len(n.nodes) + 100*len(spec.Features))
	spec.Memory += 4 * min(int64(len(n.nodes))*int64(e.items), maxDenseCells)
	spec.Memory += e.stretches.Memory()
	e.State = episode.NewState(o.Context(), spec)
	return e, nil
}

func (e *icn) oneClient() bool {
	return floats.Count(func(weight float64) bool { return weight > 0 }, e.clientWeights) == 1
}

func (e *icn) meanDegree() int {
	total := 0
	for _, links := range e.links {
		total += len(links)
	}
	return total/len(e.links) + 1
}

func (e *icn) setCapacity(o env.Options) error {
	c, err := workload.ParseCapacity(o.Text("capacity"))
	if err != nil {
		return err
	}
	distinct := e.items
	if e.file != nil {
		distinct = e.file.Objects()
	}
	amount, err := c.Resolve(distinct, workload.KeyShare(o, e.file))
	e.capacity = int(amount)
	if err == nil && (c.Unit == workload.Bytes || amount > maxCapacity) {
		return fmt.Errorf("capacity %s must count the items of one router, up to %d; write it as 10 or 5%%",
			o.Text("capacity"), maxCapacity)
	}
	return err
}

func (e *icn) setRoles(o env.Options) error {
	control, partner := o.Text("control"), o.Text("partner")
	switch control {
	case routeAgent:
		rules := map[string]caching{"": cacheByMEC, "mec": cacheByMEC, "lfu": cacheByLFU, "lru": cacheByLRU}
		e.callerCaching = rules[partner]
	case cacheAgent:
		e.callerRouting = map[string]routing{"": routeByQ, "q-routing": routeByQ, "spf": routeByShortestPath}[partner]
	default:
		return o.Forbid("when the caller plays both roles", "partner")
	}
	if e.callerRouting == routeByCaller && e.callerCaching == cacheByCaller {
		return fmt.Errorf("partner %s plays the role that control=%s gives the caller; choose the other role's",
			partner, control)
	}
	return nil
}

func (e *icn) begin(workloadSeed uint64, routes routing, caches caching) {
	e.start(workloadSeed)
	e.routing = routes
	e.caching = caches
	e.replicas = nil
	e.now = 0
	e.request = request{trail: e.trail[:0]}
	if e.routers == nil {
		e.routers, e.offered = make([]router, len(e.nodes)), make([]uint64, len(e.nodes))
	}
	for i := range e.routers {
		e.routers[i].reset(len(e.links[i]), e.items, len(e.routers)*e.items <= maxDenseCells)
	}
	e.watches.Clear()
	e.resetEvidence()
	e.score.reset(e.items, len(e.routers))
}

func (e *icn) Reset(seed int64) (*env.Result, error) {
	workloadSeed, err := e.Begin(seed)
	if err != nil {
		return nil, err
	}
	e.begin(workloadSeed, e.callerRouting, e.callerCaching)
	e.waiting = e.advance(e.length)
	if e.waiting {
		e.observe()
	}
	e.Result.Reward = 0
	return e.Outcome()
}

func (e *icn) Step(action int) (*env.Result, error) {
	action, err := e.Accept(action)
	if err != nil {
		return nil, err
	}
	if e.searching {
		e.hop(action)
	} else if e.waiting {
		e.watchDecision(action)
		e.keep(action)
		e.trail = e.trail[:len(e.trail)-1]
	}
	e.waiting = e.advance(e.length)
	e.observeOrEnd()
	return e.Outcome()
}

// observeOrEnd shows the decision that waits, and ends the episode if none does.
func (e *icn) observeOrEnd() {
	if e.waiting {
		e.observe()
	} else {
		e.Truncate()
	}
}

func (e *icn) Fingerprints() []string { return e.stretches.Fingerprints() }

// Stretches implements [workload.Stretcher].
func (e *icn) Stretches() workload.Stretches { return e.stretches }
