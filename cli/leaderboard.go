package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// runFlags are the flags of every command that runs jobs and prints a report.
type runFlags struct {
	runner experiment.Runner
	format string
}

func (r *runFlags) add(command *cobra.Command) {
	command.Flags().StringVar(&r.format, "format", "table", strings.Join(results.Formats(), ", "))
	command.Flags().IntVar(&r.runner.Threads, "threads", 0, "runs at once; the number of cores unless set")
	completeWith(command, "format", results.Formats()...)
}

func (r *runFlags) check(command *cobra.Command) error {
	return cmp.Or(
		checkChoice("format", r.format, results.Formats()...),
		checkRange(command.Flags(), "threads", int64(r.runner.Threads), 1, 4096),
	)
}

// run is runJobs, with the details that an HTML leaderboard draws.
func (r *runFlags) run(command *cobra.Command, jobList *experiment.JobList) (*results.Report, error) {
	r.runner.Details = r.runner.Details || r.format == "html"
	return r.runJobs(command, jobList)
}

// runJobs works through a list of jobs, showing progress.
func (r *runFlags) runJobs(command *cobra.Command, jobList *experiment.JobList) (*results.Report, error) {
	bar := progress{command: command}
	defer bar.close()
	show := func(finished int, share float64) { bar.showRuns(finished, len(jobList.Jobs), share) }
	show(0, 0)
	r.runner.Progress = show
	return r.runner.Run(command.Context(), jobList)
}

// print writes a report. It returns stopped, which says why the report is partial,
// or else the first failure among its runs.
func (r *runFlags) print(command *cobra.Command, report *results.Report, stopped error) error {
	if stopped != nil && len(report.Runs) == 0 {
		return stopped
	}
	if stopped != nil {
		report.Notes = append(report.Notes, "The work was cut short, and these are the runs that finished.")
	}
	if !r.runner.Details {
		for i := range report.Runs {
			report.Runs[i].Details = nil
		}
	}
	sayCaveats(command, report)
	for _, warning := range experiment.CheckAgainstLogs(report) {
		say(command, "warning: %s", warning)
		report.Notes = append(report.Notes, "Warning: "+warning)
	}
	if err := cmp.Or(report.Write(command.OutOrStdout(), r.format), stopped); err != nil {
		return err
	}
	return firstFailure(report)
}

// sayCaveats repeats them on standard error, where a reader of JSON or CSV sees them too.
func sayCaveats(command *cobra.Command, report *results.Report) {
	said := map[string]bool{}
	for _, run := range report.Runs {
		text := run.Policy + " " + run.Caveat
		if run.Caveat != "" && !said[text] {
			said[text] = true
			say(command, "warning: %s", text)
		}
	}
}

func firstFailure(report *results.Report) error {
	if i := slices.IndexFunc(report.Runs, func(run results.Run) bool { return run.Error != "" }); i >= 0 {
		return fmt.Errorf("policy %s failed: %s", report.Runs[i].Policy, report.Runs[i].Error)
	}
	return nil
}

// boardFlags are the flags of eval and leaderboard.
type boardFlags struct {
	settingFlags
	runFlags
	plan     experiment.Plan
	seed     int64
	seeds    int
	protocol string
	from     []string
	misses   missesOutput
}

func (b *boardFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringSliceVar(&b.plan.Policies, "policy", nil, "baselines, trainers or model files, joined by commas")
	b.settingFlags.add(command)
	flags.Lookup("capacity").Usage += "; a comma list is a sweep"
	flags.IntVar(&b.seeds, "seeds", experiment.UsualSeeds, "runs of each policy")
	flags.Int64Var(&b.seed, "seed", experiment.FirstSeed, "the first seed")
	flags.IntVar(&b.plan.Episodes, "episodes", 0, "episodes in each run; the environment's number unless set")
	flags.IntVar(&b.plan.Steps, "steps", 0, "steps of training before frozen scoring; the preset's unless set")
	flags.StringVar(&b.protocol, "protocol", "", "frozen or online; unless set, the workload's, and frozen for a model")
	flags.BoolVar(&b.runner.Details, "details", false, "add breakdowns and learning curves")
	flags.StringVar(&b.runner.Folder, "out", "", "also store each run in `DIR`")
	b.misses.add(command)
	b.runFlags.add(command)
	completeWith(command, "protocol", string(env.Frozen), string(env.Online))
}

func (b *boardFlags) parse(command *cobra.Command) error {
	flags := command.Flags()
	err := cmp.Or(
		b.settingFlags.parse(),
		b.check(command),
		checkRange(flags, "seeds", int64(b.seeds), 1, 10_000),
		checkRange(flags, "seed", b.seed, 0, maxSeed),
		checkRange(flags, "episodes", int64(b.plan.Episodes), 1, 1e6),
		checkRange(flags, "steps", int64(b.plan.Steps), 1, 1e15),
	)
	if err == nil && flags.Changed("protocol") {
		err = checkChoice("protocol", b.protocol, string(env.Frozen), string(env.Online))
	}
	if err != nil {
		return err
	}
	for i, name := range b.plan.Policies {
		b.plan.Policies[i] = strings.TrimSpace(name)
	}
	b.plan.Options, b.plan.Hyperparameters = b.options, b.parameters
	b.plan.Seeds, b.plan.Protocol = experiment.Seeds(b.seed, b.seeds), env.Protocol(b.protocol)
	return nil
}

