package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trace"
)

const missesFlag = "misses-out"

// missesOutput writes the misses of one run as a trace. It is no option of an environment, since a client of serve
// may set those, and must not get to write a file.
type missesOutput struct {
	traceOutput
	// misses is nil until the run has played.
	misses *trace.Trace
}

func (o *missesOutput) add(command *cobra.Command) {
	command.Flags().StringVar(&o.path, missesFlag, "",
		"write the misses of one policy at one capacity to `FILE`, as a trace for the next tier")
}

// check refuses what it can before the trace is read.
func (o *missesOutput) check(b *boardFlags) error {
	switch {
	case o.path == "" || o.path == textfile.Stdin:
		return env.Invalidf("--%s needs the name of a file, as the table goes to standard output", missesFlag)
	case len(b.from) > 0:
		return env.Invalidf("stored runs do not keep their misses; leave out --from, and give --trace")
	case len(b.plan.Policies) != 1:
		return env.Invalidf("--%s writes the misses of one run; name one policy with --policy", missesFlag)
	case b.plan.Policies[0] == sizedBound:
		return env.Invalidf("%s counts misses without saying which they are; name another policy", sizedBound)
	case slices.ContainsFunc(slices.Concat(b.traces, b.plan.Policies), o.wouldChange):
		return env.Invalidf("%s is also an input, or lies in its folder; name another file", o.path)
	}
	// A trace of no requests shows whether the name asks for a format that is written.
	_, _, err := o.writerOf(&trace.Trace{})
	if err != nil {
		return err
	}
	err = atomicfile.Probe(o.path)
	if err != nil {
		return env.Invalidf("%w", err)
	}
	return nil
}

// wouldChange reports an input that is the output's file, or a folder that it would join.
func (o *missesOutput) wouldChange(input string) bool {
	if input == textfile.Stdin {
		piped, err := os.Stdin.Stat()
		output, outputErr := os.Stat(o.path)
		return err == nil && outputErr == nil && os.SameFile(piped, output)
	}
	if !experiment.Exists(input) && strings.Contains(input, ",") {
		return slices.ContainsFunc(strings.Split(input, ","), o.wouldChange)
	}
	path, _ := filepath.Abs(o.path) // On an error it is empty, and matches nothing.
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if isSameFile(input, path) {
			return true
		}
	}
	return false
}

func (o *missesOutput) keep(misses *trace.Trace) { o.misses = misses }

// writeKept does nothing unless a run has told of its misses.
func (o *missesOutput) writeKept(command *cobra.Command) error {
	if o.misses == nil {
		return nil
	}
	return o.write(command, o.misses)
}
