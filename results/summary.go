package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/files/render"
)

// hindsight names the row that takes the best baseline of each case.
const hindsight = "(best baseline of each case)"

// standing sums up one policy over several traces.
type standing struct {
	Env    string `json:"env"`
	Metric string `json:"metric"`
	Policy string `json:"policy"`
	Bound  bool   `json:"bound,omitempty"`
	// Pretrained and Hindsight are as in the policy's runs.
	Pretrained bool `json:"pretrained,omitempty"`
	Hindsight  bool `json:"hindsight,omitempty"`
	// NotSettable marks a policy that the cases' server cannot be set to.
	NotSettable bool `json:"not_settable,omitempty"`
	Cases       int  `json:"cases"`
	// MeanGain is over the reference policy. Wins counts the cases that the policy alone won.
	MeanGain  float64 `json:"mean_gain"`
	Wins      int     `json:"wins"`
	WorstGain float64 `json:"worst_gain"`
	WorstCase string  `json:"worst_case"`

	reference string
}

func (s *standing) add(b *Board, gain float64, won bool) {
	s.Cases++
	if s.Cases == 1 || gain < s.WorstGain {
		s.WorstGain, s.WorstCase = gain, b.settings()
	}
	s.MeanGain += (gain - s.MeanGain) / float64(s.Cases)
	if won {
		s.Wins++
	}
}

func (s *standing) markedName() string {
	switch {
	case s.Pretrained && s.NotSettable:
		return withMark(s.Policy, pretrainedMark+", "+advice.NotSettable)
	case s.NotSettable:
		return withMark(s.Policy, advice.NotSettable)
	case s.Pretrained:
		return withMark(s.Policy, pretrainedMark)
	case s.Hindsight:
		return withMark(s.Policy, hindsightMark)
	}
	return s.Policy
}

// summarize ranks the policies of each environment that ran on more than one trace.
func summarize(boards []Board) (all []standing) {
	for _, cases := range groupBy(boards, func(b *Board) string { return b.Env + " " + b.Scoring.Metric }) {
		if len(groupBy(cases, func(b *Board) string { return b.Scenario["trace"] })) > 1 {
			all = append(all, standings(cases)...)
		}
	}
	return all
}

func standings(cases []Board) []standing {
	var table []standing
	of := func(b *Board, policy string, bound bool) *standing {
		i := slices.IndexFunc(table, func(s standing) bool { return s.Policy == policy })
		if i < 0 {
			i = len(table)
			table = append(
				table,
				standing{
					Env:       b.Env,
					Metric:    b.Scoring.Metric,
					Policy:    policy,
					Bound:     bound,
					reference: b.Scoring.Reference,
				},
			)
		}
		return &table[i]
	}
	for _, b := range cases {
		var baselines []float64
		for i, row := range b.Rows {
			if run := &row.Runs[0]; !math.IsNaN(row.Gain) {
				unranked := run.Bound || run.Advantage != "" || b.cannotBeSetTo(&row)
				won := i == 0 && row.Rank == 1 && !b.hasTie()
				s := of(&b, row.Policy, unranked)
				s.add(&b, row.Gain, won)
				s.Pretrained = run.Pretrained
				s.Hindsight = run.Hindsight
				s.NotSettable = row.Note == advice.NotSettable
				if (row.Rank > 0 || run.Hindsight) && !row.isLearned() && !run.Outside {
					baselines = append(baselines, row.Gain)
				}
			}
		}
		if len(baselines) > 1 {
			of(&b, hindsight, true).add(&b, slices.Max(baselines), false)
		}
	}
	slices.SortStableFunc(table, func(x, y standing) int {
		return cmp.Or(cmp.Compare(y.MeanGain, x.MeanGain), cmp.Compare(x.Policy, y.Policy))
	})
	// What the server cannot be set to goes last.
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(table), func(s standing) bool { return s.NotSettable }),
		slices.DeleteFunc(table, func(s standing) bool { return !s.NotSettable }),
	)
}

func summarySections(boards []Board) (sections []render.Section) {
	for _, table := range groupBy(summarize(boards), func(s *standing) string { return s.Env + " " + s.Metric }) {
		section := render.Section{
			Title: fmt.Sprintf("Summary of %s, by %s", table[0].Env, table[0].Metric),
			Header: []string{
				"policy",
				"cases",
				"mean gain on " + table[0].reference,
				"wins",
				"worst gain",
				"worst case",
			},
			Notes: []string{
				"A win is a case that the policy leads with no tie. Rows that are not " +
					"ranked, and the picks in hindsight, take no part.",
			},
		}
		for _, s := range table {
			wins := fmt.Sprint(s.Wins)
			if s.Bound {
				wins = ""
			}
			section.Rows = append(
				section.Rows,
				[]string{
					s.markedName(),
					fmt.Sprint(s.Cases),
					render.Percent(s.MeanGain),
					wins,
					render.Percent(s.WorstGain),
					s.WorstCase,
				},
			)
		}
		sections = append(sections, section)
	}
	return sections
}
