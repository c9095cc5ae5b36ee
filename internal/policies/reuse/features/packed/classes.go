package packed

import (
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Each way of sorting objects has a range of the census's columns. The grades are few, so that each
// gathers evidence quickly, and are centred on what is usual in a cache: gaps near a unit, and small counts.
const (
	firstStreamClass = traffic.Classes
	compactClasses   = firstStreamClass + streamKinds*shareGrades*streamGrades

	firstGapsClass  = compactClasses
	firstRunClass   = firstGapsClass + gapGrades*(earlierGapGrades+1)
	firstBurstClass = firstRunClass + runGrades
	firstCycleClass = firstBurstClass + burstGrades
	firstCountClass = firstCycleClass + longGapGrades*burstComparisons
	firstGuessClass = firstCountClass + lastingCountGrades*recentCountGrades
	richClasses     = firstGuessClass + guessGrades*likenessGrades
)

// The kinds of request are for a new object, for one that returns out of order, and for one in a replay.
const streamKinds, shareGrades, streamGrades = 3, 3, 4

// streamClass sorts a new object by how unusual it is to see so many, and by the gaps of the returning
// objects around it. It sorts any other by whether it is part of a replay, by LRU's misses around it, and
// by the counts around it.
func (h *Compact) streamClass(isNew bool) class {
	const (
		usualNovelty                = 1.3
		gradesPerGap, gradeOfAUnit  = 2, 2.5
		gradesPerCount, gradeOfOnce = 2.5, -0.5
		leastOrder                  = 0.4
	)
	t := h.traffic
	if isNew {
		surprise := fastmath.Log2((h.phaseNovelty + leastNovelty/2) / h.eraNovelty)
		share := grade(surprise, 1, usualNovelty, shareGrades)
		return firstStreamClass + share*streamGrades + grade(t.MeanGap, gradesPerGap, gradeOfAUnit, streamGrades)
	}
	kind := 1 + class(traffic.Indicator(t.InOrder > leastOrder))
	share := kind*shareGrades + grade(h.cold, shareGrades, 0, shareGrades)
	return firstStreamClass + share*streamGrades + grade(t.MeanCount, gradesPerCount, gradeOfOnce, streamGrades)
}

const gapGrades, earlierGapGrades, runGrades = 7, 5, 7

// gapsClass sorts a returning object by its last two gaps, and a new one by the run of new objects that it is in.
func gapsClass(r *record, run float32) class {
	const (
		gradesPerOctaveOfRun               = 0.75
		gradesPerGap, gradeOfAUnit         = 2, 3.5
		gradesPerEarlier, earlierOfOneUnit = 1.6, 2.5
	)
	if r.requests == 1 {
		return firstRunClass + grade(fastmath.Log2(run), gradesPerOctaveOfRun, 0, runGrades)
	}
	earlier := class(earlierGapGrades)
	if r.levels[gap2] != noGap {
		earlier = grade(r.levels[gap2].Value(), gradesPerEarlier, earlierOfOneUnit, earlierGapGrades)
	}
	latest := grade(r.levels[gap1].Value(), gradesPerGap, gradeOfAUnit, gapGrades)
	return firstGapsClass + latest*(earlierGapGrades+1) + earlier
}

const burstGrades, longGapGrades, burstComparisons = 4, 12, 3

// burstClass sorts an object by its last long gap, and by whether its present burst is shorter than the
// one before, as long or longer. If it has had no long gap, the length of its burst counts.
func burstClass(d *detail) class {
	const gradesPerGap, gradeOfAUnit = 4, 1
	if d.lastBurst == 0 {
		return firstBurstClass + grade(float32(d.burst), 1, -1, burstGrades)
	}
	gap := grade(d.level(longGap1).Value(), gradesPerGap, gradeOfAUnit, longGapGrades)
	comparison := grade(float32(d.burst)-float32(d.lastBurst), 1, 1, burstComparisons)
	return firstCycleClass + gap*burstComparisons + comparison
}

const lastingCountGrades, recentCountGrades = 8, 4

// countClass sorts an object by two of its decayed counts.
func countClass(r *record) class {
	const gradesPerCount, gradeOfOnce = 6, 0.5
	lastingCount := grade(r.levels[decayed4].Value(), gradesPerCount, gradeOfOnce, lastingCountGrades)
	recentCount := grade(r.levels[decayed2].Value(), gradesPerCount, gradeOfOnce, recentCountGrades)
	return firstCountClass + lastingCount*recentCountGrades + recentCount
}

const guessGrades, likenessGrades = 12, 3

// guessClass sorts an object by the guess at its next gap, and by how well that is founded.
func guessClass(d *detail) class {
	const gradesPerGap, gradeOfAUnit, fair, good = 3, 4, 0.6, 0.88
	likeness := d.level(guessLikeness).Value()
	founded := class(traffic.Indicator(likeness > fair) + traffic.Indicator(likeness > good))
	gap := grade(d.level(guess).Value(), gradesPerGap, gradeOfAUnit, guessGrades)
	return firstGuessClass + gap*likenessGrades + founded
}
