package cli

import (
	"cmp"
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/benchmark"
)

// enterFlags describe a policy that another program enters.
type enterFlags struct {
	benchmarkFlags
	entry           benchmark.Entry
	protocol, model string
}

// benchmarkEnterCommand is the other end of cachegym.benchmark in Python. It is hidden, as its output is no promise.
func benchmarkEnterCommand() *cobra.Command {
	var f enterFlags
	command := &cobra.Command{
		Use:   "enter",
		Short: "Enter the policy of the process that started this one",
		Long: `Enter the policy of the process that started this one, as cachegym.benchmark does in Python.
The JSON says which cases are left to play and where their runs go, or else has the score.`,
		Example: "  cachegym benchmark enter --name mine --out runs",
		Hidden:  true,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			assignment, err := f.enter(command)
			if err != nil {
				return err
			}
			return json.NewEncoder(command.OutOrStdout()).Encode(assignment)
		},
	}
	f.add(command)
	flags := command.Flags()
	flags.StringVar(&f.entry.Name, "name", "", "the policy's name in the table")
	flags.StringVar(&f.protocol, "protocol", string(env.Frozen), "frozen or online")
	flags.BoolVar(&f.entry.Pretrained, "pretrained", false, "mark the row as pretrained")
	flags.StringVar(&f.model, "model", "", "play this `FILE` here, under that name")
	cobra.CheckErr(command.MarkFlagRequired("out"))
	return command
}

func (f *enterFlags) enter(command *cobra.Command) (*benchmark.Assignment, error) {
	b, err := f.open(command)
	if err != nil {
		return nil, err
	}
	f.entry.Name, err = b.CheckName(f.entry.Name)
	err = cmp.Or(err, checkChoice("protocol", f.protocol, string(env.Frozen), string(env.Online)))
	if err != nil {
		return nil, err
	}
	if f.model != "" {
		f.plan.Policies = []string{f.model}
		f.plan.ModelName = f.entry.Name
	}
	played, err := f.play(command, b)
	if err != nil {
		return nil, err
	}
	err = firstFailure(played)
	if err != nil {
		return nil, err
	}
	if f.model != "" {
		score, err := b.ScoreOf(f.entry.Name, played.Runs)
		return &benchmark.Assignment{Left: []benchmark.Task{}, Score: score}, err
	}
	f.entry.Options = f.plan.Options
	f.entry.Protocol = env.Protocol(f.protocol)
	f.entry.Seeds = f.plan.Seeds
	return b.Assign(f.entry, f.storeIn(b, f.out), played.Runs)
}
