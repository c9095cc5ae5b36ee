package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/fetch"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trace"
)

// mirrorVariable sets --mirror for every command of a shell.
const mirrorVariable = "CACHEGYM_MIRROR"

func traceFetchCommand() *cobra.Command {
	var output traceOutput
	var mirror string
	command := &cobra.Command{
		Use:   "fetch [NAME]",
		Short: "Download a public trace, or list those that can be",
		Long: `Download a public trace, check its SHA-256, and write it as NAME.csv.zst, which
--trace reads with no other flag. Without NAME, list the traces.`,
		Example: "  cachegym trace fetch web07\n  cachegym trace fetch oltp --out oltp.oracleGeneral\n" +
			"  cachegym trace fetch mooncake --out mooncake.jsonl.zst",
		Args: cobra.MaximumNArgs(1), ValidArgs: fetch.Names(),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listSources(command)
			}
			return fetchTrace(command, args[0], mirror, output)
		},
	}
	output.add(command)
	command.Flags().Lookup("out").Usage = "the `FILE` to write, or - for standard output; NAME.csv.zst unless set"
	addMirrorFlag(command, &mirror)
	return command
}

func addMirrorFlag(command *cobra.Command, mirror *string) {
	usage := "the `URL` of a folder with copies of the published files; $" + mirrorVariable + " unless set"
	command.Flags().StringVar(mirror, "mirror", "", usage)
}

func listSources(command *cobra.Command) error {
	s := render.Section{
		Header: []string{"name", "download", "what it is, and its credit"},
		Notes:  []string{"cachegym trace fetch NAME gets one."},
	}
	for _, source := range fetch.Sources() {
		s.Rows = append(s.Rows, []string{source.Name, fmt.Sprintf("%.2f MB", float64(source.Bytes)/1e6), source.Credit})
	}
	return writeSections(command, "table", []render.Section{s}, nil)
}

func fetchTrace(command *cobra.Command, name, mirror string, output traceOutput) error {
	source, err := fetch.Lookup(name)
	if err != nil {
		return err
	}
	address, err := source.Address(cmp.Or(mirror, os.Getenv(mirrorVariable)))
	if err != nil {
		return err
	}
	named := output.path != ""
	if !named {
		output.path = name + ".csv.zst"
	}
	if output.path != "-" {
		if err := atomicfile.Probe(output.path); err != nil {
			return env.Invalidf("%w", err)
		}
	}
	say(command, "downloading %s", address.Redacted())
	content, err := source.Download(command.Context(), address)
	if err != nil {
		return err
	}
	if output.askedFormat() == asHashIDs {
		list, err := tracefile.Read(bytes.NewReader(content), builder.Options{},
			builder.Purpose{Prompts: builder.PromptOptions{Use: builder.PromptsAlways}})
		if err != nil {
			return env.Invalidf("%s has no prompts, so it cannot be written as hash_ids; use .csv", name)
		}
		sayCredit(command, source)
		return output.writePrompts(command, list.Prompts)
	}
	t, err := trace.Read(
		bytes.NewReader(content),
		trace.Options{Format: source.Format, KeepTimes: true, KeepKeys: true},
	)
	if err != nil {
		return err
	}
	if !named && holdsSomethingElse(output.path, t) {
		return env.Invalidf(
			"%s is there already, and is not this trace; move it, or name a file with --out",
			output.path,
		)
	}
	sayCredit(command, source)
	return output.write(command, t)
}

func sayCredit(command *cobra.Command, source fetch.Source) {
	say(command, "its SHA-256 is right")
	say(command, "credit: %s", source.Credit)
}

// holdsSomethingElse reports whether writing t to path would lose anything.
func holdsSomethingElse(path string, t *trace.Trace) bool {
	if !experiment.Exists(path) {
		return false
	}
	old, err := trace.ReadFile(path, trace.Options{})
	return err != nil || !slices.Equal(old.IDs(), t.IDs())
}
