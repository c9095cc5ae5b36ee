package packed

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	// A family has 8 objects, and a clan 64.
	logFamily, logClan = 3, 6
	// followedBirths is how many new objects a group is followed for at least, for each request in a unit.
	followedBirths = 64
	// kinSpan is the span over which a group's returns decay, among those of traffic.Unit.Decay.
	kinSpan = 2
	// leastKinGap, in units, leaves out the repeats of one hot member.
	leastKinGap = 0.125
	// These are added to the returns for each member, which may be none.
	leastFamilyReturns, leastClanReturns = 0.1, 0.02
)

// group counts the returns of its members.
type group struct {
	last    int64
	returns float32
}

func (g *group) returnsAt(t *traffic.Traffic) float32 {
	return g.returns * t.Unit.Decay(kinSpan, float32(t.Now-g.last))
}

// kinship groups the objects that first appeared close together. Those are often blocks of one file or
// parts of one page, and stay alike. It stands in for nearness of keys, which the policy cannot see.
type kinship struct {
	traffic         *traffic.Traffic
	births          int64
	families, clans window[group]
}

func (k *kinship) reset() {
	k.births = 0
	k.families.reset()
	k.clans.reset()
}

// addBirth returns the number of a new object.
func (k *kinship) addBirth() int64 {
	birth := k.births
	k.births++
	followed := max(leastFollowed, int(followedBirths*k.traffic.Unit.Requests))
	if birth>>logFamily == k.families.end {
		k.families.push(followed >> logFamily)
	}
	if birth>>logClan == k.clans.end {
		k.clans.push(followed >> logClan)
	}
	return birth
}

func (k *kinship) warm(birth int64) {
	prefetch.At(k.families.at(birth >> logFamily))
	prefetch.At(k.clans.at(birth >> logClan))
}

// countReturn takes the gap in requests.
func (k *kinship) countReturn(birth int64, gap float32) {
	t := k.traffic
	for _, g := range [...]*group{k.families.at(birth >> logFamily), k.clans.at(birth >> logClan)} {
		if g != nil {
			g.returns = g.returnsAt(t) + traffic.Indicator(gap > leastKinGap*t.Unit.Requests) + traffic.Tiny
			g.last = t.Now
		}
	}
}

// describe writes the features of an object that was requested at the time last.
func (k *kinship) describe(birth, last int64, f *[richWidth]float32) {
	var family, clan group
	if g := k.families.at(birth >> logFamily); g != nil {
		family = *g
	}
	if g := k.clans.at(birth >> logClan); g != nil {
		clan = *g
	}
	f[familyReturn] = freshness(k.traffic, family.last, last)
	f[familyCount] = traffic.ScaledLog(leastFamilyReturns + family.returnsAt(k.traffic)/(1<<logFamily))
	f[clanCount] = traffic.ScaledLog(leastClanReturns + clan.returnsAt(k.traffic)/(1<<logClan))
}
