package experiment

import (
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
)

// schedule decides in which order training plays the requests of e. It returns the environment that plays them so,
// and the episodes of one pass, which count only if the job has no steps.
func (t *TrainingJob) schedule(e env.Env, stepsLeft int) (scheduled env.Env, episodes int) {
	set, isSet := e.(*traceSet)
	_, inStretches := e.Spec().Options[workload.EpisodeRequests.Name]
	switch {
	case !isSet:
		return e, stretchesOf(e).PerPass()
	case t.Steps > 0:
		mix := mixForSteps(set, stepsLeft)
		if stepsLeft >= len(set.members) {
			t.Note(fmt.Sprintf("the %d traces take turns of one episode or %d steps, in an order that the seed gives",
				len(set.members), mix.turnSteps))
		} else if stepsLeft > 0 {
			t.Note(fmt.Sprintf("warning: %d steps cannot reach all %d traces; raise --steps",
				stepsLeft, len(set.members)))
		}
		return mix, 0
	case inStretches:
		mix := mixForOnePass(set)
		t.Note(fmt.Sprintf("one pass over the %d traces is %d episodes, in an order that the seed gives",
			len(set.members), len(mix.round)))
		return mix, len(mix.round)
	}
	return set, 1
}

func stretchesOf(e env.Env) workload.Stretches {
	if stretcher, ok := e.(workload.Stretcher); ok {
		return stretcher.Stretches()
	}
	return workload.Stretches{}
}

// requestsInWords is empty for generated requests, and for one whole trace.
func requestsInWords(e env.Env) string {
	const mostNames = 5
	options := e.Spec().Options
	var words string
	if length, has := options[workload.EpisodeRequests.Name]; has {
		words = fmt.Sprintf("stretches of up to %v from ", length)
	}
	if portion, has := options["portion"]; has {
		words += fmt.Sprintf("the portion %v of ", portion)
	}
	set, isSet := e.(*traceSet)
	switch {
	case isSet && len(set.files) > mostNames:
		return fmt.Sprintf("%s%d traces: %s and %d more",
			words, len(set.files), strings.Join(set.files[:mostNames], ", "), len(set.files)-mostNames)
	case isSet:
		return fmt.Sprintf("%s%d traces: %s", words, len(set.files), strings.Join(set.files, ", "))
	case words == "" || options["trace"] == nil:
		return ""
	}
	return fmt.Sprint(words, options["trace"])
}
