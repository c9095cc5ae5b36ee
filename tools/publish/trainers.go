package main

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file sets each trainer, from random weights, against the baselines.

var trainerNames = []string{"qtable", "bandit", learned}

// presetsFromNothing returns an environment's preset for each of trainerNames.
func presetsFromNothing(id string) ([]string, error) {
	d, err := env.Lookup(id)
	if err != nil {
		return nil, err
	}
	names := slices.Clone(trainerNames)
	if slices.ContainsFunc(d.Presets, func(p env.Preset) bool { return p.Name == scratchLearned }) {
		names[slices.Index(names, learned)] = scratchLearned
	}
	return names, nil
}

// trial is a leaderboard that has every trainer.
type trial struct {
	report *results.Report
	// commands give the report's figures, and presets are those of presetsFromNothing.
	commands, presets []string
}

// tryTrainers runs a line, and then the trainers that it left out. The flags change no figure, and are not shown.
func (p *publisher) tryTrainers(line, flags string) (*trial, error) {
	report, err := p.fairReport(line + flags)
	if err != nil {
		return nil, err
	}
	t := &trial{report: report, commands: []string{line}}
	t.presets, err = presetsFromNothing(report.Runs[0].Env)
	if err != nil {
		return nil, err
	}
	added, err := p.addPolicies(report, line+flags, t.presets...)
	if added != nil {
		t.commands = append(t.commands, withPolicies(line, added...))
	}
	return t, err
}

// withCurves are the flags of the trials that an environment's page and the trainers' page share.
const withCurves = " --details"

// trainerRows returns a board's row for each trainer.
func (t *trial) trainerRows(b *results.Board) (rows []*results.Row, err error) {
	for _, name := range t.presets {
		row := b.Row(name)
		if row.Runs[0].Pretrained {
			return nil, fmt.Errorf("%s is pretrained on %s, which needs a preset %s", name, b.Env, scratchLearned)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// rivalsOn returns a board's strongest ranked baseline, and the named one if that is another.
func rivalsOn(b *results.Board, named string) ([]*results.Row, error) {
	rivals := []*results.Row{bestOf(b, false)}
	if named == "" || named == rivals[0].Policy {
		return rivals, nil
	}
	if b.Row(named) == nil {
		return nil, fmt.Errorf("the rival %s did not run on %s; name one of its usual baselines", named, b.Env)
	}
	return append(rivals, b.Row(named)), nil
}

func scoreOf(b *results.Board, row *results.Row) results.Estimate {
	return row.Metric(b.Scoring.Metric)
}

func scoreText(b *results.Board, row *results.Row) string {
	score := scoreOf(b, row)
	if math.IsNaN(score.Interval) {
		return render.Number(score.Mean)
	}
	return render.Number(score.Mean) + " ±" + render.NumberLike(score.Interval, score.Mean)
}

const lineBreak = "<br>"

func rivalsCell(b *results.Board, rivals []*results.Row) string {
	var lines []string
	for _, rival := range rivals {
		lines = append(lines, rival.Policy+" "+render.Number(scoreOf(b, rival).Mean))
	}
	return strings.Join(lines, lineBreak)
}

var outcomeVerbs = map[string]string{win: "beats", tie: "ties", loss: "loses to"}

// trainerCell gives a trainer's score, and for each rival the outcome of the paired test and the lead.
func trainerCell(b *results.Board, trainer *results.Row, rivals []*results.Row) string {
	lines := []string{scoreText(b, trainer)}
	if trainer.Rank == 0 {
		return lines[0] + lineBreak + trainer.Note
	}
	for _, rival := range rivals {
		pair := (&results.Report{Runs: slices.Concat(trainer.Runs, rival.Runs)}).Boards()[0]
		level := scoreOf(b, rival).Mean
		lead := (scoreOf(b, trainer).Mean - level) / math.Abs(level)
		if !b.Scoring.Maximize {
			lead = -lead
		}
		verb := outcomeVerbs[outcome(&pair)]
		lines = append(lines, fmt.Sprintf("%s %s (%s)", verb, rival.Policy, render.Percent(lead)))
	}
	return strings.Join(lines, lineBreak)
}

// caseName names a board by its trace and capacity, or by its topology.
func caseName(b *results.Board) string {
	topology, _, _ := strings.Cut(path.Base(b.Scenario["topology"]), ".")
	return cmp.Or(strings.TrimSpace(traceName(b)+" "+b.Scenario["capacity"]), topology, "default")
}

// versus gives a row for each case of some lines, with every trainer against the strongest baseline, and against
// the named one unless that is "".
func (p *publisher) versus(named string, lines ...string) (string, error) {
	var commands, header []string
	var rows [][]string
	for _, line := range lines {
		t, err := p.tryTrainers(line, withCurves)
		if err != nil {
			return "", err
		}
		commands = append(commands, t.commands...)
		header = slices.Concat([]string{"case", "rivals"}, t.presets)
		for _, b := range t.report.Boards() {
			row, err := t.versusRow(&b, named)
			if err != nil {
				return "", err
			}
			rows = append(rows, row)
		}
	}
	return quoted(commands...) + rawTable(header, rows), nil
}

func (t *trial) versusRow(b *results.Board, named string) ([]string, error) {
	rivals, err := rivalsOn(b, named)
	if err != nil {
		return nil, err
	}
	trainers, err := t.trainerRows(b)
	row := []string{caseName(b), rivalsCell(b, rivals)}
	for _, trainer := range trainers {
		row = append(row, trainerCell(b, trainer, rivals))
	}
	return row, err
}
