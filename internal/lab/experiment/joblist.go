package experiment

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/results"
)

// JobList holds the jobs of one or more plans, without duplicates. Its zero value works.
type JobList struct {
	Jobs []Job
	// LeftOut lists the baselines that do not apply to a board.
	LeftOut []results.Omission
	// Note, unless nil, is told once how each input was read, and of each warning.
	Note func(string)
	// HashInputs identifies input files by their content and not their path, so that
	// results from several machines can be merged.
	HashInputs bool
	// KeepDuplicates adds a job even if the list has it already.
	KeepDuplicates bool
	// Context, unless nil, is the one under which environments are made to check a plan.
	Context context.Context

	noted       map[string]bool
	listed      map[listing]bool
	inputHashes map[string]string
}

// listing tells jobs apart in a list. Two copies of a model have one identity, but a row each.
type listing struct{ hash, policy string }

// board is a plan that has been checked, with what all its jobs share.
type board struct {
	plan       Plan
	definition *env.Definition
	// instance has the plan's options, and newInstance makes one with others.
	instance    env.Env
	newInstance func(options map[string]string) (env.Env, error)
	// blank is a run without a policy, a seed or an outcome.
	blank results.Run
}

func (l *JobList) note(text string) {
	if l.Note == nil || l.noted[text] {
		return
	}
	if l.noted == nil {
		l.noted = map[string]bool{}
	}
	l.noted[text] = true
	l.Note(text)
}

// Add checks a plan and adds its jobs. Every error in what the user gave shows
// here, before any work is done.
func (l *JobList) Add(p Plan) error {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return err
	}
	policies, err := resolveAll(d, p.Policies)
	if err != nil {
		return err
	}
	err = checkHyperparameters(p.Hyperparameters, policies)
	if err != nil {
		return err
	}
	b, err := l.newBoard(d, p)
	if err != nil {
		return err
	}
	log, replaysLog := workload.LogIn(b.instance)
	if log.Server != nil && len(p.Policies) == 0 {
		p.Policies = ServerPolicies(log)
		return l.Add(p)
	}
	policies, err = l.leaveOutUnfit(b, policies)
	if err != nil {
		return err
	}
	for _, chosen := range policies {
		job, err := b.newJob(chosen, l.note)
		if err != nil {
			return err
		}
		job.replaysLog = replaysLog
		job.Run.Configuration = job.ConfigLines(log.Server, job.Run.ServerMemory)
		_, job.reportsMisses = b.instance.(workload.MissReporter)
		l.addSeeds(job, p.Seeds)
	}
	return nil
}

func (l *JobList) newBoard(d *env.Definition, p Plan) (*board, error) {
	ctx := cmp.Or(l.Context, context.Background())
	newInstance := func(options map[string]string) (env.Env, error) { return env.MakeContext(ctx, d.ID, options) }
	e, err := newInstance(p.Options)
	if err != nil {
		return nil, err
	}
	blank, err := l.Describe(p, e)
	return &board{plan: p, definition: d, instance: e, newInstance: newInstance, blank: blank}, err
}

// Describe returns what all the runs of a plan have in common. e is an instance
// with the plan's options.
func (l *JobList) Describe(p Plan, e env.Env) (results.Run, error) {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return results.Run{}, err
	}
	err = CheckScorable(d.ID, p.Options)
	if err != nil {
		return results.Run{}, err
	}
	spec := e.Spec()
	for _, text := range spec.Notes {
		l.note(text)
	}
	id := boardIdentity{
		env:      d.ID,
		scenario: NonDefaultOptions(d, spec.Options, shapesScenario),
		episodes: cmp.Or(p.Episodes, defaultEpisodes(d, spec)),
	}
	if l.HashInputs {
		err = l.hashInputs(d, id.scenario)
	}
	blank := results.Run{
		Env:           d.ID,
		Board:         id.hash(),
		Protocol:      cmp.Or(p.Protocol, spec.Protocol),
		Config:        spec.Options,
		Scenario:      filterOptions(d, p.Options, shapesScenario),
		Scoring:       ScoringOf(d, e),
		Episodes:      id.episodes,
		FixedRequests: spec.FixedRequests,

		CapacityInWords: capacityInWords(p, e),
	}
	describeServer(&blank, e)
	return blank, err
}

// capacityInWords is empty unless the capacity is a share, as it is by default on a trace.
func capacityInWords(p Plan, e env.Env) string {
	typed, wasTyped := p.Options["capacity"]
	isShare := strings.HasSuffix(strings.TrimSpace(typed), "%") || !wasTyped && p.Options["trace"] != ""
	describer, ok := e.(env.CapacityDescriber)
	if !isShare || !ok {
		return ""
	}
	return describer.CapacityInWords()
}

// defaultEpisodes is one, unless frozen policies are scored on requests that vary.
func defaultEpisodes(d *env.Definition, spec *env.Spec) int {
	if spec.Protocol == env.Frozen && !spec.FixedRequests {
		return max(1, d.Episodes)
	}
	return 1
}

// leaveOutUnfit returns the policies that apply to a board. It is an error if none does, or if a server's own
// does not, since the rest would then pass for that server's answer.
func (l *JobList) leaveOutUnfit(b *board, policies []policy) ([]policy, error) {
	for _, p := range policies {
		if p.serverPolicy() == nil {
			continue
		}
		if reason := p.unfitFor(b.instance); reason != "" {
			return nil, env.Invalidf("policy %s cannot run here, as %s", p.name, reason)
		}
	}
	var omissions []results.Omission
	hasBound := false
	fit := slices.DeleteFunc(policies, func(p policy) bool {
		reason := p.unfitFor(b.instance)
		isBound := p.baseline != nil && p.baseline.Bound
		// Nobody misses a second bound that they did not name.
		isRedundant := isBound && hasBound && len(b.plan.Policies) == 0
		hasBound = hasBound || isBound && reason == ""
		if reason != "" && !isRedundant {
			omissions = append(omissions, results.Omission{Board: b.blank.Board, Policy: p.name, Reason: reason})
		}
		return reason != ""
	})
	l.LeftOut = append(l.LeftOut, omissions...)
	if len(fit) == 0 && len(omissions) > 0 {
		first := omissions[0]
		return nil, env.Invalidf("policy %s cannot run here, as %s; choose another", first.Policy, first.Reason)
	}
	return fit, nil
}

// addSeeds adds a copy of a job for each seed.
func (l *JobList) addSeeds(job Job, seeds []int64) {
	if l.listed == nil {
		l.listed = map[listing]bool{}
	}
	for _, seed := range seeds {
		job.Run.Seed = seed
		job.identity.seed = seed
		key := listing{hash: job.Name(), policy: job.Run.Policy}
		if l.KeepDuplicates || !l.listed[key] {
			l.Jobs = append(l.Jobs, job)
			l.listed[key] = true
		}
	}
}
