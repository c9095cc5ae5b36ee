package experiment

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// newJob checks a policy against the board, and returns its job without a seed.
func (b *board) newJob(chosen policy, note func(string)) (Job, error) {
	job := Job{
		Run:             b.blank,
		plan:            b.plan,
		policy:          chosen,
		options:         MergeSettings(chosen.options, b.plan.Options),
		hyperparameters: chosen.ownHyperparameters(b.plan.Hyperparameters),
	}
	job.Run.Policy = chosen.name
	if chosen.baseline != nil {
		job.prepareBaseline()
	} else {
		err := job.prepareLearner(b, note)
		if err != nil {
			return Job{}, fmt.Errorf("policy %s: %w", chosen.name, err)
		}
	}
	job.Run.Advantage, _ = judge(b.definition, &job.Run, chosen.baseline == nil)
	job.identity = identify(b.definition, &job)
	return job, nil
}

func (j *Job) prepareBaseline() {
	baseline := j.policy.baseline
	j.seedless = baseline.Deterministic && j.Run.FixedRequests
	j.Run.Bound = baseline.Bound
	j.Run.Hindsight = baseline.Hindsight
	j.Run.Parameters = map[string]any{}
	for name, value := range baseline.Parameters {
		j.Run.Parameters[name] = value
	}
}

// prepareLearner builds the job's environment and model once, to check and record their settings.
func (j *Job) prepareLearner(b *board, note func(string)) error {
	d := b.definition
	e, err := b.newInstance(j.options)
	if err != nil {
		return err
	}
	m, err := j.newModel(e, 0, note)
	if err != nil {
		return err
	}
	j.Run.Config = e.Spec().Options
	j.Run.Parameters = m.Info().Hyperparameters
	j.Run.Variant = Variant(d, j.plan.Options, j.hyperparameters)
	if j.policy.preset != nil {
		j.Run.Pretrained = m.Info().Pretrained
		return j.prepareTraining(e)
	}
	err = j.prepareStoredModel(m, e)
	if err != nil {
		return err
	}
	differences := trainedOtherwise(d, m.Info().Options, j.Run.Config)
	if differences != "" {
		note(fmt.Sprintf("%s was trained with %s, which differs here", j.Run.Policy, differences))
	}
	return nil
}

// prepareTraining decides how long a preset trains before it is scored. Online it does not.
func (j *Job) prepareTraining(e env.Env) error {
	if j.Run.Protocol == env.Online {
		return nil
	}
	recorded, ok := e.(env.Recorded)
	if ok && len(recorded.Fingerprints()) > 0 {
		return env.Invalidf("frozen scoring would use the trace that it trained on; " +
			"leave out --protocol, or train on another trace and name the model")
	}
	j.steps = cmp.Or(j.plan.Steps, j.policy.preset.Steps, defaultSteps)
	if j.plan.Steps > 0 {
		j.Run.Variant = strings.TrimSpace(fmt.Sprintf("%s steps=%d", j.Run.Variant, j.plan.Steps))
	}
	return nil
}

// prepareStoredModel freezes a model from a file, unless the plan says otherwise, and keeps
// it off the requests that it was trained on.
func (j *Job) prepareStoredModel(m *trainers.Model, e env.Env) error {
	if recorded, ok := e.(env.Recorded); ok && m.TrainedOn(e) {
		return overlapError(j.policy.model, recorded)
	}
	j.Run.Protocol = cmp.Or(j.plan.Protocol, env.Frozen)
	// Frozen, it is like a preset that was trained elsewhere. Online, it is a learner that starts out trained.
	j.Run.Pretrained = m.Info().Pretrained || j.Run.Protocol == env.Online
	return nil
}

// trainedOtherwise lists the options of a model's training that differ from the present ones.
func trainedOtherwise(d *env.Definition, trained, present map[string]any) string {
	var differences []string
	for _, o := range d.Options {
		value, has := trained[o.Name]
		if has && FormatValue(value) != FormatValue(present[o.Name]) {
			differences = append(differences, o.Name+"="+FormatValue(value))
		}
	}
	return strings.Join(differences, " ")
}
