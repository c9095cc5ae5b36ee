package cli

import (
	"cmp"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trainers"
)

const maxSeed = 1 << 50

func trainCommand() *cobra.Command {
	var settings settingFlags
	var job experiment.TrainingJob
	var trainer, preset string
	command := &cobra.Command{
		Use:   "train ENV --trainer " + strings.Join(trainers.Names(), "|") + " --out MODEL",
		Short: "Train a policy and save it as a model",
		Long: `Train a policy and save it as a model, with its learning curve beside it.
A checkpoint is saved about every 20 seconds and at Ctrl-C, and --resume goes
on from it. --trace may be given several times, or name a folder of traces.`,
		Example: `  cachegym train slotcache-v0 --trainer dqn --out zipf.safetensors
  cachegym train --trace monday.csv --capacity 5% --trainer dqn --out monday.safetensors
  cachegym train --trace logs/*.csv --portion 0-0.5 --set episode_requests=50000 --out logs.safetensors`,
		Args: cobra.ArbitraryArgs, ValidArgsFunction: completeEnv,
		RunE: func(command *cobra.Command, args []string) error {
			err := cmp.Or(
				settings.parse(),
				checkRange(settings.flags, "steps", int64(job.Steps), 1, 1e15),
				checkRange(settings.flags, "seed", job.Seed, 0, maxSeed),
			)
			switch {
			case err != nil:
				return err
			case job.Path == "":
				return env.Invalidf("the model needs a place; add --out MODEL")
			}
			if err := nameRequests(&job, &settings, args); err != nil {
				return err
			}
			job.Preset = trainer
			if !job.Resume {
				job.Preset = cmp.Or(trainer, "dqn")
			}
			if preset != "" {
				job.Preset += "-" + preset
			}
			job.Options, job.Hyperparameters = settings.options, settings.parameters
			return train(command, &job)
		},
	}
	flags := command.Flags()
	flags.StringVar(&trainer, "trainer", "", "one of "+strings.Join(trainers.Names(), ", ")+"; dqn unless set")
	flags.StringVar(&preset, "preset", "", "a variant of the trainer's settings, such as paper")
	flags.IntVar(&job.Steps, "steps", 0,
		"where training stops, counted from its very start; unless set, the preset's, or one pass over the traces")
	flags.Int64Var(&job.Seed, "seed", experiment.FirstSeed, "the seed of training")
	flags.StringVar(&job.Path, "out", "", "the `MODEL` file to write")
	flags.BoolVar(&job.Resume, "resume", false, "go on from the model or checkpoint at --out")
	flags.StringVar(&job.LogDir, "log-dir", "", "the `DIR` that gets the learning curves, for TensorBoard")
	settings.add(command)
	completeWith(command, "trainer", trainers.Names()...)
	return command
}

// nameRequests takes the environment and the traces from a command line, as a leaderboard does.
func nameRequests(job *experiment.TrainingJob, settings *settingFlags, args []string) (err error) {
	job.Env, err = settings.takeArguments(args)
	if err != nil {
		return err
	}
	if job.Env == "" {
		return env.Invalidf("name an environment, or give --trace; cachegym envs lists them")
	}
	if len(settings.traces) > 0 {
		settings.options["trace"] = experiment.TraceList(settings.traces)
	}
	return nil
}

func train(command *cobra.Command, job *experiment.TrainingJob) error {
	// A hangup also ends the reader of a pipe. Writing a message to that must not end training unsaved.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	bar := progress{command: command}
	job.Note, job.Progress = noter(command), bar.showSteps
	m, err := job.Run(command.Context())
	bar.close()
	if err != nil {
		return err
	}
	warnIfNothingLearned(job, m)
	requests := ""
	if job.Requests() != "" {
		requests = "; the requests were " + job.Requests()
	}
	say(command, "trained for %d steps; wrote %s and %s%s", m.Info().Steps, job.Path, job.CurvePath(), requests)
	return nil
}
