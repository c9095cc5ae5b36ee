package evict

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// The histories of two experts' victims. A policy's own queues come after them.
const (
	recencyGhost queue = iota + 1
	frequencyGhost
	firstOwnQueue
)

var expertsHistoryShare = Parameter{
	Name: "history_share", Default: 0.5, Min: 0, Max: 100,
	Doc: "each expert's history of victims, as a share of the capacity",
}

// experts lets a recency rule and a frequency rule compete, by regret minimisation.
type experts struct {
	queues
	byFrequency  ranked.Heap
	counts       []uint32
	historyLimit int64
	// trust is the chance of following the recency rule.
	trust float64
	rng   *rand.Rand
}

func newExperts(c Config) experts {
	return experts{
		queues:       newQueues(c),
		counts:       make([]uint32, c.Objects),
		historyLimit: expertsHistoryShare.ofCapacity(c),
		trust:        0.5,
		rng:          rand.New(rand.NewPCG(c.Seed, 0)),
	}
}

func (e *experts) full() bool { return int64(e.byFrequency.Len()) == e.capacity }

func (e *experts) Remove(id uint32) bool {
	if !e.removeFrom(firstOwnQueue, id) {
		return false
	}
	e.byFrequency.Remove(id)
	return true
}

// blame lowers the weight of the expert whose victim was missed.
func (e *experts) blame(ghost queue, regret float64) {
	const leastTrust = 0.01
	recency, frequency := e.trust, 1-e.trust
	if ghost == recencyGhost {
		recency *= math.Exp(-regret)
	} else {
		frequency *= math.Exp(-regret)
	}
	e.trust = min(max(recency/(recency+frequency), leastTrust), 1-leastTrust)
}

// evictByExpert follows one expert by chance. If both agree, neither can be blamed later.
func (e *experts) evictByExpert(byRecency uint32) (victim uint32) {
	victim, _ = e.byFrequency.Min()
	ghost, agreed := frequencyGhost, victim == byRecency
	if e.rng.Float64() < e.trust {
		victim, ghost = byRecency, recencyGhost
	}
	e.byFrequency.Remove(victim)
	if agreed {
		e.evict(victim)
	} else {
		e.evictTo(ghost, victim)
		e.trim(ghost, e.historyLimit)
	}
	return victim
}
