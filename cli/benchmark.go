package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/benchmark"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

// benchmarkBound is the baseline that scores 1.
const benchmarkBound = "belady"

// benchmarkFlags are those that benchmark shares with benchmark enter.
type benchmarkFlags struct {
	runFlags
	plan                        benchmark.Plan
	split, dataDir, mirror, out string
	set                         []string
	fresh                       bool
}

func (f *benchmarkFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.split, "split", benchmark.Test, "test, or train to tune on")
	flags.StringVar(&f.dataDir, "data-dir", "",
		"the `DIR` of the traces, into which missing ones are fetched; in your cache folder unless set")
	addMirrorFlag(command, &f.mirror)
	flags.IntVar(&f.plan.Seeds, "seeds", 1, "runs of each policy in each case")
	flags.StringArrayVar(&f.set, "set", nil, "an option that shapes only what an agent sees, as `key=value`")
	flags.StringVar(&f.out, "out", "", "keep the runs in `DIR`, and resume from it; in your cache folder unless set")
	flags.BoolVar(&f.fresh, "fresh", false, "play again the runs that were kept")
	f.runFlags.add(command)
	completeWith(command, "split", benchmark.Test, benchmark.Train)
}

func benchmarkCommand() *cobra.Command {
	var f benchmarkFlags
	var from, hyperparameters []string
	command := &cobra.Command{
		Use:   "benchmark",
		Short: "Give each policy one score, on a fixed set of public traces",
		Long: `Give each policy one score, on nine public traces at three capacities each.
A case's score is the share of the way from lru to ` + benchmarkBound + `, which always run.
Finished runs are kept, so the same command goes on where it was stopped.
Tune on --split train, and never on the test split.`,
		Example: `  cachegym benchmark --policy s4fifo,dqn
  cachegym benchmark --split train --policy s4fifo,mine.safetensors --out runs
  cachegym benchmark --split train --from runs --format html > report.html`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			f.plan.Hyperparameters = map[string]string{}
			err := addPairs(f.plan.Hyperparameters, "--hp", hyperparameters)
			if err != nil {
				return err
			}
			return f.rank(command, from)
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&f.plan.Policies, "policy", nil, "baselines, trainers or model files, joined by commas")
	f.add(command)
	flags.StringArrayVar(&hyperparameters, "hp", nil, "a hyperparameter, as `key=value`")
	flags.StringArrayVar(&from, "from", nil, "also rank the runs that --out has kept in `DIR`")
	command.AddCommand(benchmarkEnterCommand())
	return command
}

// open checks the flags.
func (f *benchmarkFlags) open(command *cobra.Command) (*benchmark.Benchmark, error) {
	const mostSeeds = 100
	f.plan.Options = map[string]string{}
	err := cmp.Or(
		f.check(command),
		checkRange(command.Flags(), "seeds", int64(f.plan.Seeds), 1, mostSeeds),
		addPairs(f.plan.Options, "--set", f.set),
	)
	if err != nil {
		return nil, err
	}
	for i, name := range f.plan.Policies {
		f.plan.Policies[i] = strings.TrimSpace(name)
	}
	if f.dataDir == "" {
		f.dataDir, err = cacheFolder("traces")
		if err != nil {
			return nil, env.Invalidf("there is no folder for the traces, as %v; name one with --data-dir", err)
		}
	}
	if info, err := os.Stat(f.dataDir); err == nil && !info.IsDir() {
		return nil, env.Invalidf("--data-dir %s is a file; name the folder of the traces", f.dataDir)
	}
	return benchmark.New(benchmark.Setup{
		Env:     traceEnv,
		Bound:   benchmarkBound,
		Split:   f.split,
		DataDir: f.dataDir,
		Fetch:   func(name, path string) error { return f.fetch(command, name, path) },
		Note:    noter(command),
	})
}

func (f *benchmarkFlags) fetch(command *cobra.Command, name, path string) error {
	// Once the file is written, there is nothing to save until the runs begin.
	defer savesOnInterrupt.Store(false)
	return fetchTrace(command, name, f.mirror, traceOutput{path: path})
}

func cacheFolder(name string) (string, error) {
	folder, err := os.UserCacheDir()
	return filepath.Join(folder, "cachegym", name), err
}

