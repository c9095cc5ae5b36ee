package reproduce

import (
	"fmt"
	"slices"
	"strings"
)

// Rules returns how rows are judged, and how claims are counted, a paragraph at a time.
func Rules() []string {
	return []string{
		"A claim is one sentence of a paper, or the figures of one system, or of all the baselines, in one " +
			"experiment. It counts once, however many rows test it. It does not hold if one of its rows does not; " +
			"otherwise it is unclear if one is; otherwise it is better than reported if one is.",
		"near: a figure holds if our whole 95% interval is within 10% of the paper's, and is unclear if only a " +
			"part is. If all of it is further off, a score on the good side is better than reported, be it the " +
			"paper's system's or a baseline's, and anything else does not hold. at most, at least: the interval is " +
			"held against one limit.",
		"order: the first figure should be the lower. That holds if the 95% interval of the " +
			"difference, seed by seed, is above 0, does not if that is at or below 0, and is unclear otherwise. " +
			"among theirs: the same test, between the best of their settings and the best of the others.",
		"Three kinds of row count for no claim. In a calibration row a setting was chosen to match the paper, so " +
			"it is no evidence. A row whose source is ours tests a cause, or adds a rival. And a row may leave the " +
			"paper's setup, to explain another.",
	}
}

// Statement is one claim of a paper, which counts once however many rows test it.
type Statement struct {
	Paper   string `json:"paper"`
	Source  string `json:"source"`
	Text    string `json:"statement"`
	Outcome string `json:"outcome"`
}

// Statements returns the claims that are counted, in the order of their first rows.
func (s *Study) Statements() []Statement { return statementsOf(s.Claims) }

func statementsOf(rows []*Claim) (statements []Statement) {
	for _, row := range rows {
		if i := slices.IndexFunc(statements, row.isPartOf); i >= 0 {
			statements[i].Outcome = whole(statements[i].Outcome, row.Outcome)
		} else if row.Statement != "" {
			statements = append(statements, Statement{row.Paper, row.Source, row.Statement, row.Outcome})
		}
	}
	return statements
}

func (c *Claim) isPartOf(s Statement) bool { return c.Paper == s.Paper && c.Statement == s.Text }

// Outcomes lists those that a row or a statement can have, in the order of a tally.
func Outcomes() []string { return []string{holds, better, fails, unclear, notRun} }

// tally counts the statements by their outcomes.
func tally(statements []Statement) string {
	counts := map[string]int{}
	for _, s := range statements {
		counts[s.Outcome]++
	}
	var parts []string
	for _, outcome := range Outcomes() {
		if counts[outcome] > 0 {
			parts = append(parts, fmt.Sprintf("%s %d", outcome, counts[outcome]))
		}
	}
	return "Claims, each counted once: " + strings.Join(parts, ", ") + "."
}
