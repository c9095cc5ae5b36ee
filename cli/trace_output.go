package cli

import (
	"cmp"
	"errors"
	"io"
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
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/trace"
)

// The formats in which a trace is written.
const (
	asCSV     = "csv"
	asOracle  = "oracleGeneral"
	asHashIDs = "hash_ids"
)

var (
	traceFormats = []string{asCSV, asOracle, asHashIDs}
	// unwritableEndings promise a format that nothing here writes.
	unwritableEndings = []string{".parquet", ".json", ".bz2", ".zip", ".xlsx"}
)

// traceOutput holds the flags that say where a trace goes.
type traceOutput struct{ path, format string }

func (o *traceOutput) add(command *cobra.Command) {
	command.Flags().StringVar(&o.path, "out", "",
		"the `FILE` to write, compressed if it ends in .gz, .zst or .xz; standard output unless set")
	command.Flags().StringVar(&o.format, "format", "", "csv, oracleGeneral, or hash_ids for prompts; "+
		"unless set, oracleGeneral for a name with that or .bin in it, and hash_ids for .jsonl")
	completeWith(command, "format", traceFormats...)
}

func (o *traceOutput) name() string { return strings.ToLower(filepath.Base(o.path)) }

// askedFormat returns the format that the flag or the file's name asks for, or "".
func (o *traceOutput) askedFormat() string {
	name := o.name()
	switch {
	case o.format != "":
		return o.format
	case slices.Contains([]string{".gz", ".zst", ".xz"}, filepath.Ext(name)):
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	switch {
	case filepath.Ext(name) == ".jsonl":
		return asHashIDs
	case strings.Contains(name, ".csv"):
		return asCSV
	case strings.Contains(name, "oracle") || strings.Contains(name, ".bin"):
		return asOracle
	}
	return ""
}

// promptUse says how to read what is to be written here.
func (o *traceOutput) promptUse() builder.PromptUse {
	switch o.askedFormat() {
	case "":
		return builder.PromptsIfDeclared
	case asHashIDs:
		return builder.PromptsAlways
	}
	return builder.PromptsNever
}

func (o *traceOutput) write(command *cobra.Command, t *trace.Trace) error {
	format, write, err := o.writerOf(t)
	if err != nil {
		return err
	}
	if strings.EqualFold(format, asOracle) && (t.HasCosts() || workload.ListOf(t).Marks != nil) {
		say(command, "warning: oracleGeneral has no place for costs, or for what the log says of hits and fills; "+
			"write CSV to keep them")
	}
	return o.save(command, t.Len(), format, write)
}

// writerOf picks the format in which a trace is written.
func (o *traceOutput) writerOf(t *trace.Trace) (format string, write func(io.Writer) error, _ error) {
	format = cmp.Or(o.askedFormat(), asCSV)
	write = t.WriteCSV
	switch {
	case strings.EqualFold(format, asOracle):
		write = t.WriteOracleGeneral
	case o.format == asHashIDs:
		return "", nil, env.Invalidf("hash_ids is for prompts, and these requests are none; " +
			"choose csv or oracleGeneral")
	case format != asCSV && format != asHashIDs:
		return "", nil, env.Unknown("format", format, traceFormats)
	}
	ending := filepath.Ext(o.name())
	if format == asHashIDs {
		ending = ".jsonl"
	}
	if ending == ".jsonl" || slices.Contains(unwritableEndings, ending) {
		return "", nil, env.Invalidf("%s cannot be written; "+
			"use .csv or .oracleGeneral, with .gz, .zst or .xz to compress it", ending)
	}
	return format, write, nil
}

func (o *traceOutput) writePrompts(command *cobra.Command, log *prompts.Log) error {
	isUnwritable := slices.Contains(unwritableEndings, filepath.Ext(o.name()))
	format := o.askedFormat()
	if format != "" && format != asHashIDs || format == "" && strings.Contains(o.name(), ".lcp") || isUnwritable {
		return env.Invalidf("prompts are written only as hash_ids; use .jsonl, with .gz, .zst or .xz to compress it")
	}
	return o.save(command, log.Len(), asHashIDs, log.Write)
}

func (o *traceOutput) save(command *cobra.Command, requests int, format string, write func(io.Writer) error) error {
	if o.path == "" || o.path == "-" {
		return write(command.OutOrStdout())
	}
	savesOnInterrupt.Store(true)
	err := atomicfile.Write(o.path, func(w io.Writer) error { return compressed(w, filepath.Ext(o.name()), write) })
	if err != nil {
		return env.Invalidf("%w", err)
	}
	say(command, "wrote %d requests to %s as %s", requests, o.path, format)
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
