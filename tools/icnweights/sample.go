package main

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/inference"
)

// savingShare is the weight of what a copy saves the whole network. The rest goes to what a miss
// costs this router, which says less but is less noisy.
const savingShare = 0.5

// A newcomer is worth less than the teacher says, as other routers take time to find a new copy,
// and to give up on the one that it replaces. That holds only for the visits that do not start at
// the router. Penalties are natural logarithms.
const (
	transitPenalty = 0.65
	// Up to explorationShare of the visits may come from exploration, and have nothing to find.
	explorationShare = 0.1
	// earlyPenalty is added while counts are too small to trust. It fades between two values of log_age.
	earlyPenalty      = 0.7
	earlyAge, lateAge = 5, 8
)

// movePrices is what it costs, in typical slots, to let another router take over a copy. It is more
// than one, as the requests go astray in the meantime.
const movePrices = 12

// minValue and maxValue bound a sample, as a visit or two say little about an item's rate.
const minValue, maxValue = 1e-4, 50

// sampleValue returns the value to learn for a candidate, from the teacher's answers and the price of
// a typical slot. A copy is worth no more than it would cost to move, so that a router whose slots
// are precious leaves the only copy of a rare item to others.
func sampleValue(miss, saving, lead, price float64, feature func(name string) float64) float64 {
	value := savingShare*saving + (1-savingShare)*miss
	value = min(value, max(lead, 0)+movePrices*price)
	value = min(max(value, minValue), maxValue)
	if feature("is_newcomer") == 0 {
		return value
	}
	transit := max(0, 1-feature("own_share")-explorationShare) / (1 - explorationShare)
	earliness := min(max((lateAge-feature("log_age"))/(lateAge-earlyAge), 0), 1)
	return value * math.Exp(-transit*(transitPenalty+earliness*earlyPenalty))
}

// addSample gives the student the teacher's answer about one candidate of the decision at hand.
func (t *training) addSample(e *episode, place int) {
	features := t.student.features
	candidate := e.result.Vector[place*len(features):][:len(features)]
	feature := func(name string) float64 { return float64(candidate[inference.IndexOf(features, name)]) }
	miss, saving, lead := e.env.TrueWorth(place)
	pricePerVisit := math.Exp(e.logPrice+feature("log_interval")) / e.env.MaxMissCost()
	t.student.remember(candidate, sampleValue(miss, saving, lead, pricePerVisit, feature))
}

// pickCandidate favours the two that determine most decisions: the newcomer and the least valued copy.
func (t *training) pickCandidate(merits []float32) int {
	newcomer := len(merits) - 1
	switch t.rng.IntN(4) {
	case 0:
		return newcomer
	case 1:
		return t.rng.IntN(len(merits))
	}
	return inference.BestLegal(merits[:newcomer], nil)
}

// recordEvictionCost takes in the value of a router's least valued copy, as a cost for each request in the network.
func (e *episode) recordEvictionCost(evictionCost float64) {
	// The running means span about this many decisions.
	const span = 300
	e.decisions++
	rate := 1 / float64(min(e.decisions, span))
	e.meanEvictionCost += rate * (evictionCost - e.meanEvictionCost)
	e.logPrice += rate * (math.Log(evictionCost) - e.logPrice)
}

// sampleChance is the chance that a decision gives a sample. It rises with the eviction cost, as a few
// routers beside slow links can bear most of a network's cost.
func (e *episode) sampleChance(evictionCost float64) float64 {
	// One decision in ten gives a sample, as the next ones are much alike.
	const minChance, chancePerCost = 0.03, 0.07
	return minChance + chancePerCost*evictionCost/e.meanEvictionCost
}