func (f *benchmarkFlags) rank(command *cobra.Command, from []string) error {
	b, err := f.open(command)
	if err != nil {
		return err
	}
	sources, err := f.storedRuns(b, from)
	if err != nil {
		return err
	}
	if len(from) == 0 && len(f.plan.Policies) == 0 {
		f.plan.Policies = b.UsualPolicies()
	}
	played := &results.Report{}
	hasSettings := len(f.plan.Options)+len(f.plan.Hyperparameters) > 0
	if len(f.plan.Policies) > 0 || hasSettings || !b.CanScore(sources...) {
		played, err = f.play(command, b)
		if err != nil {
			return err
		}
	}
	result, err := b.Score(append(sources, played.Runs)...)
	if err != nil {
		return cmp.Or(firstFailure(played), err)
	}
	sayCaveats(command, played)
	return cmp.Or(result.Write(command.OutOrStdout(), f.format), firstFailure(played))
}

// storedRuns returns those of each --from, and those that other programs have entered into --out.
func (f *benchmarkFlags) storedRuns(b *benchmark.Benchmark, from []string) ([][]results.Run, error) {
	var sources [][]results.Run
	for _, folder := range from {
		runs, err := b.StoreIn(folder).Runs()
		if err != nil {
			return nil, err
		}
		sources = append(sources, runs)
	}
	if f.out == "" {
		return sources, nil
	}
	entered, err := b.StoreIn(f.out).EnteredRuns()
	return append(sources, entered), err
}

// play runs the plan, apart from the runs that were kept.
func (f *benchmarkFlags) play(command *cobra.Command, b *benchmark.Benchmark) (*results.Report, error) {
	work, err := b.Prepare(f.plan)
	if err != nil {
		return nil, err
	}
	folder, err := f.keep(command, b, work)
	if err != nil {
		return nil, err
	}
	f.runner.Resume = true
	f.runner.FolderOf = work.FolderOf
	f.sayKept(command, work, folder)
	report, err := f.runJobs(command, &work.JobList)
	switch {
	case !errors.Is(err, context.Canceled):
	case folder == "":
		say(command, "nothing was kept; with --out DIR, the same command would go on from here")
	default:
		say(command, "the runs that finished are kept in %s, and the same command goes on from there", folder)
	}
	return report, err
}

// sayKept is silent if only the runs of the two references were kept, which is no news.
func (f *benchmarkFlags) sayKept(command *cobra.Command, work *benchmark.Work, folder string) {
	kept, isNews := 0, false
	for i := range work.Jobs {
		if run, isKept := f.runner.Stored(&work.Jobs[i]); isKept {
			kept++
			isNews = isNews || run.Policy != experiment.LRUName && run.Policy != benchmarkBound
		}
	}
	if isNews {
		say(command, "%d of the %d runs were kept in %s; --fresh plays them again", kept, len(work.Jobs), folder)
	}
}

// keep returns the folder that gets the runs, or "". A program with policies of its own has one only if it is named,
// since they may depend on more than the binary, as on a file of weights.
func (f *benchmarkFlags) keep(command *cobra.Command, b *benchmark.Benchmark, work *benchmark.Work) (string, error) {
	if f.out != "" {
		return f.out, work.Keep(f.storeIn(b, f.out))
	}
	if hasOwnPolicies() {
		return "", nil
	}
	folder, err := cacheFolder("runs")
	if err == nil {
		err = work.Keep(f.storeIn(b, folder))
	}
	if err != nil {
		say(command, "warning: finished runs are not kept without --out here: %v", err)
		return "", nil
	}
	return folder, nil
}

func (f *benchmarkFlags) storeIn(b *benchmark.Benchmark, folder string) *benchmark.Store {
	store := b.StoreIn(folder)
	store.Fresh = f.fresh
	return store
}

// hasOwnPolicies reports a program that has added a baseline or a trainer.
func hasOwnPolicies() bool {
	d, _ := env.Lookup(traceEnv) // This package imports it.
	builtInTrainers := []string{"bandit", "dqn", "qtable"}
	return d.Baselines[len(d.Baselines)-1].Name != sizedBound || !slices.Equal(trainers.Names(), builtInTrainers)
}
