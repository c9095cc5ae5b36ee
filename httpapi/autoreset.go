package httpapi

import (
	"slices"

	"github.com/cachegym/cachegym/env"
)

// autoresetMode says when a batch resets an environment whose episode is over.
type autoresetMode string

const (
	nextStep    autoresetMode = "next_step"
	sameStep    autoresetMode = "same_step"
	noAutoreset autoresetMode = "disabled"
)

// parseAutoreset also takes the values of Gymnasium's AutoresetMode.
func parseAutoreset(options env.Options) (autoresetMode, error) {
	switch text, single := options.Text(autoresetOption), !options.IsSet(numEnvsOption); {
	case single:
		return noAutoreset, options.Forbid("without num_envs", autoresetOption)
	case !options.IsSet(autoresetOption), text == string(nextStep), text == "NextStep":
		return nextStep, nil
	case text == string(sameStep), text == "SameStep":
		return sameStep, nil
	case text == string(noAutoreset), text == "Disabled":
		return noAutoreset, nil
	default:
		return "", env.Unknown(autoresetOption, text, []string{string(nextStep), string(sameStep), string(noAutoreset)})
	}
}

// resetInSameStep shows the start of the next episode, with the reward and the flags of the step that ended the last.
func (b *batch) resetInSameStep(i int) error {
	m := &b.members[i]
	final := cloneResult(m.last)
	if err := m.begin(m.plan(env.NoSeed, nil)); err != nil {
		return err
	}
	shown := *m.last
	shown.Reward, shown.Terminated, shown.Truncated = final.Reward, final.Terminated, final.Truncated
	b.results[i], b.endings[i].final = &shown, final
	return nil
}

// cloneResult returns a copy that outlasts the environment's next call.
func cloneResult(r *env.Result) *env.Result {
	clone := *r
	clone.Vector, clone.Mask = slices.Clone(r.Vector), slices.Clone(r.Mask)
	clone.Transitions = slices.Clone(r.Transitions)
	for i := range clone.Transitions {
		t := &clone.Transitions[i]
		t.Observation = slices.Clone(t.Observation)
		t.NextObservation = slices.Clone(t.NextObservation)
		t.NextMask = slices.Clone(t.NextMask)
	}
	if l := r.Labels; l != nil {
		clone.Labels = &env.Labels{
			Keys:         slices.Clone(l.Keys),
			NextUse:      slices.Clone(l.NextUse),
			OracleAction: l.OracleAction,
		}
	}
	return &clone
}
