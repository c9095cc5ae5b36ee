package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/conversation"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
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

const blockTokensFlag = "block-tokens"

// addInputFlags lets the input be named by --trace as well as by an argument.
func addInputFlags(command *cobra.Command) {
	command.Flags().String("trace", "", "the `FILE` to read, in place of the first argument")
	addReadingFlags(command.Flags())
	command.Flags().String(blockTokensFlag, "", "for prompts, "+workload.BlockTokens.Doc)
}

// inputOptions returns the options that name the input and say how to read it, and the arguments that are left.
func inputOptions(command *cobra.Command, args []string, most int) (env.Options, []string, error) {
	if flag := command.Flags().Lookup("trace"); flag.Changed {
		args = append([]string{flag.Value.String()}, args...)
	}
	if len(args) == 0 || len(args) > most {
		return env.Options{}, nil, env.Invalidf("name one trace, or - for standard input; see %s --help",
			command.CommandPath())
	}
	given := readingOptions(command.Flags())
	given["trace"] = args[0]
	if flag := command.Flags().Lookup(blockTokensFlag); flag.Changed {
		given[workload.BlockTokens.Name] = flag.Value.String()
	}
	options, err := env.ParseOptions("trace", append(slices.Clip(workload.FileOptions), workload.BlockTokens), given)
	return options, args[1:], err
}

// readInput loads a trace, and says how it was read. To give the size of a block is to ask for prompts.
func readInput(
	command *cobra.Command, options env.Options, keep workload.Keep, use builder.PromptUse,
) (*trace.Trace, error) {
	keep.Prompts = builder.PromptOptions{Use: use, BlockTokens: options.Int(workload.BlockTokens.Name)}
	if keep.Prompts.BlockTokens != 0 {
		keep.Prompts.Use = builder.PromptsAlways
	}
	t, err := workload.Load(options, keep)
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	var spec env.Spec
	workload.Describe(&spec, options, t)
	for _, note := range spec.Notes {
		say(command, "%s", note)
	}
	return t, nil
}

func traceConvertCommand() *cobra.Command {
	var output traceOutput
	command := &cobra.Command{
		Use:   "convert FILE [OUT]",
		Short: "Write a trace as CSV or oracleGeneral, or prompts as hash_ids",
		Example: "  cachegym trace convert access.log --out requests.oracleGeneral.zst\n" +
			"  cachegym trace convert huge.csv.zst small.csv --sample 0.01\n" +
			"  cachegym trace convert prompts.lcp.zst prompts.jsonl.zst",
		RunE: func(command *cobra.Command, args []string) error {
			most := 2
			if output.path != "" {
				most = 1
			}
			options, rest, err := inputOptions(command, args, most)
			if err != nil {
				return err
			}
			if len(rest) > 0 {
				output.path = rest[0]
			}
			if isSameFile(options.Text("trace"), output.path) {
				return env.Invalidf("%s is also the input, whose other columns would be lost; name another file",
					output.path)
			}
			all := workload.Keep{Times: true, Keys: true, Empty: true, Changes: true}
			t, err := readInput(command, options, all, output.promptUse())
			if err != nil {
				return err
			}
			if log := workload.PromptsOf(t); log != nil {
				return output.writePrompts(command, log)
			}
			return output.write(command, t)
		},
	}
	output.add(command)
	addInputFlags(command)
	return command
}

func isSameFile(path, other string) bool {
	info, err := os.Stat(path)
	otherInfo, otherErr := os.Stat(other)
	return err == nil && otherErr == nil && os.SameFile(info, otherInfo)
}

func traceGenerateCommand() *cobra.Command {
	var output traceOutput
	var seed uint64
	var set []string
	ofPrompts := workloadsIn(conversation.Options)
	workloads := slices.Concat(workloadsIn(workload.GeneratorOptions), ofPrompts)
	command := &cobra.Command{
		Use:   fmt.Sprintf("generate [%s]", strings.Join(workloads, "|")),
		Short: "Write a generated workload as CSV or oracleGeneral, or its prompts as hash_ids",
		Example: "  cachegym trace generate zipf --requests 100000 --objects 5000 --exponent 1 --out zipf.csv\n" +
			"  cachegym trace generate agents --requests 5000 --out prompts.jsonl",
		Args: cobra.MaximumNArgs(1), ValidArgs: workloads,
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
			if slices.Contains(ofPrompts, given["workload"]) {
				return generatePrompts(command, given, seed, output)
			}
			return generateRequests(command, given, seed, output, workloads)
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

func isWorkload(o env.Option) bool { return o.Name == "workload" }

func workloadsIn(options []env.Option) []string {
	return options[slices.IndexFunc(options, isWorkload)].Choices
}

// generateRequests lists all the workloads if the one that is given is unknown.
func generateRequests(
	command *cobra.Command, given map[string]string, seed uint64, output traceOutput, workloads []string,
) error {
	known := slices.Clone(workload.GeneratorOptions)
	known[slices.IndexFunc(known, isWorkload)].Choices = workloads
	options, err := env.ParseOptions("trace generate", known, given)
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
}

func generatePrompts(command *cobra.Command, given map[string]string, seed uint64, output traceOutput) error {
	options, err := env.ParseOptions("trace generate "+given["workload"], conversation.Options, given)
	if err != nil {
		return err
	}
	generator, err := conversation.NewGenerator(options)
	if err != nil {
		return err
	}
	return output.writePrompts(command, generator.Generate(seed))
}
