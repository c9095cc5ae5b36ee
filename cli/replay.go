package cli

import (
	"context"
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/own"
)

// replayCommand is the other end of cachegym.replay in Python. It is hidden, as its protocol is no promise.
func replayCommand() *cobra.Command {
	var settings []string
	replay := experiment.Replay{Env: traceEnv, Options: map[string]string{}}
	command := &cobra.Command{
		Use:   "replay",
		Short: "Play the policy of the process that started this one",
		Long: `Play the policy of the process that started this one, as cachegym.replay does in Python.
Binary events go to standard output, and replies come from standard input. The metrics follow as JSON.`,
		Example: "  cachegym replay --set trace=requests.csv --set capacity=5% --name mine --out runs",
		Hidden:  true,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			err := addPairs(replay.Options, "--set", settings)
			if err != nil {
				return err
			}
			path := replay.Options["trace"]
			if path == "" || path == textfile.Stdin {
				return env.Invalidf("a replay needs a file; name it with the option trace")
			}
			replay.Note = noter(command)
			remote := own.NewRemote(command.OutOrStdout(), command.InOrStdin())
			build := own.ForPolicy(func(own.Config) own.Policy { return remote })
			metrics, err := replay.Play(command.Context(), func(ctx context.Context, e env.Env, seed int64) error {
				err := e.(own.Host).PlayOwn(ctx, seed, build, nil)
				if err != nil {
					return err
				}
				return remote.End()
			})
			if err != nil {
				return err
			}
			return json.NewEncoder(command.OutOrStdout()).Encode(metrics)
		},
	}
	command.Flags().StringArrayVar(&settings, "set", nil, "an option of "+traceEnv+", as `key=value`")
	command.Flags().StringVar(&replay.Name, "name", "", "the policy's name in the stored run")
	command.Flags().StringVar(&replay.Folder, "out", "", "store the run in `DIR`")
	return command
}
