// Package cli is the cachegym command. A program that registers its own
// environments, baselines or trainers and then calls [Main] has every subcommand for them.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs" // The built-in environments.
	"github.com/cachegym/cachegym/internal/files/render"
)

// savesOnInterrupt is set once a command has work to save when it is interrupted. Until then it
// may be stuck in reading, and a signal just ends it.
var savesOnInterrupt atomic.Bool

// Main runs the command line of this process, and exits with 0, with 2 for bad
// usage or input, or with 1.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	context.AfterFunc(ctx, func() {
		if !savesOnInterrupt.Load() {
			fmt.Fprintln(os.Stderr, "cachegym: interrupted")
			os.Exit(1)
		}
		// One Ctrl-C can arrive twice. A later one ends the process at once.
		time.Sleep(time.Second)
		stop()
	})
	if os.Getenv("GOGC") == "" {
		// The large tables hold no pointers, so collecting sooner costs little.
		debug.SetGCPercent(50)
	}
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// stopSignals lists the signals that act as Ctrl-C.
func stopSignals() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Listening for SIGHUP would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cachegym",
		Short: "Train caching policies, and rank them against classic ones",
		Example: `  cachegym leaderboard
  cachegym leaderboard --trace requests.csv --capacity 5%`,
		Version:       version(),
		SilenceErrors: true, SilenceUsage: true,
	}
	root.AddCommand(envsCommand(), trainCommand(), evalCommand(), leaderboardCommand(), serveCommand(), traceCommand(),
		curveCommand(), benchmarkCommand(), sweepCommand(), reproduceCommand(), proxyCommand(), replayCommand())
	return root
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	// An error before a command has started is one of usage.
	root, started := rootCommand(), false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started:
		say(command, "cachegym: %s; see %s --help",
			strings.Join(strings.Fields(err.Error()), " "), command.CommandPath())
		return 2
	case errors.Is(err, context.Canceled):
		say(command, "cachegym: interrupted")
		return 1
	}
	say(command, "cachegym: %v%s", err, bypassAdvice(err))
	if errors.Is(err, env.ErrInvalid) {
		return 2
	}
	return 1
}

// say writes a line to standard error.
func say(command *cobra.Command, format string, args ...any) {
	command.PrintErrln(render.Printable(fmt.Sprintf(format, args...)))
}

func noter(command *cobra.Command) func(string) {
	return func(text string) { say(command, "%s", text) }
}

func completeEnv(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return env.IDs(), cobra.ShellCompDirectiveNoFileComp
}

func completeWith(command *cobra.Command, flag string, choices ...string) {
	// This fails only for a flag that does not exist.
	cobra.CheckErr(
		command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)),
	)
}
