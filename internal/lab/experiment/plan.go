// Package experiment scores policies fairly: it expands a plan into jobs, gives
// every policy the same requests, and runs the jobs in parallel.
package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

// The seeds of a leaderboard, unless the user gives others.
const (
	FirstSeed  = 1
	UsualSeeds = 4
)

// Plan is one board: an environment, its options and the policies to rank there.
type Plan struct {
	Env     string
	Options map[string]string
	// Policies, if empty, means the environment's usual ones.
	Policies        []string
	Hyperparameters map[string]string
	Seeds           []int64
	// Episodes, Steps and Protocol follow the environment unless set.
	Episodes, Steps int
	Protocol        env.Protocol
}

// Seeds returns n seeds from first on.
func Seeds(first int64, n int) []int64 {
	seeds := make([]int64, n)
	for i := range seeds {
		seeds[i] = first + int64(i)
	}
	return seeds
}

// Job is one run that has been checked, and is ready to go.
type Job struct {
	// Run has all but the outcome.
	Run results.Run

	policy                   policy
	options, hyperparameters map[string]string
	steps                    int
	plan                     Plan
	// identity is all that determines the outcome, apart from the seed.
	identity string
	// seedless reports that all seeds have the same outcome.
	seedless bool
}

// Plan returns a plan of this job alone.
func (j *Job) Plan() Plan {
	p := j.plan
	p.Options, p.Hyperparameters, p.Policies = Merged(p.Options), Merged(j.hyperparameters), []string{j.Run.Policy}
	p.Seeds, p.Episodes, p.Protocol = []int64{j.Run.Seed}, j.Run.Episodes, j.Run.Protocol
	return p
}

// Agenda is the work that plans come to.
type Agenda struct {
	Jobs    []Job
	LeftOut []results.Omission
	// Note, unless nil, is told once how each input was read, and of each doubt.
	Note func(string)
	// Portable names input files by their content, so that results can be merged.
	Portable bool

	// Repeats keeps a job that is there already, where it would be dropped.
	Repeats bool

	noted, planned map[string]bool
	hashes         map[string]string
}

func (a *Agenda) note(text string) {
	if a.Note != nil && !a.noted[text] {
		if a.noted == nil {
			a.noted = map[string]bool{}
		}
		a.noted[text] = true
		a.Note(text)
	}
}

// Add checks a plan and adds its jobs. Every error in what the user gave shows
// here, before any work is done.
func (a *Agenda) Add(p Plan) error {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return err
	}
	if len(p.Policies) == 0 {
		p.Policies = PolicyNames(d, false)
	}
	policies := make([]policy, len(p.Policies))
	for i, name := range p.Policies {
		if policies[i], err = resolve(d, name); err != nil {
			return err
		}
	}
	if err := checkHyperparameters(p.Hyperparameters, policies); err != nil {
		return err
	}
	e, err := env.Make(p.Env, p.Options)
	if err != nil {
		return err
	}
	blank, err := a.Describe(p, e)
	if err != nil {
		return err
	}
	if a.planned == nil {
		a.planned = map[string]bool{}
	}
	omissions := len(a.LeftOut)
	for i, name := range p.Policies {
		if blank.Policy = name; !slices.Contains(p.Policies[:i], name) {
			if err := a.addPolicy(d, p, e, blank, policies[i]); err != nil {
				return err
			}
		}
	}
	if len(a.LeftOut)-omissions == len(p.Policies) {
		return env.Invalidf("policy %s cannot run here, as %s; choose another", a.LeftOut[omissions].Policy, a.LeftOut[omissions].Reason)
	}
	return nil
}

func checkHyperparameters(given map[string]string, policies []policy) error {
	var known []string
	for _, p := range policies {
		known = append(known, p.hyperparameterNames()...)
	}
	slices.Sort(known)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if len(known) == 0 {
			return env.Invalidf("hyperparameter %s has no effect, as no policy here is trained; add one such as dqn, or leave it out", name)
		}
		if !slices.ContainsFunc(policies, func(p policy) bool { return p.takes(name) }) {
			return env.Unknown("hyperparameter", name, slices.Compact(known))
		}
	}
	return nil
}

// Describe returns what all the runs of a plan have in common. e is an instance
// with the plan's options.
func (a *Agenda) Describe(p Plan, e env.Env) (results.Run, error) {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return results.Run{}, err
	}
	spec := e.Spec()
	for _, text := range spec.Notes {
		a.note(text)
	}
	run := results.Run{
		Env: d.ID, Protocol: cmp.Or(p.Protocol, spec.Protocol), Config: spec.Options, Scenario: pick(d, p.Options, false),
		Scoring: ScoringOf(d, e), Episodes: cmp.Or(p.Episodes, 1), FixedRequests: spec.FixedRequests,
	}
	if p.Episodes == 0 && spec.Protocol == env.Frozen && !spec.FixedRequests {
		run.Episodes = max(1, d.Episodes)
	}
	run.Board, err = a.boardOf(d, e, run.Episodes)
	return run, err
}

