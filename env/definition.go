package env

import "context"

// Definition is all that cachegym knows about an environment.
type Definition struct {
	// ID ends in a version, which changes when the computation does.
	ID      string
	Summary string
	Options []Option
	// New builds an instance. It should leave large allocations to Reset.
	New func(Options) (Env, error)
	// Scoring says how policies are ranked.
	Scoring   Scoring
	Baselines []Baseline
	Presets   []Preset
	// Episodes is how many episodes score a frozen policy unless the user says
	// otherwise. Zero means one.
	Episodes int
	// TraceFolders reports that a folder is one trace. Otherwise the command line
	// takes each of its files as a trace.
	TraceFolders bool
	// Tour, unless nil, puts the environment in the quick tour.
	Tour *Tour
	// Judge, unless nil, holds each run to the environment's own rules of fair play. An advantage
	// is as in [Baseline], and keeps the run out of the ranking. For an outside agent, onTrust says
	// what the server cannot check. Both are empty if all is well.
	Judge func(Entry) (advantage, onTrust string)
	// Display, unless nil, adds the environment's own notes and plots to reports.
	Display *Display
}

// Entry says how a policy plays. It has only what a stored run has, so that old runs are judged as
// new ones are. A number that was stored is a float64.
type Entry struct {
	// Options are as in [Spec].
	Options map[string]any
	// Parameters are a baseline's, or a trainer's hyperparameters.
	Parameters map[string]any
	Protocol   Protocol
	// Baseline marks one of the definition's, and Outside an agent that plays through the server.
	Baseline, Outside bool
	// Trained marks a trainer's preset or model. A registered trainer may have any hyperparameters, or none.
	Trained bool
}

// Scoring says how to rank the runs of one environment.
type Scoring struct {
	// Metric ranks the policies.
	Metric string `json:"metric"`
	// Maximize reports that a higher Metric is better.
	Maximize bool `json:"maximize"`
	// Columns are the further metrics that tables show.
	Columns []string `json:"columns,omitempty"`
	// Reference names the baseline that gains are measured from.
	Reference string `json:"reference,omitempty"`
	// A policy is left out of the ranking when its FloorMetric is below
	// FloorShare times the reference's.
	FloorMetric string  `json:"floor_metric,omitempty"`
	FloorShare  float64 `json:"floor_share,omitempty"`
}

// Baseline is a built-in policy.
type Baseline struct {
	Name    string
	Summary string
	// Bound marks a policy that reads the future or the true distribution. It
	// is shown but never ranked.
	Bound bool
	// Advantage, unless empty, says what the policy gets that no agent can. It
	// completes the sentence "it is not ranked, as ...".
	Advantage string
	// Hindsight marks an Advantage that lies only in picking the best of several settings. Such a
	// policy still counts among the baselines when the best of each case is picked.
	Hindsight bool
	// Deterministic marks a policy whose score depends on the requests alone.
	Deterministic bool
	// OnRequest keeps the policy out of leaderboards that do not name it.
	OnRequest bool
	// Parameters are recorded with each run.
	Parameters map[string]float64
	// Tunable declares the parameters that a user may set after the name, as in s3fifo:small_share=0.2.
	Tunable []Option
	// Tune returns the baseline under checked values of Tunable, with those that it
	// uses in its Parameters. It is nil if there is nothing to set.
	Tune func(Options) (Baseline, error)
	// Unfit, unless nil, says why the policy does not apply to an instance. It
	// returns "" when it does.
	Unfit func(Env) string
	// Play runs one episode of an instance of the baseline's own definition, by
	// whatever path is fastest. The score is then in its Metrics.
	Play func(ctx context.Context, e Env, seed int64) error
}

// Preset is a policy that is trained: a trainer with settings for this
// environment.
type Preset struct {
	// Name is the trainer's name, alone or followed by a dash and a variant.
	Name    string
	Summary string
	// OnRequest keeps the policy out of leaderboards that do not name it.
	OnRequest bool
	// Steps is the length of training under the frozen protocol.
	Steps int
	// Options are AgentOnly options. The user's own settings win over them.
	Options map[string]string
	// Hyperparameters, unless nil, returns the trainer's settings for an
	// instance.
	Hyperparameters func(Env) map[string]string
	// Start, unless empty, is a model file whose weights training starts from.
	Start []byte
}

// Tour shortens an environment for the quick tour.
type Tour struct {
	Options  map[string]string
	Policies []string
	Steps    int
}

// Play runs one episode of e, asking act for each action.
func Play(ctx context.Context, e Env, seed int64, act func(*Observation) int) error {
	const stepsPerCheck = 1024
	r, err := e.Reset(seed)
	for step := 0; err == nil && !r.Done(); step++ {
		if step%stepsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		r, err = e.Step(act(&r.Observation))
	}
	return err
}

// Fixed returns Preset.Hyperparameters that are the same for every instance.
func Fixed(hyperparameters map[string]string) func(Env) map[string]string {
	return func(Env) map[string]string { return hyperparameters }
}
