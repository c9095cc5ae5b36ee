package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// This file has what a board says when its runs model a real server.

// server is empty unless the board has one.
func (b *Board) server() string { return b.Rows[0].Runs[0].Server }

func (r *Row) isSettable() bool { return len(r.Runs[0].Configuration) > 0 }

// isLearned holds for a trainer or a model, whose runs alone record a kernel.
func (r *Row) isLearned() bool { return r.Runs[0].Kernel != "" }

func (b *Board) hasSettable() bool {
	return slices.ContainsFunc(b.Rows, func(r Row) bool { return r.isSettable() })
}

// cannotBeSetTo reports a row that stands beside the server's own policies, and is none of them.
func (b *Board) cannotBeSetTo(row *Row) bool { return !row.isSettable() && b.hasSettable() }

func (b *Board) hasUnsettable() bool {
	return slices.ContainsFunc(b.Rows, func(r Row) bool { return r.Note == advice.NotSettable })
}

// excess returns the bytes that a row's server took past its configured memory.
func (r *Row) excess() int64 { return int64(r.Runs[0].Metrics[workload.ExcessMemory]) }

func (r *Row) memoryTaken() int64 { return r.Runs[0].ServerMemory + r.excess() }

// takesMoreThan reports a row that owes its score to more memory than the server's usual policy took.
func (r *Row) takesMoreThan(usual *Row) bool {
	return usual != nil && usual.isSettable() && advice.TakesMore(r.memoryTaken(), usual.memoryTaken())
}

// chooseReference falls back on plain LRU where the server's usual policy did not run.
func (b *Board) chooseReference() {
	if b.server() != "" && b.Row(b.Scoring.Reference) == nil && b.Row(plainLRU) != nil {
		b.Scoring.Reference = plainLRU
	}
}

// recommended returns the best row that the server can be set to, or nil. Among those within noise of the leader,
// it prefers the server's usual policy, and then any with its default parameters.
func (b *Board) recommended() *Row {
	leader := &b.Rows[0]
	if leader.Rank == 0 || !leader.isSettable() {
		return nil
	}
	near := b.policiesWhere(func(r *Row) bool {
		return r.Rank > 0 && (r.Tied || advice.WithinNoise(b.score(r), b.score(leader)))
	})
	if slices.Contains(near, b.Scoring.Reference) {
		return b.Row(b.Scoring.Reference)
	}
	hasDefaults := func(policy string) bool { return !strings.Contains(policy, ":") }
	if i := slices.IndexFunc(near, hasDefaults); i >= 0 {
		return b.Row(near[i])
	}
	return leader
}

// configuration returns nil unless a policy is recommended.
func (b *Board) configuration() *advice.Configuration {
	row := b.recommended()
	if row == nil {
		return nil
	}
	run := &row.Runs[0]
	c := &advice.Configuration{
		Board:  run.Board,
		Server: run.Server,
		Policy: row.Policy,
		Memory: run.ServerMemory,
		Excess: row.excess(),
		Lines:  run.Configuration,
	}
	// The rows that are not ranked are in order of merit too.
	learned := b.policiesWhere(func(r *Row) bool { return r.isLearned() && r.failure() == "" })
	if learned != nil {
		best := b.Row(learned[0])
		c.Learned = &advice.Learned{
			Policy:     best.Policy,
			Pretrained: best.isPretrained(),
			Metric:     b.Scoring.Metric,
			Score:      b.score(best),
			Configured: b.score(row),
		}
	}
	return c
}

func configurations(boards []Board) (all []advice.Configuration) {
	for i := range boards {
		if c := boards[i].configuration(); c != nil {
			all = append(all, *c)
		}
	}
	return all
}

func (b *Board) whyRecommended(row *Row) string {
	leader := &b.Rows[0]
	score := fmt.Sprintf("a %s of %s", b.metricInWords(), render.Number(b.score(row)))
	switch {
	case len(b.rankedPolicies()) == 1:
		return fmt.Sprintf("%s has %s.", row.Policy, score)
	case row.Rank == 1:
		return fmt.Sprintf("%s is the best here that %s can be set to, with %s.", row.Policy, b.server(), score)
	}
	return fmt.Sprintf("%s has %s. That is within noise of the leader, %s, so there is no reason to set that.",
		row.Policy, score, leader.Policy)
}

// serverSections say once what each server's model leaves out, and then give each board's configuration.
func serverSections(boards []Board) (sections []render.Section) {
	boards = slices.DeleteFunc(slices.Clone(boards), func(b Board) bool { return b.server() == "" })
	var limits []string
	for _, same := range groupBy(boards, (*Board).server) {
		showsOwn := slices.ContainsFunc(same, func(b Board) bool { return b.hasSettable() })
		for _, note := range advice.Limits(same[0].server(), showsOwn) {
			if !slices.Contains(limits, note) {
				limits = append(limits, note)
			}
		}
	}
	if limits != nil {
		sections = append(sections, render.Section{Notes: limits})
	}
	differing := differingSettings(boards)
	for i := range boards {
		b := &boards[i]
		if c := b.configuration(); c != nil {
			sections = append(sections, c.Section(differing(b), b.whyRecommended(b.Row(c.Policy))))
		}
	}
	return sections
}

// differingSettings returns what tells a board from the others, beside its server and capacity.
func differingSettings(boards []Board) func(*Board) string {
	others := func(b *Board) string { return b.settings("capacity", workload.ServerOption.Name) }
	if len(groupBy(boards, others)) == 1 {
		return func(*Board) string { return "" }
	}
	return others
}
