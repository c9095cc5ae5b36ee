package datalake

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

type mdp int

const (
	scdl mdp = iota
	scdl2
	qcache
)

const addition, eviction = "addition", "eviction"

// The actions of the addition agent.
const notStore, store = 0, 1

// stage is how far the request at hand has come.
type stage int

const (
	betweenRequests stage = iota
	askingToStore
	storing
	afterRequest
	trimming
)

// sweeper is an eviction agent's side of an MDP. A sweep asks it about each cached
// file, or each category of them.
type sweeper interface {
	agent() env.Agent
	reset()
	// requested, written and erased keep the sweeper's view of the cache up to date.
	requested(id uint32)
	written(id uint32)
	erased(id uint32)
	// due reports whether a sweep follows the request at hand.
	due() bool
	begin()
	// next moves to the next question of the sweep, if there is one.
	next() bool
	observe() (s state, suggested int)
	apply(seen state, action int)
}

// lake is all three environments.
type lake struct {
	*episode.State
	cache
	mdp mdp
	// extended, history and rates report the features beyond the paper's. Either of the last two implies the first.
	extended, history, rates bool
	// priced reports a reward other than the paper's, which charges price for a byte.
	priced bool
	price  float64
	// byScore reports reward=score or demand, under which the price moves and the addition agent sees candidates.
	byScore bool
	// worthOfHit is what a hit adds to the value of a file candidate.
	worthOfHit float64
	// asksToStore reports that the caller is the addition agent. If not, a file is
	// stored from its storeFrom-th request on.
	asksToStore bool
	storeFrom   int32
	partner     order
	// sweeper is nil unless the caller is the eviction agent.
	sweeper  sweeper
	rewarder rewarder

	stage     stage
	requested uint32
	// rounds counts the sweeps that tried to make room for the requested file.
	rounds            int
	sweeping, waiting bool
	seen              state
	// evictedUpTo is the last request of the file that LRU evicted last. A file that was
	// stored by then, and not requested since, would be gone.
	evictedUpTo int32
	// decayed has an entry for each file under features=rates.
	decayed []decayedCounts
}

func newLake(m mdp, o env.Options) (env.Env, error) {
	c, err := newCache(o)
	if err != nil {
		return nil, err
	}
	l := &lake{
		cache:      c,
		mdp:        m,
		extended:   o.Text("features") != "paper",
		history:    o.Text("features") == "history",
		rates:      o.Text("features") == "rates",
		priced:     o.Text("reward") != "paper",
		price:      o.Float("price"),
		byScore:    o.Text("reward") == "score" || o.Text("reward") == "demand",
		worthOfHit: 1,
	}
	if o.Text("reward") == "demand" {
		l.worthOfHit = 1 - demandDiscount
	}
	agents, err := l.setRoles(o)
	if err != nil {
		return nil, err
	}
	if l.priced {
		if err := o.Forbid("unless reward=paper", "waste_penalty"); err != nil {
			return nil, err
		}
	}
	l.rewarder = newRewarder(l, o)
	spec := env.NewSpec(o, agents...)
	workload.Describe(spec, o, l.file)
	// The capacity follows the whole trace. For the warning and the memory, one stretch stands for them all.
	l.pickStretch(0)
	if l.file != nil && l.file.Footprint() < l.high {
		l.notes = append(l.notes, "warning: the capacity holds every file, so nothing is evicted; use less")
	}
	spec.Protocol = env.Online
	spec.Memory = l.memory() + l.rewarderMemory()
	spec.Notes = append(spec.Notes, l.notes...)
	l.State = episode.NewState(o.Context(), spec)
	return l, nil
}

var (
	evictionPartners = map[string]order{
		"":           leastRecent,
		"lru":        leastRecent,
		"lfu":        leastFrequent,
		"size-big":   biggest,
		"size-small": smallest,
	}
	additionPartners = map[string]int32{"": 1, "store-all": 1, "second-hit": 2, "third-hit": 3}
)

func (l *lake) setRoles(o env.Options) (agents []env.Agent, err error) {
	control, mode := o.Text("control"), o.Text("eviction")
	if control == eviction && mode == "none" {
		if o.IsSet("eviction") {
			return nil, fmt.Errorf("control=eviction has nothing to decide with eviction=none; " +
				"use on-free, on-day-end or on-k")
		}
		mode = "on-free"
	}
	l.asksToStore = control != eviction
	if l.asksToStore {
		agent := l.additionAgent()
		if l.byScore {
			agent = withCandidates(agent)
		}
		agents = append(agents, agent)
	}
	switch {
	case control == addition || l.mdp == scdl || mode == "none":
		var known bool
		l.partner, known = evictionPartners[o.Text("partner")]
		if !known {
			err = fmt.Errorf("partner %s does not evict; use lru, lfu, size-big or size-small", o.Text("partner"))
		}
		return agents, err
	case l.mdp == scdl2:
		l.sweeper = newCategories(l, mode, l.scaled(o.Int("k")))
	default:
		l.sweeper = &fileSweeper{
			lake:    l,
			period:  l.scaled(o.Int("k")),
			spacing: int64(o.Float("sweep_spacing") * float64(l.capacity)),
		}
	}
	l.storeFrom = additionPartners[o.Text("partner")]
	if l.asksToStore {
		err = o.Forbid("when the caller plays both roles", "partner")
	} else if l.storeFrom == 0 {
		err = fmt.Errorf("partner %s does not store; use store-all, second-hit or third-hit", o.Text("partner"))
	}
	return append(agents, l.sweeper.agent()), err
}

