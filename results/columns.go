package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// The names of the columns that every board may have.
const (
	rankColumn     = "rank"
	policyColumn   = "policy"
	protocolColumn = "protocol"
	intervalColumn = "95%"
	gapColumn      = "gap closed"
	secondsColumn  = "seconds"
	attemptsColumn = "attempts"
	noteColumn     = "note"
)

// meaningOf explains a metric that qualifies a score, and is shown even if all rows agree. It is empty for others.
func (b *Board) meaningOf(metric string) string {
	switch metric {
	case workload.SampleError:
		return "how far the whole log's ratio may be from this sample's, up or down"
	case workload.LoggedHitRatio:
		return "the hit ratio that the log records for its own server, to set beside the replay's " + workload.HitRatio
	}
	return b.display().Meanings[metric]
}

// column is one column of a board.
type column struct {
	name string
	cell func(*Row) string
}

func (b *Board) gainColumn() string { return "gain on " + b.Scoring.Reference }

func (b *Board) metricColumn(name string) column {
	spell := render.Number
	switch {
	case name == workload.WrittenBytes:
		spell = render.Bytes
	case name == workload.MissedCost:
		spell = render.Amount
	case b.meaningOf(name) != "" && name != workload.LoggedHitRatio:
		spell = detailText
	}
	return column{name, func(r *Row) string { return orBlank(r.Metric(name).Mean, spell) }}
}

// columns returns those that say something about this board.
func (b *Board) columns() []column {
	columns := []column{
		{rankColumn, func(r *Row) string { return rankText(r.Rank) }},
		{policyColumn, func(r *Row) string { return r.Policy }},
		{protocolColumn, protocolText},
		b.metricColumn(b.Scoring.Metric),
		{intervalColumn, b.intervalText},
	}
	for _, name := range b.Scoring.Columns {
		columns = append(columns, b.metricColumn(name))
	}
	columns = append(columns,
		column{b.gainColumn(), func(r *Row) string { return orBlank(r.Gain, render.Percent) }},
		column{b.lruNeedsColumn(), b.lruNeedsText},
		column{gapColumn, func(r *Row) string { return orBlank(r.GapClosed, render.Percent) }},
		column{secondsColumn, secondsText},
		column{attemptsColumn, attemptsText},
		column{noteColumn, markText},
	)
	return slices.DeleteFunc(columns, b.saysNothing)
}

// saysNothing reports a column that is blank, or that tells no row from another.
func (b *Board) saysNothing(c column) bool {
	uniform := b.isUniform(c.cell)
	if uniform && c.cell(&b.Rows[0]) == "" {
		return true
	}
	switch c.name {
	case policyColumn, b.Scoring.Metric, secondsColumn, attemptsColumn, noteColumn:
		return false
	case b.lruNeedsColumn():
		return len(b.Rows) == 1 && b.Rows[0].Policy == b.Scoring.Reference
	case rankColumn:
		return len(b.Rows) == 1
	case intervalColumn:
		return !slices.ContainsFunc(b.Rows, func(r Row) bool { return r.Metric(b.Scoring.Metric).Interval > 0 })
	case protocolColumn, b.gainColumn(), gapColumn:
		return uniform
	}
	return uniform && len(b.Rows) > 1 && !b.alwaysShows(c.name)
}

// alwaysShows reports a metric that qualifies a score, or that the logged hit ratio is compared with.
func (b *Board) alwaysShows(metric string) bool {
	isCompared := metric == workload.HitRatio && slices.Contains(b.Scoring.Columns, workload.LoggedHitRatio)
	return isCompared || b.meaningOf(metric) != ""
}

func (b *Board) isUniform(cell func(*Row) string) bool {
	first := cell(&b.Rows[0])
	return !slices.ContainsFunc(b.Rows, func(r Row) bool { return cell(&r) != first })
}

// optionalColumns lists what a narrow terminal can do without, the least useful first.
func (b *Board) optionalColumns() []string {
	further := slices.DeleteFunc(slices.Clone(b.Scoring.Columns), b.alwaysShows)
	slices.Reverse(further)
	last := max(0, len(further)-1)
	return slices.Concat(
		[]string{gapColumn},
		further[:last],
		[]string{secondsColumn},
		further[last:],
		[]string{b.gainColumn(), b.lruNeedsColumn()},
	)
}

func (b *Board) intervalText(r *Row) string {
	e := r.Metric(b.Scoring.Metric)
	return orBlank(e.Interval, func(x float64) string { return "±" + render.NumberLike(x, e.Mean) })
}

func protocolText(r *Row) string {
	if r.Runs[0].Outside {
		return string(r.Runs[0].Protocol) + ", outside"
	}
	return string(r.Runs[0].Protocol)
}

func secondsText(r *Row) string {
	return orBlank(r.seconds(), func(x float64) string { return fmt.Sprintf("%.3f", x) })
}

// reasonSeparator stands between the mark and the reason in a row's note.
const reasonSeparator = ": "

const (
	trustMark      = "on trust"
	pretrainedMark = "pretrained"
	hindsightMark  = "hindsight"
)

func (r *Row) isPretrained() bool { return r.Runs[0].Pretrained }

func withMark(policy, mark string) string { return policy + " (" + mark + ")" }

// markedName is for where a policy is named without its notes.
func (r *Row) markedName() string {
	if r.isPretrained() {
		return withMark(r.Policy, pretrainedMark)
	}
	return r.Policy
}

// unrankedMark is a row's note without the reason, which goes under the table.
func unrankedMark(r *Row) string {
	mark, _, _ := strings.Cut(r.Note, reasonSeparator)
	return mark
}

func markText(r *Row) string {
	mark := unrankedMark(r)
	if r.Tied {
		mark = "tie"
	}
	marks := []string{mark}
	if r.isPretrained() {
		marks = append(marks, pretrainedMark)
	}
	if r.Runs[0].OnTrust != "" {
		marks = append(marks, trustMark)
	}
	caveat, _, _ := strings.Cut(r.Runs[0].Caveat, reasonSeparator)
	return joinWords(", ", append(marks, caveat)...)
}
