// Command publish reruns the current leaderboards and the reproduction table, and writes
// them to results/README.md. Run it from the repository's root, as make results does.
//
//	go run ./internal/publish BINARY DATA_DIR
package main

import (
	"bytes"
	_ "embed" // For the page.
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"text/template"

	"github.com/cachegym/cachegym/internal/atomicfile"
	"github.com/cachegym/cachegym/internal/kernel"
	"github.com/cachegym/cachegym/internal/render"
	"github.com/cachegym/cachegym/results"
)

//go:embed page.md
var page string

func main() {
	if len(os.Args) != 3 {
		log.Fatal("name the cachegym binary, and the folder of the public data")
	}
	var out bytes.Buffer
	err := template.Must(template.New("page").Funcs(template.FuncMap{
		"hardware": hardware, "show": show, "cases": cases, "ablation": ablation, "list": func(items ...string) []string { return items },
	}).Parse(page)).Execute(&out, nil)
	if err == nil {
		err = atomicfile.WriteBytes("results/README.md", out.Bytes())
	}
	if err != nil {
		log.Fatal(err)
	}
}

func hardware() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Other systems go without the name.
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		processor = string(name[1])
	}
	return fmt.Sprintf("%d cores of an %s processor, with the %s kernels", runtime.NumCPU(), processor, kernel.Name())
}

// run expands $DATA, and braces as a shell does.
func run(line, format string) ([]byte, error) {
	var args []string
	for word := range strings.FieldsSeq(line) {
		before, rest, _ := strings.Cut(word, "{")
		choices, after, _ := strings.Cut(rest, "}")
		for choice := range strings.SplitSeq(choices, ",") {
			args = append(args, strings.ReplaceAll(before+choice+after, "$DATA", os.Args[2]))
		}
	}
	log.Print(line)
	out, err := exec.Command(os.Args[1], append(args, "--format", format)...).Output()
	if failure, ok := err.(*exec.ExitError); ok { //nolint:errorlint // Output does not wrap it.
		err = fmt.Errorf("%s: %s", line, failure.Stderr)
	}
	return out, err
}

func quoted(line string) string { return "```sh\ncachegym " + line + "\n```\n\n" }

// show gives a command and its tables.
func show(line string) (string, error) {
	out, err := run(line, "markdown")
	return quoted(line) + strings.TrimSpace(string(out)), err
}

func reportOf(line string) (*results.Report, error) {
	var report results.Report
	out, err := run(line, "json")
	if err == nil {
		err = json.Unmarshal(out, &report)
	}
	return &report, err
}

func markdown(section render.Section) (string, error) {
	var out strings.Builder
	err := (&render.Document{Sections: []render.Section{section}}).Markdown(&out)
	return strings.TrimSpace(out.String()), err
}

// cases gives one row for each trace and capacity, with dqn beside its best rival and
// any policies that are named, and then the command's own summary.
func cases(line string, named ...string) (string, error) {
	report, err := reportOf(line)
	if err != nil {
		return "", err
	}
	s := render.Section{Header: slices.Concat([]string{"trace", "capacity", "dqn", "best heuristic", "its gain"}, named, []string{"winner"})}
	for _, b := range report.Boards() {
		ours, best := b.Row("dqn"), b.Rows[slices.IndexFunc(b.Rows, func(r results.Row) bool { return r.Policy != "dqn" })]
		name, _, _ := strings.Cut(b.Scenario["trace"][strings.LastIndex(b.Scenario["trace"], "/")+1:], ".")
		row := []string{name, b.Scenario["capacity"], render.Percent(ours.Gain), best.Policy, render.Percent(best.Gain)}
		for _, policy := range named {
			row = append(row, render.Percent(b.Row(policy).Gain))
		}
		s.Rows = append(s.Rows, append(row, map[int]string{-1: "dqn", 0: "tie", 1: best.Policy}[min(max(ours.Rank-best.Rank, -1), 1)]))
	}
	table, err := markdown(s)
	var whole strings.Builder
	if err == nil {
		err = report.Write(&whole, "markdown")
	}
	if _, summary, found := strings.Cut(whole.String(), "### Summary"); found {
		table += "\n" + strings.TrimRight(summary[strings.Index(summary, "\n"):], "\n")
	}
	return quoted(line) + table, err
}

// ablation runs a line once for each pair of a description and further flags.
func ablation(line string, variants ...string) (string, error) {
	s := render.Section{Header: []string{"variant", "flags", "mean gain on lru", "worst gain"}}
	for pair := range slices.Chunk(variants, 2) {
		report, err := reportOf(line + " " + pair[1])
		if err != nil {
			return "", err
		}
		var gains []float64
		for _, b := range report.Boards() {
			gains = append(gains, b.Rows[slices.IndexFunc(b.Rows, func(r results.Row) bool { return r.Policy != "lru" })].Gain)
		}
		s.Rows = append(s.Rows, []string{pair[0], pair[1], render.Percent(results.EstimateOf(gains).Mean), render.Percent(slices.Min(gains))})
	}
	table, err := markdown(s)
	return quoted(line+" FLAGS") + table, err
}
