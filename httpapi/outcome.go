package httpapi

import "github.com/cachegym/cachegym/env"

// replyStyle is what a client wants in the replies to its resets and steps.
type replyStyle struct {
	withTransitions bool
	// inArrays groups the transitions of a binary frame by agent and by field.
	inArrays bool
	// forOpenEnv repeats the transitions in the observation, which is all that its client keeps.
	forOpenEnv bool
}

// outcome is what a reset or a step gave in each environment.
type outcome struct {
	replyStyle
	results []*env.Result
	// metrics holds those of each episode that has just ended.
	metrics map[int]map[string]float64
	// settled is scratch memory for the transitions of one agent.
	settled []envTransition
}

func flag(b bool) int8 {
	if b {
		return 1
	}
	return 0
}
