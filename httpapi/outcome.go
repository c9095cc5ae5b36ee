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
	endings []ending
	// settled is scratch memory for the transitions of one agent.
	settled []envTransition
}

// finals returns the last steps of the episodes that were reset in the same step.
func (o *outcome) finals() outcome {
	finals := outcome{replyStyle: o.replyStyle}
	for _, e := range o.endings {
		if e.final != nil {
			finals.results = append(finals.results, e.final)
			finals.endings = append(finals.endings, ending{metrics: e.metrics, over: true})
		}
	}
	return finals
}

// metrics returns those of the results that are the last of their episodes, or nil if there are none.
func (o *outcome) metrics() (byIndex map[int]map[string]float64) {
	for i, e := range o.endings {
		if !e.over || e.final != nil {
			continue
		}
		if byIndex == nil {
			byIndex = map[int]map[string]float64{}
		}
		byIndex[i] = e.metrics
	}
	return byIndex
}

func flag(b bool) int8 {
	if b {
		return 1
	}
	return 0
}
