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
	passingPenalty = 0.65
	// Up to strayShare of the visits may come from exploration, and have nothing to find.
	strayShare = 0.1
	// youthPenalty is added while counts are too small to trust. It fades between two values of log_age.
	youthPenalty     = 0.7
	youngAge, oldAge = 5, 8
)

// movePrices is what it costs, in typical slots, to let another router take over a copy. It is more
// than one, as the requests go astray in the meantime.
const movePrices = 12

// leastWorth and mostWorth bound a lesson, as a visit or two say little about an item's rate.
const leastWorth, mostWorth = 1e-4, 50

// lessonWorth returns the value to learn for a candidate, from the teacher's answers and the price of
// a typical slot. A copy is worth no more than it would cost to move, so that a router whose slots
// are precious leaves the only copy of a rare item to others.
func lessonWorth(miss, saving, lead, price float64, feature func(name string) float64) float64 {
	worth := savingShare*saving + (1-savingShare)*miss
	worth = min(worth, max(lead, 0)+movePrices*price)
	worth = min(max(worth, leastWorth), mostWorth)
	if feature("is_newcomer") == 0 {
		return worth
	}
	passing := max(0, 1-feature("own_share")-strayShare) / (1 - strayShare)
	youth := min(max((oldAge-feature("log_age"))/(oldAge-youngAge), 0), 1)
	return worth * math.Exp(-passing*(passingPenalty+youth*youthPenalty))
}

// teach gives the student the teacher's answer about one candidate of the decision at hand.
func (t *training) teach(g *game, place int) {
	features := t.student.features
	candidate := g.result.Vector[place*len(features):][:len(features)]
	feature := func(name string) float64 { return float64(candidate[inference.IndexOf(features, name)]) }
	miss, saving, lead := g.env.TrueWorth(place)
	pricePerVisit := math.Exp(g.logPrice+feature("log_interval")) / g.env.MaxMissCost()
	t.student.remember(candidate, lessonWorth(miss, saving, lead, pricePerVisit, feature))
}

// pickCandidate favours the two that settle most decisions: the newcomer and the least valued copy.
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

// noteStake takes in the value of a router's least valued copy, as a cost for each request in the network.
func (g *game) noteStake(stake float64) {
	// The running means span about this many decisions.
	const span = 300
	g.decisions++
	rate := 1 / float64(min(g.decisions, span))
	g.meanStake += rate * (stake - g.meanStake)
	g.logPrice += rate * (math.Log(stake) - g.logPrice)
}

// lessonChance is the chance that a decision gives a lesson. It rises with the stake, as a few
// routers beside slow links can bear most of a network's cost.
func (g *game) lessonChance(stake float64) float64 {
	// One decision in ten gives a lesson, as the next ones are much alike.
	const leastChance, chancePerStake = 0.03, 0.07
	return leastChance + chancePerStake*stake/g.meanStake
}
