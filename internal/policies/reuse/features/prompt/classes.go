package prompt

import (
	"math"

	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
)

// A run is in one class of the hazard table for each of these ways to sort runs.
const (
	byTurn = iota
	byAnswer
	byGap
	byInput
	byType
	sortings
)

const (
	// Requests are counted in octaves from 1, answers in octaves from 8 tokens, and new blocks in octaves from none.
	turnOctaves, outputOctaves, addedOctaves = 6, 10, 9
	leastLogOutput                           = 3
	// Gaps are in octaves from a 256th of a second.
	gapOctaves, leastLogGap = 22, -8
	finishes                = 4
	// Later types share the last class.
	types = 6
	// A prompt is its conversation's first, or a later one.
	stages = 2
	// A run is new, or reused by one conversation, or shared by many.
	roles = 3
	// A run that was passed is new or not, and was passed early or late in its prompt.
	passedKinds = 4
)

// The first class of each sorting. Those of passed and of shared runs stand in for the others.
const (
	firstTurn   = 0
	firstPassed = firstTurn + roles*turnOctaves
	firstAnswer = firstPassed + passedKinds
	firstGap    = firstAnswer + stages*finishes*(outputOctaves+1)
	firstShared = firstGap + gapOctaves + 1
	firstInput  = firstShared + gapOctaves + 1
	firstType   = firstInput + stages*addedOctaves
	classCount  = firstType + stages*finishes*types
)

type classes = [sortings]hazard.Class

// octave returns which of some octaves a logarithm is in.
func octave(log float32, octaves int) int {
	// The margin keeps a power of two in its own octave, whatever the rounding.
	const margin = 1e-4
	return min(max(0, int(math.Floor(float64(log)+margin))), octaves-1)
}

func index(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func classesOf(r *record, p *Prompt) classes {
	turn := octave(log2(float64(r.requests)), turnOctaves)
	gap := 0
	if r.gaps > 0 {
		gap = 1 + octave(r.meanLogGap-leastLogGap, gapOctaves)
	}
	if r.isShared {
		c := allOf(firstShared + gap)
		c[byTurn] = hazard.Class(firstTurn + (roles-1)*turnOctaves + turn)
		return c
	}
	stage := index(r.requests > 1)
	ending := stage*finishes + int(r.finish)
	output := 0
	if r.hasOutput {
		output = 1 + octave(r.logOutput-leastLogOutput, outputOctaves)
	}
	return classes{
		byTurn:   hazard.Class(firstTurn + index(!r.isNew)*turnOctaves + turn),
		byAnswer: hazard.Class(firstAnswer + ending*(outputOctaves+1) + output),
		byGap:    hazard.Class(firstGap + gap),
		byInput:  hazard.Class(firstInput + stage*addedOctaves + octave(r.logAdded, addedOctaves)),
		byType:   hazard.Class(firstType + ending*types + min(int(p.Type), types-1)),
	}
}

func passedClasses(r *record) classes {
	const late = 0.5
	return allOf(firstPassed + 2*index(r.isNew) + index(r.passed > late))
}

func allOf(class int) (c classes) {
	for i := range c {
		c[i] = hazard.Class(class)
	}
	return c
}
