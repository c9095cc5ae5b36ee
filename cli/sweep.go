package cli

import (
	"cmp"
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/lab/sweep"
)

func sweepCommand() *cobra.Command {
	var r runFlags
	var list bool
	command := &cobra.Command{
		Use:   "sweep FILE --out DIR",
		Short: "Run a grid from a YAML or TOML file, resuming where it stopped",
		Long: `Run a grid from a YAML or TOML file. Each finished run is one file in DIR, and is not
run again. A sweep file may look like this:

  traces: [monday.csv, tuesday.csv]
  capacities: [1%, 5%]
  policies: [lru, s3fifo, dqn]
  hyperparameters: {lr_end: [0.0002, 0.001]}
  seeds: 3`,
		Example: "  cachegym sweep examples/sweep.yaml --out runs",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if r.runner.Folder == "" {
				return env.Invalidf("a sweep needs a folder for its runs; add --out DIR")
			}
			jobList := &experiment.JobList{Note: noter(command), HashInputs: true}
			if err := cmp.Or(r.check(command), sweep.Add(jobList, args[0], traceEnv)); err != nil {
				return err
			}
			r.runner.Resume = true
			if list {
				return listTasks(command, r.runner, jobList)
			}
			report, err := r.run(command, jobList)
			// Without times, a sweep prints the same however it was run. The files keep them.
			for i := range report.Runs {
				report.Runs[i].Seconds = 0
			}
			return r.print(command, report, err)
		},
	}
	command.Flags().StringVar(&r.runner.Folder, "out", "", "the `DIR` of the runs")
	command.Flags().BoolVar(&list, "list", false,
		"print the runs that are missing, one JSON object on each line, and do none")
	r.add(command)
	return command
}

func listTasks(command *cobra.Command, runner experiment.Runner, jobList *experiment.JobList) error {
	encoder := json.NewEncoder(command.OutOrStdout())
	for i := range jobList.Jobs {
		if _, done := runner.Stored(&jobList.Jobs[i]); done {
			continue
		}
		task, err := sweep.TaskOf(&jobList.Jobs[i])
		err = cmp.Or(err, encoder.Encode(task))
		if err != nil {
			return err
		}
	}
	return nil
}