// ScoringOf returns how an instance is ranked.
func ScoringOf(d *env.Definition, e env.Env) env.Scoring {
	if scorer, ok := e.(env.Scorer); ok {
		return scorer.Scoring()
	}
	return d.Scoring
}

// pick returns the given options that are AgentOnly, or those that are not.
func pick(d *env.Definition, given map[string]string, agentOnly bool) map[string]string {
	picked := map[string]string{}
	for _, o := range d.Options {
		if value, set := given[o.Name]; set && o.AgentOnly == agentOnly {
			picked[o.Name] = value
		}
	}
	return picked
}

// Variant lists the settings that shape an agent and not its requests.
func Variant(d *env.Definition, options, hyperparameters map[string]string) string {
	var parts []string
	for name, value := range Merged(pick(d, options, true), hyperparameters) {
		parts = append(parts, name+"="+value)
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

func (a *Agenda) addPolicy(d *env.Definition, p Plan, e env.Env, run results.Run, chosen policy) error {
	job := Job{Run: run, plan: p, policy: chosen, options: Merged(chosen.options, p.Options), hyperparameters: maps.Clone(p.Hyperparameters)}
	maps.DeleteFunc(job.hyperparameters, func(name, _ string) bool { return !chosen.takes(name) })
	if b := chosen.baseline; b == nil {
		if err := a.prepareLearner(d, p, &job); err != nil {
			return fmt.Errorf("policy %s: %w", run.Policy, err)
		}
	} else if b.Unfit != nil && b.Unfit(e) != "" {
		a.LeftOut = append(a.LeftOut, results.Omission{Board: run.Board, Policy: b.Name, Reason: b.Unfit(e)})
		return nil
	} else {
		job.Run.Bound, job.seedless, job.Run.Parameters = b.Bound, b.Deterministic && run.FixedRequests, map[string]any{}
		for name, value := range b.Parameters {
			job.Run.Parameters[name] = value
		}
	}
	job.Run.Advantage = advantageOf(d, &job.Run)
	if chosen.model == nil {
		job.identity += run.Policy
	}
	job.identity += fmt.Sprintln(run.Board, job.Run.Protocol, job.Run.Parameters, job.Run.Variant, job.steps)
	for _, job.Run.Seed = range p.Seeds {
		if name := job.Name() + run.Policy; a.Repeats || !a.planned[name] {
			a.Jobs, a.planned[name] = append(a.Jobs, job), true
		}
	}
	return nil
}

func (a *Agenda) prepareLearner(d *env.Definition, p Plan, job *Job) error {
	e, err := env.Make(d.ID, job.options)
	if err != nil {
		return err
	}
	m, err := job.newModel(e, 0)
	if err != nil {
		return err
	}
	run, info := &job.Run, m.Info()
	run.Config, run.Parameters, run.Variant = e.Spec().Options, info.Hyperparameters, Variant(d, p.Options, job.hyperparameters)
	job.identity = fmt.Sprintln(pick(d, job.options, true), digest(job.policy.model))
	if preset := job.policy.preset; preset != nil {
		job.identity += digest(preset.Start)
		if run.Protocol == env.Online {
			return nil
		}
		if job.steps = cmp.Or(p.Steps, preset.Steps, usualSteps); p.Steps > 0 {
			run.Variant = strings.TrimSpace(fmt.Sprintf("%s steps=%d", run.Variant, p.Steps))
		}
		if recorded, ok := e.(env.Recorded); ok && len(recorded.Fingerprints()) > 0 {
			return env.Invalidf("frozen scoring would use the trace that it trained on; leave out --protocol, or train on another trace and name the model")
		}
		return nil
	}
	run.Protocol = cmp.Or(p.Protocol, env.Frozen)
	if m.TrainedOn(e) {
		return env.Invalidf("the model was trained on this trace, so its score would mean nothing; use another trace, or --policy %s to learn online", info.Trainer)
	}
	a.noteDifferences(d, run, info)
	return nil
}

func (a *Agenda) noteDifferences(d *env.Definition, run *results.Run, info trainers.Info) {
	var differences []string
	for _, o := range d.Options {
		if was, has := info.Options[o.Name]; has && Typed(was) != Typed(run.Config[o.Name]) {
			differences = append(differences, o.Name+"="+Typed(was))
		}
	}
	if len(differences) > 0 {
		a.note(fmt.Sprintf("%s was trained with %s, which differs here", run.Policy, strings.Join(differences, " ")))
	}
}
