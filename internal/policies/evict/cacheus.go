package evict

import "math"

var cacheusPolicy = Policy{
	Name:        "cacheus",
	Summary:     "LeCaR with a scan-resistant LRU, a churn-resistant LFU and its own learning rate",
	ObjectsOnly: true,
	Random:      true,
	Parameters:  []Parameter{cacheusTrialShare, expertsHistoryShare},
	New: func(c Config) Cache {
		rate := math.Sqrt(2 * math.Ln2 / float64(c.Capacity))
		return &cacheus{
			experts:    newExperts(c),
			marks:      make([]cacheusMark, c.Objects),
			trialLimit: max(1, cacheusTrialShare.ofCapacity(c)),
			rate:       rate,
			lastRate:   0.9 * rate,
		}
	},
}

var cacheusTrialShare = Parameter{
	Name: "first_trial_share", Default: 0.01, Min: 0, Max: 0.99,
	Doc: "the share of the capacity for objects on trial, before it adapts",
}

// The two parts of SR-LRU. Only objects on trial are evicted.
const (
	cacheusTrial = firstOwnQueue + iota
	cacheusReused
)

type cacheusMark uint8

const (
	unmarked cacheusMark = iota
	// fresh is an object that has never been hit, and demoted one that left the reused part.
	fresh
	demoted
)

// cacheus is the algorithm of Rodriguez et al. (FAST 2021).
type cacheus struct {
	experts
	marks []cacheusMark
	// trialLimit adapts as ARC's target does. It weighs the demoted objects that are
	// cached against the fresh ones that were evicted.
	trialLimit, demotions, freshGhosts int64
	now                                int64

	rate, lastRate         float64
	hits, lastHits, stalls int
}

func (c *cacheus) Request(id uint32, _ int64) bool {
	c.now++
	was, home := c.place[id], cacheusReused
	hit := was >= firstOwnQueue
	if was != nowhere {
		c.adapt(id, was)
		c.remove(id)
	} else {
		c.counts[id] = 0
		c.marks[id] = unmarked
		if c.used[cacheusTrial] > 0 || c.used[cacheusReused] >= c.capacity-c.trialLimit {
			home = cacheusTrial
			c.marks[id] = fresh
		}
	}
	if hit {
		c.hits++
	} else if c.full() {
		c.makeRoom()
	}
	c.counts[id]++
	// Among equal counts, CR-LFU evicts the most recent.
	c.byFrequency.Set(id, float64(c.counts[id])-float64(c.now)/(1<<32))
	for c.insert(home, id, 1); c.used[cacheusReused] > c.capacity-c.trialLimit; c.demotions++ {
		c.marks[c.oldest(cacheusReused)] = demoted
		c.move(cacheusTrial, c.oldest(cacheusReused))
	}
	if c.now%c.capacity == 0 {
		c.tuneRate()
	}
	return hit
}

func (c *cacheus) Remove(id uint32) bool {
	if !c.experts.Remove(id) {
		return false
	}
	if c.marks[id] == demoted {
		c.demotions--
	}
	c.marks[id] = unmarked
	return true
}

func (c *cacheus) adapt(id uint32, was queue) {
	if was < firstOwnQueue {
		c.blame(was, c.rate)
	}
	switch mark := c.marks[id]; {
	case mark == demoted:
		c.trialLimit = max(1, c.trialLimit-max(1, c.freshGhosts/c.demotions))
		c.demotions--
	case mark == fresh && was == recencyGhost:
		c.trialLimit = max(1, min(c.capacity-1, c.trialLimit+max(1, c.demotions/max(1, c.freshGhosts))))
		c.freshGhosts--
	}
	c.marks[id] = unmarked
}

func (c *cacheus) makeRoom() {
	victim := c.evictByExpert(c.oldest(cacheusTrial))
	switch {
	case c.marks[victim] == demoted:
		c.marks[victim], c.demotions = unmarked, c.demotions-1
	case c.place[victim] == nowhere && c.capacity > 1:
		// SR-LRU must hear of its victim's return even if both experts chose it.
		c.insert(recencyGhost, victim, 1)
		c.trim(recencyGhost, c.historyLimit)
	}
	if c.marks[victim] == fresh && c.place[victim] == recencyGhost {
		c.freshGhosts = min(c.freshGhosts+1, c.used[recencyGhost])
	}
}

// tuneRate climbs towards the learning rate with more hits, and restarts when stuck.
func (c *cacheus) tuneRate() {
	const leastRate, patience = 0.001, 10
	change, gain := c.rate-c.lastRate, c.hits-c.lastHits
	c.lastRate = c.rate
	switch {
	case change != 0 && gain != 0:
		c.rate, c.stalls = min(max(c.rate+math.Copysign(c.rate*change, change*float64(gain)), leastRate), 1), 0
	case gain < 0 || c.hits == 0:
		c.stalls++
		if c.stalls == patience {
			c.rate, c.stalls = leastRate+(1-leastRate)*c.rng.Float64(), 0
		}
	}
	c.hits, c.lastHits = 0, c.hits
}