func evalCommand() *cobra.Command {
	var b boardFlags
	command := &cobra.Command{
		Use:   "eval ENV --policy NAME|MODEL",
		Short: "Score a baseline, a trainer or a saved model",
		Example: `  cachegym eval slotcache-v0 --policy lru
  cachegym eval --trace tuesday.csv --capacity 10% --policy monday.safetensors --protocol online`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: completeEnv,
		RunE: func(command *cobra.Command, args []string) error {
			if len(b.plan.Policies) == 0 {
				return env.Invalidf("name what to score with --policy; cachegym envs ENV lists the policies")
			}
			return b.rank(command, args)
		},
	}
	b.add(command)
	return command
}

func leaderboardCommand() *cobra.Command {
	var b boardFlags
	command := &cobra.Command{
		Use:   "leaderboard [ENV]",
		Short: "Rank policies on the same requests",
		Long: `Rank policies on the same requests, training the learned ones.
With only --trace the environment is ` + traceEnv + `. With nothing at all, this is
a quick tour of every environment. For a language model's prompts, name
` + promptEnv + `.`,
		Example: `  cachegym leaderboard
  cachegym leaderboard --trace requests.csv --capacity 1%,5%,20%
  cachegym leaderboard --trace monitor.log --server redis --capacity 4gb
  cachegym leaderboard slotcache-v0 --policy lru,lfu,dqn,belady
  cachegym leaderboard ` + promptEnv + ` --trace prompts.jsonl --capacity 4000`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: completeEnv,
		RunE: b.rank,
	}
	b.add(command)
	command.Flags().StringArrayVar(&b.from, "from", nil, "rank the runs stored in `DIR`")
	return command
}

// tourSeeds is the number of seeds in the quick tour. With two, the intervals are so
// wide that the paired test tells almost nothing apart.
const tourSeeds = 3

func (b *boardFlags) rank(command *cobra.Command, args []string) error {
	err := b.parse(command)
	if err != nil {
		return err
	}
	b.plan.Env, err = b.takeArguments(args)
	if err != nil {
		return err
	}
	jobList := &experiment.JobList{Note: noter(command), HashInputs: b.runner.Folder != "" || len(b.from) > 0}
	writesMisses := command.Flags().Changed(missesFlag)
	if writesMisses {
		err = b.misses.check(b)
		// The checks and the run share one reading of the trace, which may come from a pipe.
		command.SetContext(workload.ForRewriting(command.Context()))
		jobList.Context = command.Context()
	}
	if err != nil {
		return err
	}
	stored, err := b.addJobs(command, jobList)
	if err == nil && writesMisses {
		err = jobList.RecordMisses(b.misses.keep)
	}
	if err != nil {
		return err
	}
	report, err := b.run(command, jobList)
	report.Runs = append(stored.Runs, report.Runs...)
	report.LeftOut = append(stored.LeftOut, report.LeftOut...)
	report.Notes = stored.Notes
	experiment.MatchOutside(command.Context(), report)
	err = b.print(command, report, err)
	if err != nil {
		return err
	}
	return b.misses.writeKept(command)
}

// addJobs lists the work that the flags ask for, and returns the runs that are stored already.
func (b *boardFlags) addJobs(command *cobra.Command, jobList *experiment.JobList) (stored *results.Report, err error) {
	stored = &results.Report{}
	describesBoard := len(b.traces) > 0 || len(b.options) > 0
	switch {
	case b.plan.Env == "" && (describesBoard || len(b.from) == 0 && len(b.plan.Policies)+len(b.parameters) > 0):
		err = env.Invalidf("those flags need an environment; name one of %s, or give --trace",
			strings.Join(env.IDs(), ", "))
	case len(b.from) > 0:
		stored, err = experiment.LoadStored(b.from, b.plan.Env)
		if err == nil && describesBoard {
			err = jobList.AddGrid(b.plan, b.traces)
		} else if err == nil {
			err = jobList.AddRivals(stored, b.plan)
		}
	case b.plan.Env != "":
		err = jobList.AddGrid(b.plan, b.traces)
	default:
		if !command.Flags().Changed("seeds") {
			b.plan.Seeds = experiment.Seeds(b.seed, tourSeeds)
		}
		say(command, "taking a quick tour of every environment")
		stored.Notes = []string{
			"This was a quick tour, with fewer seeds, smaller workloads and shorter training. Name an " +
				"environment, or give --trace FILE, for a full table.",
		}
		err = jobList.AddTour(b.plan)
	}
	return stored, err
}
