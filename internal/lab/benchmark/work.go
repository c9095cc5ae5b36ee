package benchmark

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trace"
)

// Plan says who plays.
type Plan struct {
	// Policies play beside the two references.
	Policies []string
	// Options may shape only what an agent sees.
	Options, Hyperparameters map[string]string
	Seeds                    int
	// ModelName, unless empty, enters the plan's one model under this name, in place of its path.
	ModelName string
}

// Work is the jobs of a plan, on traces that have proved right.
type Work struct {
	experiment.JobList
	// traces stay in memory for as long as the jobs do.
	traces    []*trace.Trace
	modelName string
	folders   map[rowKey]string
}

// UsualPolicies are those that play unless the user names some.
func (b *Benchmark) UsualPolicies() []string { return experiment.PolicyNames(b.definition, false) }

// Prepare checks a plan, gets the traces, and lists the jobs.
func (b *Benchmark) Prepare(p Plan) (*Work, error) {
	p.Policies = slices.Concat(b.references(), p.Policies)
	err := b.checkOptions(p.Options)
	if err != nil {
		return nil, err
	}
	// A slip should not wait for the downloads.
	err = experiment.CheckPolicies(b.definition, p.Policies, p.Hyperparameters)
	if err != nil {
		return nil, err
	}
	w := &Work{JobList: experiment.JobList{HashInputs: true, Note: b.noteUnlessRoutine}, modelName: p.ModelName}
	w.traces, err = b.loadTraces()
	if err != nil {
		return nil, err
	}
	for _, c := range b.cases {
		err = b.addCase(w, c, p)
		if err != nil {
			return nil, err
		}
	}
	for i := range w.Jobs {
		job := &w.Jobs[i]
		if job.ModelFile() != nil {
			// Whatever made the file, its weights come from before the benchmark.
			job.Run.Pretrained = true
			job.Run.Policy = cmp.Or(p.ModelName, job.Run.Policy)
		}
	}
	return w, nil
}

// noteUnlessRoutine leaves out how the traces were read, which is known, and that a model was trained elsewhere,
// which is the point.
func (b *Benchmark) noteUnlessRoutine(text string) {
	if !strings.Contains(text, ".csv.zst: ") && !strings.Contains(text, " was trained with ") {
		b.Note(text)
	}
}

// checkOptions refuses all that would change the cases.
func (b *Benchmark) checkOptions(given map[string]string) error {
	var allowed []string
	for _, o := range b.definition.Options {
		if o.AgentOnly {
			allowed = append(allowed, o.Name)
		}
		if _, isGiven := given[o.Name]; isGiven && o.TrainingOnly {
			return env.Invalidf("%s shows the future, so it is only for training; leave it out", o.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(allowed, name) {
			return env.Invalidf("the benchmark's cases are fixed, so it takes no option %q; "+
				"only these shape what an agent sees: %s", name, strings.Join(allowed, ", "))
		}
	}
	_, err := env.ParseOptions(b.Env, b.definition.Options, given)
	return err
}

func (b *Benchmark) addCase(w *Work, c Case, p Plan) error {
	err := w.Add(experiment.Plan{
		Env:             b.Env,
		Options:         experiment.MergeSettings(p.Options, c.options(b.DataDir)),
		Policies:        p.Policies,
		Hyperparameters: p.Hyperparameters,
		Seeds:           experiment.Seeds(experiment.FirstSeed, p.Seeds),
	})
	if err != nil {
		return fmt.Errorf("on %s: %w", c.Trace, err)
	}
	if len(w.LeftOut) > 0 {
		unfit := w.LeftOut[0]
		return env.Invalidf("policy %s cannot play %s at %s, as %s; a score needs every case, so leave it out",
			unfit.Policy, c.Trace, c.Share, unfit.Reason)
	}
	return nil
}

// Keep gives each row of the work a folder in a store.
func (w *Work) Keep(s *Store) error {
	program := programHash()
	w.folders = map[rowKey]string{}
	for i := range w.Jobs {
		job := &w.Jobs[i]
		key := keyOf(&job.Run)
		if w.folders[key] != "" {
			continue
		}
		folder, err := s.open(rowRecord{
			rowKey:      key,
			Fingerprint: digest(program, string(job.ModelFile())),
			Pretrained:  job.Run.Pretrained,
			Entered:     key.Policy == w.modelName,
		})
		if err != nil {
			w.folders = nil
			return err
		}
		w.folders[key] = folder
	}
	return nil
}

// FolderOf is for experiment.Runner. It returns "" unless the work is kept.
func (w *Work) FolderOf(job *experiment.Job) string { return w.folders[keyOf(&job.Run)] }
