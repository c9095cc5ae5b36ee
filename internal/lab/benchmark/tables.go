package benchmark

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// fewPolicies is how many may have all their pairs listed in the open.
const fewPolicies = 5

// document ends with the scores, where a terminal shows them.
func (r *Result) document() *render.Document {
	d := &render.Document{}
	if pairs := r.mainPairs(); len(pairs) > 0 {
		d.Sections = append(d.Sections, r.pairTable("Paired tests", pairs))
	}
	d.Sections = append(d.Sections, r.ScoreTable())
	return d
}

func (r *Result) title() string {
	return fmt.Sprintf("cachegym benchmark, version %d, %s split", r.BenchmarkVersion, r.Split)
}

// Figure writes a score with three decimals.
func Figure(score float64) string {
	// Adding 0 turns -0 into 0.
	return strconv.FormatFloat(math.Round(1000*score)/1000+0, 'f', 3, 64)
}

// Span writes an interval of scores.
func Span(low, high float64) string { return Figure(low) + " to " + Figure(high) }

// RankText is empty for a policy that is not ranked.
func (s Score) RankText() string {
	if s.Rank == 0 {
		return ""
	}
	return strconv.Itoa(s.Rank)
}

// marks lists what a reader must know about a row.
func (s Score) marks() string {
	var marks []string
	add := func(mark string, applies bool) {
		if applies {
			marks = append(marks, mark)
		}
	}
	add("pretrained", s.Pretrained)
	add("frozen", s.Protocol == env.Frozen)
	add("outside", s.Outside)
	add("bound", s.Bound)
	add("hindsight", s.Hindsight)
	add("not ranked", s.Advantage != "" && !s.Hindsight)
	return strings.Join(marks, ", ")
}

// ScoreTable has a row for each policy, and notes on how to read it.
func (r *Result) ScoreTable() render.Section {
	table := render.Section{
		Title:    r.title(),
		Header:   []string{"rank", "policy", "mean", "95% interval", "iqm", "beats", "note"},
		Optional: []string{"beats"},
		Notes:    slices.Concat(r.method(), r.explainMarks(), r.Notes),
	}
	for _, s := range r.Scores {
		table.Rows = append(table.Rows, []string{
			s.RankText(), s.Policy, Figure(s.Mean), Span(s.Low, s.High), Figure(s.IQM), r.beatenBy(s), s.marks(),
		})
	}
	return table
}

func (r *Result) method() []string {
	return []string{
		fmt.Sprintf("A score is the share of the way from %s (0) to %s (1), in %d cases of %d traces. "+
			"The interval is the mean's, from resampling the traces. iqm is the mean of the middle half of the cases.",
			experiment.LRUName, r.Bound, len(r.Cases), len(r.Traces())),
		fmt.Sprintf("beats: the ranks that it is ahead of in a paired test over the traces, with p below %v.",
			significance),
	}
}

func (r *Result) explainMarks() []string {
	var notes []string
	has := func(passes func(Score) bool) bool { return slices.ContainsFunc(r.Scores, passes) }
	if has(func(s Score) bool { return s.Pretrained }) {
		notes = append(notes, "pretrained: it starts from weights that were trained beforehand.")
	}
	if has(func(s Score) bool { return s.Protocol == env.Frozen }) {
		notes = append(notes, "frozen: it learns nothing while it is scored.")
	}
	if has(func(s Score) bool { return s.Outside }) {
		notes = append(notes, "outside: it played from another program, and is trusted not to have read the traces.")
	}
	seeds := r.Scores[0].Seeds
	notes = append(notes, fmt.Sprintf("Each case ran on %s.", render.CountOf(float64(seeds), "seed")))
	for _, s := range r.Scores {
		if s.Seeds != seeds {
			notes = append(notes, fmt.Sprintf("%s ran on %s.", s.Policy, render.CountOf(float64(s.Seeds), "seed")))
		}
		if !strings.HasSuffix(s.Policy, s.Variant) {
			notes = append(notes, fmt.Sprintf("%s ran with %s.", s.Policy, s.Variant))
		}
		if s.Advantage != "" {
			// What follows a semicolon is advice on options, which the benchmark does not take.
			reason, _, _ := strings.Cut(s.Advantage, ";")
			notes = append(notes, fmt.Sprintf("%s is not ranked: %s.", s.Policy, reason))
		}
	}
	return notes
}

// beatenBy lists the ranks that a policy clearly beats, as in "3, 5-9".
func (r *Result) beatenBy(s Score) string {
	var stretches []string
	first, last := 0, 0
	endStretch := func() {
		switch first {
		case 0:
		case last:
			stretches = append(stretches, strconv.Itoa(first))
		default:
			stretches = append(stretches, fmt.Sprintf("%d-%d", first, last))
		}
		first = 0
	}
	for _, other := range r.Scores {
		c := r.Between(s.Policy, other.Policy)
		if other.Rank == 0 || !c.IsClear() || c.Difference < 0 {
			endStretch()
			continue
		}
		if first == 0 {
			first = other.Rank
		}
		last = other.Rank
	}
	endStretch()
	return strings.Join(stretches, ", ")
}

// pairs leaves out those with a bound, which say nothing.
func (r *Result) pairs() []Comparison {
	return slices.DeleteFunc(slices.Clone(r.Comparisons), func(c Comparison) bool {
		isBoundInPair := func(s Score) bool { return s.Bound && (s.Policy == c.Policy || s.Policy == c.Other) }
		return slices.ContainsFunc(r.Scores, isBoundInPair)
	})
}

// mainPairs returns all pairs of a few policies, or else those of the leader with the next few.
func (r *Result) mainPairs() []Comparison {
	pairs := r.pairs()
	if len(pairs) <= fewPolicies*(fewPolicies-1)/2 {
		return pairs
	}
	return pairs[:fewPolicies]
}

func (r *Result) pairTable(title string, pairs []Comparison) render.Section {
	table := render.Section{
		Title:    title,
		Header:   []string{"policy", "against", "difference", "95% interval", "ahead on", "p"},
		Optional: []string{"ahead on"},
		Notes: []string{
			"p is that of an exact sign-flip test over the traces, two-sided, and is not corrected for many pairs.",
		},
	}
	if len(pairs) < len(r.pairs()) {
		table.Notes = append(table.Notes, "The formats json and html have every pair.")
	}
	for i, c := range pairs {
		table.Rows = append(table.Rows, []string{
			c.Policy, c.Other, Figure(c.Difference), Span(c.Low, c.High),
			fmt.Sprintf("%d of %d", c.Ahead, len(r.Traces())), Figure(c.P),
		})
		table.Accent(i, slices.Index(table.Header, "difference"), render.Accent{Tone: toneOf(c)})
	}
	return table
}

func toneOf(c Comparison) render.Tone {
	switch {
	case !c.IsClear():
		return render.Unsure
	case c.Difference < 0:
		return render.Bad
	}
	return render.Good
}

// TraceTable has each policy's score on each trace.
func (r *Result) TraceTable() render.Section {
	table := render.Section{Title: "Each trace", Header: append([]string{"policy"}, r.Traces()...)}
	for _, s := range r.Scores {
		cells := []string{s.MarkedName()}
		for _, trace := range r.Traces() {
			cells = append(cells, Figure(s.Traces[trace]))
		}
		table.Rows = append(table.Rows, cells)
	}
	return table
}

// MarkedName is for a table that has no column of notes.
func (s Score) MarkedName() string {
	switch {
	case s.Pretrained:
		return s.Policy + " (pretrained)"
	case s.Hindsight:
		return s.Policy + " (hindsight)"
	}
	return s.Policy
}
