package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
)

// traceInfo is what trace info prints as JSON. Either of the two summaries may be nil.
type traceInfo struct {
	*trace.Summary
	Prompts *prompts.Summary `json:"prompts,omitempty"`
	Logged  *loggedHits      `json:"logged,omitempty"`
	// MeanCost is that of the reads.
	MeanCost *float64 `json:"mean_cost,omitempty"`
	// Columns lists those that --where and --columns can name, in the order of their positions.
	Columns []string      `json:"available_columns,omitempty"`
	Reading trace.Reading `json:"reading"`
}

// loggedHits is what a log says that its own cache did.
type loggedHits struct {
	Hits     int     `json:"hits"`
	Misses   int     `json:"misses"`
	HitRatio float64 `json:"hit_ratio"`
	// Statuses counts the reads by the log's own words.
	Statuses map[string]int `json:"statuses,omitempty"`
}

// addLogged adds what a log says of hits and costs, and returns its rows.
func (info *traceInfo) addLogged(l *requests.List) (rows [][]string) {
	hits, misses := l.CountMark(requests.LoggedHit), l.CountMark(requests.LoggedMiss)
	if hits+misses > 0 {
		ratio := float64(hits) / float64(hits+misses)
		info.Logged = &loggedHits{Hits: hits, Misses: misses, HitRatio: ratio, Statuses: map[string]int{}}
		for _, count := range l.Statuses {
			info.Logged.Statuses[count.Status] += count.Reads
			rows = append(rows, []string{"logged as " + count.Status, render.Count(float64(count.Reads))})
		}
		rows = append(rows, []string{"logged hit ratio", render.Percent(ratio)})
	}
	if l.Costs != nil {
		info.MeanCost = new(l.MeanCost())
		rows = append(rows, []string{"mean cost", fmt.Sprintf("%.4g", *info.MeanCost)})
	}
	return rows
}

// columnsNote numbers the columns, apart from those that go by their number.
func columnsNote(names []string) string {
	const mostListed = 60
	var parts []string
	for i, name := range names[:min(len(names), mostListed)] {
		position := strconv.Itoa(i + 1)
		if name == position {
			name = "(no name)"
		}
		parts = append(parts, position+" "+name)
	}
	if len(names) > mostListed {
		parts = append(parts, fmt.Sprintf("and %d more", len(names)-mostListed))
	}
	return "Columns for --where and --columns: " + strings.Join(parts, ", ") + "."
}

func traceInfoCommand() *cobra.Command {
	var format string
	command := &cobra.Command{
		Use:   "info FILE",
		Short: "Count a trace's requests, objects and bytes, or its prompts and blocks",
		Example: "  cachegym trace info access.log.gz\n  cachegym trace info io.csv " +
			"--columns id=lbn,size=size --format json",
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkChoice("format", format, results.Formats()...); err != nil {
				return err
			}
			options, _, err := inputOptions(command, args, 1)
			if err != nil {
				return err
			}
			t, err := readInput(command, options, workload.Keep{Empty: true, Changes: true}, builder.PromptsIfDeclared)
			if err != nil {
				return err
			}
			info := traceInfo{Reading: t.Reading()}
			table := render.Section{Header: []string{"quantity", "value"}}
			log := workload.PromptsOf(t)
			if log == nil {
				info.Summary = new(t.Summary())
				list := workload.ListOf(t)
				table.Rows = append(objectRows(t, info.Summary), info.addLogged(list)...)
				info.Columns = list.ColumnNames
				log = alsoAsPrompts(command, options, t)
			}
			if log != nil {
				info.Prompts = new(log.Summary())
				table.Rows = append(promptRows(info.Prompts), table.Rows...)
			}
			if info.Summary != nil && info.Prompts != nil {
				table.Notes = []string{"From requests on, each listed block counts by itself, as in a slot cache."}
			}
			if info.Columns != nil && info.Prompts == nil {
				table.Notes = append(table.Notes, columnsNote(info.Columns))
			}
			return writeSections(command, format, []render.Section{table}, info)
		},
	}
	command.Flags().StringVar(&format, "format", "table", strings.Join(results.Formats(), ", "))
	addInputFlags(command)
	return command
}

// alsoAsPrompts reads a trace again if its keys are the blocks of prompts. Otherwise it returns nil.
func alsoAsPrompts(command *cobra.Command, options env.Options, t *trace.Trace) *prompts.Log {
	hasBlocks := slices.ContainsFunc(t.Reading().Columns, func(column string) bool {
		name, isKey := strings.CutPrefix(column, "id=")
		return isKey && schema.PrefixListNames.Has(name)
	})
	if t.Reading().Format != "jsonl" || !hasBlocks {
		return nil
	}
	// A limit counts blocks in the one reading, and would count prompts in the other.
	if workload.IsPipe(options.Text("trace")) || options.IsSet("limit") || options.IsSet("portion") {
		say(command, "to count the prompts and their blocks, pass --trace-format hash_ids")
		return nil
	}
	again, err := readInput(command, options, workload.Keep{Changes: true}, builder.PromptsAlways)
	if err != nil {
		say(command, "warning: it cannot be read as prompts: %v", err)
	}
	return workload.PromptsOf(again)
}

func objectRows(t *trace.Trace, s *trace.Summary) (rows [][]string) {
	add := func(quantity, value string) { rows = append(rows, []string{quantity, value}) }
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
	return rows
}

func promptRows(s *prompts.Summary) [][]string {
	return [][]string{
		{"prompts", render.Count(float64(s.Requests))},
		{"prompt tokens", render.Count(float64(s.InputTokens))},
		{"tokens in a block", render.Count(float64(s.BlockTokens))},
		{"full blocks requested", render.Count(float64(s.BlockAccesses))},
		{"distinct full blocks", render.Count(float64(s.Blocks))},
		{"blocks in the longest prompt", render.Count(float64(s.LongestPrompt))},
		{"tokens that no cache saves", render.Percent(s.UnavoidableMissRatio)},
		{"optional fields", cmp.Or(strings.Join(s.OptionalFields, ", "), "none")},
	}
}
