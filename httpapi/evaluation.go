package httpapi

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// evaluation takes an outside agent through the episodes that score a built-in
// policy. Nothing is stored until the last of them is over.
type evaluation struct {
	blank  results.Run
	path   string
	report results.Report
	// played counts the finished episodes, and overall averages them.
	played         int
	playing        bool
	tally, overall experiment.Tally
	started        time.Time
}

type evaluationState struct {
	Agent     string `json:"agent"`
	Seeds     int    `json:"seeds"`
	Episodes  int    `json:"episodes"`
	Remaining int    `json:"remaining"`
	// Metrics holds the means, once the runs are stored.
	Metrics map[string]float64 `json:"metrics,omitempty"`
}

var agentName = regexp.MustCompile(`^[\pL\pN][\pL\pN _.+@-]{0,63}$`)

func probeResults(folder string) error {
	if folder == "" {
		return nil
	}
	if err := atomicfile.ProbeFolder(folder); err != nil {
		return env.Invalidf("%w", err)
	}
	return nil
}

func (s *session) beginEvaluation(r *request) error {
	d, err := env.Lookup(s.spec.ID)
	switch {
	case err != nil:
		return err
	case s.server.ResultsDir == "":
		return failf(codeExecution, "this server stores no results; start it with --results DIR")
	case s.batch != nil:
		return env.Invalidf("an evaluation needs a single environment; connect without num_envs")
	case !agentName.MatchString(r.agent):
		return env.Invalidf("data.agent must name the agent, in up to 64 letters, digits, spaces and " +
			"_.+@- that start with a letter or a digit")
	case slices.Contains(experiment.PolicyNames(d, true), r.agent):
		return env.Invalidf("%s is a built-in policy; choose another name", r.agent)
	case r.protocol != "" && r.protocol != env.Frozen && r.protocol != env.Online:
		return env.Unknown("protocol", string(r.protocol), []string{string(env.Frozen), string(env.Online)})
	}
	jobList := experiment.JobList{HashInputs: true}
	run, err := jobList.Describe(
		experiment.Plan{Env: d.ID, Options: s.order.options, Protocol: cmp.Or(r.protocol, env.Frozen)},
		s.single,
	)
	if err != nil {
		return err
	}
	run.Policy = r.agent
	run.Outside = true
	run.Variant = experiment.Variant(d, s.order.options, nil)
	name := sha256.Sum256(fmt.Appendln(nil, run.Board, run.Policy, run.Variant, run.Protocol))
	s.evaluation = &evaluation{blank: run, path: filepath.Join(s.server.ResultsDir, fmt.Sprintf("outside-%x.json",
		name[:16]))}
	return nil
}

func (e *evaluation) remaining() int { return experiment.UsualSeeds*e.blank.Episodes - e.played }

func (e *evaluation) state() *evaluationState {
	state := &evaluationState{
		Agent:     e.blank.Policy,
		Seeds:     experiment.UsualSeeds,
		Episodes:  e.blank.Episodes,
		Remaining: e.remaining(),
	}
	if state.Remaining == 0 {
		state.Metrics = e.overall.Means()
	}
	return state
}

func (e *evaluation) runSeed() int64 { return experiment.FirstSeed + int64(e.played/e.blank.Episodes) }

// nextSeed returns the seed of the episode that a reset starts.
func (e *evaluation) nextSeed(asked int64) (int64, error) {
	switch {
	case e.remaining() == 0:
		return asked, nil
	case asked != env.NoSeed:
		return 0, env.Invalidf("the server picks the seeds of an evaluation; reset without one")
	case e.playing:
		return 0, env.Invalidf("an episode of an evaluation cannot be abandoned; " +
			"play it to its end, or send evaluate to start over")
	}
	e.playing = true
	if e.played%e.blank.Episodes == 0 {
		e.tally, e.started = experiment.Tally{}, time.Now()
	}
	return experiment.EpisodeSeed(e.runSeed(), e.played%e.blank.Episodes), nil
}

func (e *evaluation) finishEpisode(metrics map[string]float64) error {
	if !e.playing {
		return nil
	}
	run := e.blank
	run.Seed, e.playing = e.runSeed(), false
	e.tally.Add(metrics)
	e.overall.Add(metrics)
	e.played++
	if e.played%run.Episodes == 0 {
		run.Metrics, run.Seconds = e.tally.Means(), time.Since(e.started).Seconds()
		e.report.Runs = append(e.report.Runs, run)
	}
	if e.remaining() > 0 {
		return nil
	}
	return e.report.Save(e.path)
}
