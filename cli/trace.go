package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/spf13/cobra"
	"github.com/ulikunitz/xz"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
)

func traceCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "trace",
		Short: "Describe, convert, generate or fetch a request log",
		Long: "Describe, convert, generate or fetch a request log. These formats are read:\n  " + strings.Join(
			trace.Formats(),
			", ",
		),
		Example: "  cachegym trace info requests.csv",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return env.Invalidf("say what to do: trace info, trace convert, trace generate or trace fetch")
		},
	}
	command.AddCommand(traceInfoCommand(), traceConvertCommand(), traceGenerateCommand(), traceFetchCommand())
	return command
}

// addInputFlags lets the input be named by --trace as well as by an argument.
func addInputFlags(command *cobra.Command) {
	command.Flags().String("trace", "", "the `FILE` to read, in place of the first argument")
	addReadingFlags(command.Flags())
}

// readInput returns the trace and the arguments that are left.
func readInput(command *cobra.Command, args []string, most int, keep workload.Keep) (*trace.Trace, []string, error) {
	if flag := command.Flags().Lookup("trace"); flag.Changed {
		args = append([]string{flag.Value.String()}, args...)
	}
	if len(args) == 0 || len(args) > most {
		return nil, nil, env.Invalidf("name one trace, or - for standard input; see %s --help", command.CommandPath())
	}
	given := readingOptions(command.Flags())
	given["trace"] = args[0]
	options, err := env.ParseOptions("trace", workload.FileOptions, given)
	if err != nil {
		return nil, nil, err
	}
	t, err := workload.Load(options, keep)
	if err != nil {
		return nil, nil, env.Invalidf("%w", err)
	}
	var spec env.Spec
	workload.Describe(&spec, options, t)
	for _, note := range spec.Notes {
		say(command, "%s", note)
	}
	return t, args[1:], nil
}

func traceInfoCommand() *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:   "info FILE",
		Short: "Count a trace's requests, objects and bytes",
		Example: "  cachegym trace info access.log.gz\n  cachegym trace info io.csv " +
			"--columns id=lbn,size=size --format json",
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkChoice("format", format, results.Formats()...); err != nil {
				return err
			}
			t, _, err := readInput(command, args, 1, workload.Keep{Empty: true, Changes: true})
			if err != nil {
				return err
			}
			s := t.Summary()
			table := render.Section{Header: []string{"quantity", "value"}}
			add := func(quantity, value string) { table.Rows = append(table.Rows, []string{quantity, value}) }
			add("requests", render.Count(float64(s.Requests)))
			add("distinct objects", render.Count(float64(s.Objects)))
			if t.HasOperations() {
				add("writes", render.Count(float64(s.Writes)))
				add("deletes", render.Count(float64(s.Deletes)))
			}
			if t.HasSizes() {
				add("bytes requested", render.Count(float64(s.Bytes)))
				add("footprint in bytes", render.Count(float64(s.Footprint)))
				add("objects whose size changes", render.Count(float64(workload.ResizingOf(t).Objects)))
			}
			add("objects requested once", render.Percent(s.OneHitShare))
			add("unavoidable misses", render.Percent(s.UnavoidableMissRatio))
			add("fitted Zipf exponent", fmt.Sprintf("%.2f", s.ZipfExponent))
			return writeSections(command, format, []render.Section{table}, s)
		},
	}
	command.Flags().StringVar(&format, "format", "table", strings.Join(results.Formats(), ", "))
	addInputFlags(command)
	return command
}

// traceOutput holds the flags that say where a trace goes.
type traceOutput struct{ path, format string }

func (o *traceOutput) add(command *cobra.Command) {
	command.Flags().StringVar(&o.path, "out", "",
		"the `FILE` to write, compressed if it ends in .gz, .zst or .xz; standard output unless set")
	command.Flags().StringVar(&o.format, "format", "",
		"csv or oracleGeneral; unless set, oracleGeneral for a name with that or .bin in it")
	completeWith(command, "format", "csv", "oracleGeneral")
}

