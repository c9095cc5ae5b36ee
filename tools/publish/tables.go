package main

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file has the blocks of the environments' pages.

// learned is the policy that the tables of traces are about. Its twins are shown beside it.
const learned, smallLearned, scratchLearned = "dqn", "dqn-small", "dqn-scratch"

func quoted(lines ...string) string {
	return "```sh\ncachegym " + strings.Join(lines, "\ncachegym ") + "\n```\n\n"
}

func written(report *results.Report, format string) string {
	var out strings.Builder
	_ = report.Write(&out, format) // A Builder never fails.
	return out.String()
}

func markdown(section render.Section) string {
	var out strings.Builder
	_ = (&render.Document{Sections: []render.Section{section}}).Markdown(&out) // A Builder never fails.
	return out.String()
}

var tableTitle = regexp.MustCompile(`(?m)^### .*\n\n`)

// tableOf gives some commands and the table of their one board, which the page's own heading names.
func tableOf(report *results.Report, lines ...string) string {
	plain := *report
	plain.Runs = slices.Clone(report.Runs)
	for i := range plain.Runs {
		plain.Runs[i].Details = nil
	}
	return quoted(lines...) + tableTitle.ReplaceAllString(written(&plain, "markdown"), "")
}

// show gives a leaderboard's command and its table.
func (p *publisher) show(line string) (string, error) {
	report, err := p.fairReport(line)
	if err != nil {
		return "", err
	}
	return tableOf(report, line), nil
}

// shownBoard is the text of a block, to which the later functions of a pipeline add.
type shownBoard struct {
	*trial
	text string
}

func (s *shownBoard) String() string { return s.text }

// board is show with every trainer.
func (p *publisher) board(line string) (*shownBoard, error) {
	t, err := p.tryTrainers(line, withCurves)
	if err != nil {
		return nil, err
	}
	return &shownBoard{trial: t, text: tableOf(t.report, t.commands...)}, nil
}

// environment leaves a board's row, under a label, for the summary of the environments.
func environment(label string, shown *shownBoard) *shownBoard {
	shown.text += leftRow(environmentsTable, contestRow(label, &contests(shown.report)[0]))
	return shown
}

// traceName returns the name of a board's trace without its extensions, or "" if it has none.
func traceName(b *results.Board) string {
	name, _, _ := strings.Cut(path.Base(b.Scenario["trace"]), ".")
	return name
}

// casesTable gives one row for each trace and capacity, with dqn beside its best rival
// and any policies that are named.
func casesTable(report *results.Report, named ...string) string {
	boards := report.Boards()
	s := render.Section{Header: []string{"trace", "capacity", marked(boards[0].Row(learned)), "best rival", "its gain"}}
	for _, policy := range named {
		s.Header = append(s.Header, marked(boards[0].Row(policy)))
	}
	s.Header = append(s.Header, "for "+learned)
	for i, b := range contests(report, learned) {
		rival := bestOf(&b, false)
		row := []string{
			traceName(&b),
			b.Scenario["capacity"],
			render.Percent(b.Row(learned).Gain),
			rival.Policy,
			render.Percent(rival.Gain),
		}
		for _, policy := range named {
			row = append(row, render.Percent(boards[i].Row(policy).Gain))
		}
		s.Rows = append(s.Rows, append(row, outcome(&b)))
	}
	return markdown(s)
}

func (p *publisher) cases(line string, named ...string) (string, error) {
	report, err := p.fairReport(line)
	if err != nil {
		return "", err
	}
	return quoted(line) + casesTable(report, named...), nil
}

// leaders gives one row for each board of a command, with its best trained policy beside its best baseline.
func (p *publisher) leaders(line string) (string, error) {
	report, err := p.fairReport(line)
	if err != nil {
		return "", err
	}
	s := render.Section{Header: contestHeader("case")}
	for _, b := range contests(report) {
		s.Rows = append(s.Rows, contestRow(caseName(&b), &b))
	}
	return quoted(line) + markdown(s), nil
}

// traces is cases for a set that the summary sums up under a label. It adds the twin from random weights, and
// the command's own summary, where there is one.
func (p *publisher) traces(label, line string) (string, error) {
	report, err := p.fairReport(line)
	if err != nil {
		return "", err
	}
	_, summary, _ := strings.Cut(written(report, "markdown"), "### Summary")
	_, summary, _ = strings.Cut(summary, "\n")
	if _, err := p.addPolicies(report, line, scratchLearned); err != nil {
		return "", err
	}
	tables := casesTable(report, scratchLearned, smallLearned, "belady") + summary
	headline := leftRow(headlinesTable, traceRow(label, report))
	return quoted(line, withPolicies(line, scratchLearned)) + tables + headline, nil
}

// ablation runs a line once for each pair of a description and further flags.
func (p *publisher) ablation(line string, variants ...string) (string, error) {
	s := render.Section{Header: []string{"variant", "policy", "flags", "mean gain on lru", "worst gain"}}
	for pair := range slices.Chunk(variants, 2) {
		report, err := decoded[results.Report](p, line+" "+pair[1])
		if err != nil {
			return "", err
		}
		var gains []float64
		var name string
		for _, b := range contests(report) {
			variant := &b.Rows[slices.IndexFunc(b.Rows, func(r results.Row) bool { return r.Policy != "lru" })]
			gains = append(gains, variant.Gain)
			name = marked(variant)
		}
		s.Rows = append(s.Rows, []string{pair[0], name, pair[1], meanPercent(gains), render.Percent(slices.Min(gains))})
	}
	return quoted(line+" FLAGS") + markdown(s), nil
}

func meanPercent(shares []float64) string { return render.Percent(results.EstimateOf(shares).Mean) }

// quick gives the figures that a test in package cli reads and runs again.
func (p *publisher) quick(lines ...string) (string, error) {
	table := "| command | metric | value |\n|---|---|--:|\n"
	for _, line := range lines {
		report, err := decoded[results.Report](p, line)
		if err != nil {
			return "", err
		}
		b := report.Boards()[0]
		metric, row := b.Scoring.Metric, b.Rows[0]
		table += fmt.Sprintf("| `cachegym %s` | %s | %.5g |\n", line, metric, row.Metric(metric).Mean)
	}
	return table, nil
}

// weights names the shipped models that a page was measured with, for a test in package cli.
func weights(paths ...string) (string, error) {
	table := "| starting weights | SHA-256 |\n|---|---|\n"
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		table += fmt.Sprintf("| `%s` | `%s` |\n", path, digest(content))
	}
	return table, nil
}