func (l *lake) Reset(seed int64) (*env.Result, error) {
	workloadSeed, err := l.Begin(seed)
	if err != nil {
		return nil, err
	}
	l.begin(workloadSeed, l.partner)
	l.stage, l.sweeping = betweenRequests, false
	l.evictedUpTo = 0
	if l.rates {
		l.decayed = hugepage.Resized(l.decayed, l.files)
	}
	l.rewarder.reset()
	if l.sweeper != nil {
		l.sweeper.reset()
	}
	l.waiting = l.advance()
	return l.Outcome()
}

func (l *lake) Step(action int) (*env.Result, error) {
	action, err := l.Accept(action)
	switch {
	case err != nil:
		return nil, err
	case l.sweeping:
		l.sweeper.apply(l.seen, action)
	case l.waiting:
		l.rewarder.decided(decision{state: l.seen, id: l.requested, action: uint8(action)})
		l.stage = afterRequest
		if action == store {
			l.stage = storing
		}
	}
	if !l.waiting || !l.advance() {
		l.Truncate()
	}
	return l.Outcome()
}

// advance plays on to the next decision and shows it. It reports false at the end.
func (l *lake) advance() bool {
	for {
		l.sweeping = l.sweeping && l.sweeper.next()
		if l.sweeping {
			s, suggested := l.sweeper.observe()
			l.show(len(l.Spec().Agents)-1, s, suggested)
			return true
		}
		switch l.stage {
		case betweenRequests:
			if l.now == len(l.ids) || l.Stopped() {
				return false
			}
			l.takeRequest()
		case askingToStore:
			l.show(0, l.additionState(&l.table[l.requested]), store)
			return true
		case storing:
			l.storeRequested()
		case afterRequest:
			l.stage = trimming
			if l.sweeper != nil && l.sweeper.due() {
				l.sweep()
			}
		case trimming:
			l.trim()
			l.stage = betweenRequests
		}
	}
}

func (l *lake) show(agent int, s state, suggested int) {
	l.Turn(agent)
	role, r := &l.Spec().Agents[agent], &l.Result
	if role.Candidates != nil {
		l.showCandidates(&s)
	} else {
		copy(r.Vector, s[:len(role.Features)])
	}
	for i := range role.Actions {
		r.Mask[i] = true
	}
	l.seen, r.Suggested = s, suggested
}

func (l *lake) takeRequest() {
	l.ReportProgress(l.now, len(l.ids))
	l.rewarder.beforeRequest()
	id, storable := l.serve()
	l.requested, l.rounds = id, 0
	if l.rates {
		l.recordRates(id)
	}
	if l.sweeper != nil {
		l.sweeper.requested(id)
	}
	l.rewarder.requested(id)
	switch {
	case storable && l.asksToStore:
		l.stage = askingToStore
	case storable && l.table[id].count >= l.storeFrom:
		l.stage = storing
	default:
		l.stage = afterRequest
	}
}

func (l *lake) sweep() {
	l.sweeping = true
	l.sweeper.begin()
}

// storeRequested makes room first. SCDL2's eviction agent gets two rounds for that.
func (l *lake) storeRequested() {
	const maxRounds = 2
	if id := l.requested; l.fits(id) {
		l.write(id)
		if l.sweeper != nil {
			l.sweeper.written(id)
		}
		l.rewarder.moved(id)
		l.stage = afterRequest
	} else if l.sweeper == nil || l.mdp == qcache {
		l.evict(l.victim())
	} else {
		l.rounds++
		if l.rounds <= maxRounds {
			l.sweep()
		} else {
			l.stage = afterRequest
		}
	}
}

func (l *lake) evict(id uint32) {
	l.erase(id)
	l.recordEviction(id)
	if l.sweeper != nil {
		l.sweeper.erased(id)
	}
	l.rewarder.moved(id)
}

// trim applies the watermarks. Under QCache's eviction agent there is no low one,
// and under SCDL2's there is neither.
func (l *lake) trim() {
	if l.used < l.high || l.sweeper != nil && l.mdp == scdl2 {
		return
	}
	target := l.low
	if l.sweeper != nil {
		target = l.high - 1
	}
	for l.used > target {
		l.evict(l.victim())
	}
}

func (l *lake) Fingerprints() []string { return l.stretches.Fingerprints() }

// Stretches implements [workload.Stretcher].
func (l *lake) Stretches() workload.Stretches { return l.stretches }