func (o *traceOutput) write(command *cobra.Command, t *trace.Trace) error {
	name, usual := strings.ToLower(filepath.Base(o.path)), "csv"
	if !strings.Contains(name, ".csv") && (strings.Contains(name, "oracle") || strings.Contains(name, ".bin")) {
		usual = "oracleGeneral"
	}
	format, write := cmp.Or(o.format, usual), t.WriteCSV
	if strings.EqualFold(format, "oracleGeneral") {
		write = t.WriteOracleGeneral
	} else if format != "csv" {
		return env.Unknown("format", format, []string{"csv", "oracleGeneral"})
	}
	if slices.Contains([]string{".parquet", ".jsonl", ".json", ".bz2", ".zip", ".xlsx"}, filepath.Ext(name)) {
		return env.Invalidf("%s cannot be written; use .csv or .oracleGeneral, with .gz, .zst or .xz to compress it",
			filepath.Ext(name))
	}
	if o.path == "" || o.path == "-" {
		return write(command.OutOrStdout())
	}
	savesOnInterrupt.Store(true)
	err := atomicfile.Write(o.path, func(w io.Writer) error { return compressed(w, filepath.Ext(name), write) })
	if err != nil {
		return env.Invalidf("%w", err)
	}
	say(command, "wrote %d requests to %s as %s", t.Len(), o.path, format)
	return nil
}

func compressed(w io.Writer, extension string, write func(io.Writer) error) (err error) {
	var packer io.WriteCloser
	switch extension {
	case ".gz":
		packer = gzip.NewWriter(w)
	case ".zst":
		packer, err = zstd.NewWriter(w)
	case ".xz":
		packer, err = xz.NewWriter(w)
	default:
		return write(w)
	}
	if err != nil {
		return err
	}
	return errors.Join(write(packer), packer.Close())
}

func traceConvertCommand() *cobra.Command {
	var output traceOutput
	command := &cobra.Command{
		Use:   "convert FILE [OUT]",
		Short: "Write a trace as CSV or oracleGeneral",
		Example: "  cachegym trace convert access.log --out requests.oracleGeneral.zst\n  cachegym trace " +
			"convert huge.csv.zst small.csv --sample 0.01",
		RunE: func(command *cobra.Command, args []string) error {
			input := command.Flags().Lookup("trace").Value.String()
			most := 2
			if output.path != "" {
				most = 1
			}
			all := workload.Keep{Times: true, Keys: true, Empty: true, Changes: true}
			t, rest, err := readInput(command, args, most, all)
			if err != nil {
				return err
			}
			if len(rest) > 0 {
				output.path = rest[0]
			}
			if input == "" {
				input = args[0]
			}
			if from, err := os.Stat(input); err == nil {
				if to, err := os.Stat(output.path); err == nil && os.SameFile(from, to) {
					return env.Invalidf("%s is also the input, whose other columns would be lost; name another file",
						output.path)
				}
			}
			return output.write(command, t)
		},
	}
	output.add(command)
	addInputFlags(command)
	return command
}

func traceGenerateCommand() *cobra.Command {
	var output traceOutput
	var seed uint64
	var set []string
	command := &cobra.Command{
		Use:     "generate [zipf|flood|shift]",
		Short:   "Write a generated workload as CSV or oracleGeneral",
		Example: "  cachegym trace generate zipf --requests 100000 --objects 5000 --exponent 1 --out zipf.csv",
		Args:    cobra.MaximumNArgs(1), ValidArgs: []string{"zipf", "flood", "shift"},
		RunE: func(command *cobra.Command, args []string) error {
			given := map[string]string{}
			for _, o := range workload.GeneratorOptions {
				if flag := command.Flags().Lookup(o.Name); flag.Changed {
					given[o.Name] = flag.Value.String()
				}
			}
			for _, name := range args {
				set = append(set, "workload="+name)
			}
			if err := addPairs(given, "--set", set); err != nil {
				return err
			}
			options, err := env.ParseOptions("trace generate", workload.GeneratorOptions, given)
			if err != nil {
				return err
			}
			generator, err := workload.NewGenerator(options)
			var t *trace.Trace
			if err == nil {
				t, err = generator.Generate(seed)
			}
			if err != nil {
				return env.Invalidf("%w", err)
			}
			return output.write(command, t)
		},
	}
	for _, o := range workload.GeneratorOptions {
		command.Flags().String(o.Name, o.Default, o.Doc)
	}
	command.Flags().StringArrayVar(&set, "set", nil, "any of the flags above, as `key=value`")
	command.Flags().Uint64Var(&seed, "seed", 1, "the seed of the requests")
	output.add(command)
	return command
}
