package httpapi

import (
	"cmp"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

const maxEvaluationSeeds = 1000

// evaluation is one attempt of an outside agent at a leaderboard. Its runs are stored when
// the last episode is over.
type evaluation struct {
	store *attemptStore
	// template is a run without its outcome. It has the first of the seeds, which are secret.
	template results.Run
	seeds    int
	runs     []results.Run
	// played counts the finished episodes, and overall averages them.
	played         int
	playing        bool
	tally, overall experiment.Tally
	started        time.Time
}

type evaluationState struct {
	Agent     string `json:"agent"`
	Attempt   int    `json:"attempt"`
	Seeds     int    `json:"seeds"`
	Episodes  int    `json:"episodes"`
	Remaining int    `json:"remaining"`
	// Metrics holds the means, once the runs are stored.
	Metrics map[string]float64 `json:"metrics,omitempty"`
}

func (s *session) beginEvaluation(r *request) error {
	switch {
	case s.server.ResultsDir == "":
		return failf(codeExecution, "this server stores no results; start it with --results DIR")
	case s.batch.listed:
		return env.Invalidf("an evaluation needs a single environment; connect without num_envs")
	case s.params.stepLimit > 0:
		return env.Invalidf("an evaluation plays whole episodes; connect without max_episode_steps")
	case r.protocol != "" && r.protocol != env.Frozen && r.protocol != env.Online:
		return env.Unknown("protocol", string(r.protocol), []string{string(env.Frozen), string(env.Online)})
	}
	run, err := s.describeRun(r)
	if err != nil {
		return err
	}
	seeds, err := countSeeds(r.runs, run.FixedRequests)
	if err != nil {
		return err
	}
	run.Attempts, err = s.server.attempts.begin(&run)
	if err != nil {
		return err
	}
	experiment.MarkOutside(&run)
	run.Seed = experiment.FirstOutsideSeed(&run)
	s.evaluation = &evaluation{store: &s.server.attempts, template: run, seeds: seeds}
	return nil
}

// countSeeds returns how many seeds an evaluation plays. Where requests vary, a few lucky ones must not do.
func countSeeds(asked any, fixedRequests bool) (int, error) {
	if asked == nil {
		return experiment.UsualSeeds, nil
	}
	seeds, whole := wholeNumber(asked)
	switch {
	case !whole || seeds < 1 || seeds > maxEvaluationSeeds:
		return 0, env.Invalidf("seeds must be a whole number from 1 to %d, or left out", maxEvaluationSeeds)
	case seeds < experiment.UsualSeeds && !fixedRequests:
		return 0, env.Invalidf("the requests here differ from seed to seed, so an evaluation needs at least %d seeds; "+
			"ask for more, or leave seeds out", experiment.UsualSeeds)
	}
	return int(seeds), nil
}

// describeRun returns what all the runs of the agent's row have in common.
func (s *session) describeRun(r *request) (results.Run, error) {
	d, err := env.Lookup(s.spec.ID)
	if err != nil {
		return results.Run{}, err
	}
	name, err := experiment.CheckName(d, r.agent, "data.agent must name the agent")
	if err != nil {
		return results.Run{}, err
	}
	jobList := experiment.JobList{HashInputs: true}
	plan := experiment.Plan{Env: d.ID, Options: s.params.options, Protocol: cmp.Or(r.protocol, env.Frozen)}
	run, err := jobList.Describe(plan, s.batch.members[0].base.Env)
	run.Policy = name
	run.Outside = true
	run.Variant = experiment.Variant(d, s.params.options, nil)
	return run, err
}

func (e *evaluation) remaining() int { return e.seeds*e.template.Episodes - e.played }

func (e *evaluation) state() *evaluationState {
	state := &evaluationState{
		Agent:     e.template.Policy,
		Attempt:   e.template.Attempts,
		Seeds:     e.seeds,
		Episodes:  e.template.Episodes,
		Remaining: e.remaining(),
	}
	if state.Remaining == 0 {
		state.Metrics = e.overall.Means()
	}
	return state
}

func (e *evaluation) runSeed() int64 { return e.template.Seed + int64(e.played/e.template.Episodes) }

// nextSeed returns the seed of the episode that a reset starts.
func (e *evaluation) nextSeed(r *request) (int64, error) {
	switch {
	case !r.options.isEmpty():
		return 0, env.Invalidf("all episodes of an evaluation have the options of the URL; reset without options")
	case r.seed != env.NoSeed:
		return 0, env.Invalidf("the server picks the seeds of an evaluation; reset without one")
	case e.playing:
		return 0, env.Invalidf("an episode of an evaluation cannot be abandoned; " +
			"play it to its end, or send evaluate to begin another attempt")
	}
	e.playing = true
	if e.played%e.template.Episodes == 0 {
		e.tally, e.started = experiment.Tally{}, time.Now()
	}
	return experiment.EpisodeSeed(e.runSeed(), e.played%e.template.Episodes), nil
}

func (e *evaluation) finishEpisode(metrics map[string]float64) error {
	if !e.playing {
		return nil
	}
	run := e.template
	run.Seed, e.playing = e.runSeed(), false
	e.tally.Add(metrics)
	e.overall.Add(metrics)
	e.played++
	if e.played%run.Episodes == 0 {
		run.Metrics, run.Seconds = e.tally.Means(), time.Since(e.started).Seconds()
		e.runs = append(e.runs, run)
	}
	if e.remaining() > 0 {
		return nil
	}
	return e.store.finish(e.runs)
}
