package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
)

// This file finds the best policy over several sizes or traces, and says so in words.

// caseNoun says what the cases of an answer are.
type caseNoun struct{ preposition, plural string }

var (
	atSizes = caseNoun{"at", "sizes"}
	inCases = caseNoun{"in", "cases"}
)

// some writes "at 2 of the 4 sizes", "at all 4 sizes" or "at both sizes".
func (n caseNoun) some(part, all int) string {
	switch {
	case part < all:
		return fmt.Sprintf("%s %d of the %d %s", n.preposition, part, all, n.plural)
	case all == 2:
		return n.preposition + " both " + n.plural
	}
	return fmt.Sprintf("%s all %d %s", n.preposition, all, n.plural)
}

// cases are boards of one environment and metric.
type cases []Board

// policies names every row. First come those that are ranked in the most cases, by their mean gain, or by their
// mean rank if a gain is missing.
func (c cases) policies() []string {
	type record struct {
		name         string
		ranked       int
		gains, ranks float64
	}
	var records []record
	useGains := true
	for _, b := range c {
		for _, row := range b.Rows {
			i := slices.IndexFunc(records, func(r record) bool { return r.name == row.Policy })
			if i < 0 {
				i = len(records)
				records = append(records, record{name: row.Policy})
			}
			if row.Rank > 0 {
				records[i].ranked++
				records[i].gains += row.Gain
				records[i].ranks += float64(row.Rank)
				useGains = useGains && !math.IsNaN(row.Gain)
			}
		}
	}
	slices.SortStableFunc(records, func(x, y record) int {
		order := cmp.Compare(x.ranks, y.ranks)
		if useGains {
			order = cmp.Compare(y.gains, x.gains)
		}
		return cmp.Or(cmp.Compare(y.ranked, x.ranked), order)
	})
	return mapped(records, func(r record) string { return r.name })
}

// count returns the cases in which a policy is ranked and passes a test.
func (c cases) count(policy string, passes func(*Board, *Row) bool) int {
	n := 0
	for i := range c {
		if row := c[i].Row(policy); row != nil && row.Rank > 0 && passes(&c[i], row) {
			n++
		}
	}
	return n
}

// values returns a number for each case in which a policy is ranked.
func (c cases) values(policy string, value func(*Board, *Row) float64) []float64 {
	var values []float64
	for i := range c {
		if row := c[i].Row(policy); row != nil && row.Rank > 0 {
			values = append(values, value(&c[i], row))
		}
	}
	return values
}

// answer says which policy is best over all the cases.
func (c cases) answer(noun caseNoun) string {
	if len(c) == 1 {
		return c[0].answer()
	}
	best := c.policies()[0]
	scores := c.values(best, (*Board).score)
	if scores == nil {
		return "No policy is ranked; the notes under the tables say why."
	}
	first := &c[slices.IndexFunc(c, func(b Board) bool { return b.Row(best) != nil })]
	ends := slices.Compact([]string{render.Number(slices.Min(scores)), render.Number(slices.Max(scores))})
	scoreRange := first.metricInWords() + " is " + strings.Join(ends, " to ")
	missing := ""
	if !slices.ContainsFunc(c, func(b Board) bool { return b.reference() != nil }) {
		missing = first.missingReference()
	}
	if !slices.ContainsFunc(c, func(b Board) bool { return len(b.rankedPolicies()) > 1 }) && len(scores) == len(c) {
		return joinWords(" ", fmt.Sprintf("Over the %d %s, %s's %s.", len(c), noun.plural, best, scoreRange), missing)
	}
	gains := c.values(best, func(_ *Board, r *Row) float64 { return r.Gain })
	if best == first.Scoring.Reference || slices.ContainsFunc(gains, math.IsNaN) {
		standing := c.standingInWords(best, noun) + ": its " + scoreRange + "."
		return joinWords(" ", standing, c.otherLeaders(best, noun), first.doubtAbout(first.Row(best)), missing)
	}
	return joinWords(" ",
		fmt.Sprintf("%s: its %s is %s.", c.standingInWords(best, noun), first.metricInWords(), first.gainRange(gains)),
		c.unclearGains(best, noun),
		first.lruNeedsSentence(noun, c.values(best, (*Board).lruCapacityRatio)...),
		c.otherLeaders(best, noun),
		first.doubtAbout(first.Row(best)),
	)
}

// standingInWords writes "arc is best in all 4 cases", or the weaker claim that holds.
func (c cases) standingInWords(policy string, noun caseNoun) string {
	all := noun.some(len(c), len(c))
	ranked := c.count(policy, func(*Board, *Row) bool { return true })
	switch {
	case c.count(policy, func(b *Board, r *Row) bool { return r.Rank == 1 && !b.hasTie() }) == len(c):
		return policy + " is best " + all
	case c.count(policy, func(_ *Board, r *Row) bool { return r.leadsOrTies() }) == len(c):
		return policy + " is best or ties for the lead " + all
	case ranked < len(c):
		return fmt.Sprintf("No policy is ranked %s. %s does best over %d of them", all, policy, ranked)
	}
	return fmt.Sprintf("%s is best on average over the %d %s", policy, len(c), noun.plural)
}

// gainRange writes "3.1% to 7.2% lower than lru's", or "from 1.0% higher to 7.2% lower than lru's".
func (b *Board) gainRange(gains []float64) string {
	least, most := slices.Min(gains), slices.Max(gains)
	than := " than " + b.Scoring.Reference + "'s"
	switch {
	case least == 0 && most == 0:
		return "the same as " + b.Scoring.Reference + "'s"
	case b.gainInWords(least) == b.gainInWords(most):
		return b.gainInWords(most) + than
	case least >= 0:
		return render.Percent(least) + " to " + b.gainInWords(most) + than
	}
	return "from " + b.gainInWords(least) + " to " + b.gainInWords(most) + than
}

// unclearGains is empty if a policy beats the reference in every case.
func (c cases) unclearGains(policy string, noun caseNoun) string {
	where := func(verb string, v verdict) string {
		n := c.count(policy, func(b *Board, r *Row) bool { return b.verdict(r) == v })
		if n == 0 {
			return ""
		}
		return verb + " " + c[0].Scoring.Reference + " " + noun.some(n, len(c))
	}
	text := joinWords(", and ", where("ties with", tie), where("loses to", loss))
	if text == "" {
		return ""
	}
	return "It " + text + "."
}

// otherLeaders names those that lead where a policy neither leads nor ties.
func (c cases) otherLeaders(policy string, noun caseNoun) string {
	var names []string
	behind := 0
	for _, b := range c {
		leader, row := &b.Rows[0], b.Row(policy)
		if leader.Rank == 0 || row != nil && row.leadsOrTies() {
			continue
		}
		behind++
		if !slices.Contains(names, leader.Policy) {
			names = append(names, leader.Policy)
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("%s, the lead goes to %s.", capitalized(noun.some(behind, len(c))), namesInWords(names))
}
