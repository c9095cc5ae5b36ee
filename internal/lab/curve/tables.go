package curve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

const errorColumn = "error"

// document ends with the sizes and any configuration, where a terminal shows them.
func (r *Result) document() *render.Document {
	d := &render.Document{Sections: []render.Section{r.pointsSection()}}
	for _, sizes := range r.rankedSizes() {
		section := r.sizeSection(sizes)
		section.Notes = append(section.Notes, r.answer(sizes))
		d.Sections = append(d.Sections, section)
	}
	if len(r.Sizes) == 0 {
		hint := "--hit-ratio 0.9 finds the size that a hit ratio needs."
		d.Sections = append(d.Sections, render.Section{Notes: []string{r.summary(), hint}})
	}
	if logged := r.loggedNotes(); logged != nil {
		d.Sections = append(d.Sections, render.Section{Notes: logged})
	}
	d.Sections = append(d.Sections, r.serverSections()...)
	return d
}

// page starts with the answers and the curves.
func (r *Result) page() *render.Document {
	var answers []string
	var tables []render.Section
	for _, sizes := range r.rankedSizes() {
		answers = append(answers, r.answer(sizes))
		if table := r.sizeSection(sizes); len(table.Rows) > 0 {
			tables = append(tables, table)
		}
	}
	if len(answers) == 0 {
		answers = []string{r.summary()}
	}
	top := render.Section{Answer: strings.Join(answers, " "), Plots: []render.Plot{r.plot()}, Notes: r.loggedNotes()}
	sections := slices.Concat([]render.Section{top}, tables, []render.Section{r.pointsSection()}, r.serverSections())
	return &render.Document{Title: "cachegym curve", Sections: sections}
}

// plot starts at the least capacity that all policies have.
func (r *Result) plot() render.Plot {
	p := render.Plot{
		Title: r.metricInWords() + " of " + r.trace,
		X:     "capacity in " + r.Unit,
		Y:     "lower is better",
		LogX:  true,
		Large: true,
	}
	if r.Unit == Bytes {
		p.XUnit = render.AsBytes
	}
	if r.Server != "" {
		p.X = "memory of " + r.Server
	}
	for _, policy := range r.policies {
		series := render.Series{Name: policy}
		if r.isNotSettable(policy) {
			series.Name += " (" + advice.NotSettable + ")"
		}
		switch {
		case policy == r.reference:
			series.Role = render.Reference
		case r.isBound(policy):
			series.Role = render.Bound
		}
		for _, point := range r.pointsOf(policy) {
			if point.Capacity >= r.capacities[0] {
				series.X = append(series.X, float64(point.Capacity))
				series.Y = append(series.Y, point.MissRatio)
			}
		}
		p.Series = append(p.Series, series)
	}
	return p
}

func (r *Result) metricInWords() string { return "The " + strings.ReplaceAll(r.Metric, "_", " ") }

func (r *Result) isBound(policy string) bool { return r.pointsOf(policy)[0].Bound }

func (r *Result) isPretrained(policy string) bool { return r.pointsOf(policy)[0].Pretrained }

func (r *Result) isNotSettable(policy string) bool { return r.pointsOf(policy)[0].NotSettable }

// markedName is for a sentence that names a winner.
func (r *Result) markedName(policy string) string {
	if r.isPretrained(policy) {
		return policy + " (pretrained)"
	}
	return policy
}

func (r *Result) amount(capacity int64) string {
	if r.Unit == Bytes {
		return render.Bytes(float64(capacity))
	}
	return render.Count(float64(capacity))
}

func (r *Result) inWords(capacity int64) string {
	if r.Unit == Bytes {
		return fmt.Sprintf("%s, about %s", render.CountOf(float64(capacity), "byte"), r.amount(capacity))
	}
	return workload.CountInWords(capacity, strings.TrimSuffix(r.Unit, "s"), r.meanSize)
}

// pointsSection has a row for each capacity, and a column for each policy.
func (r *Result) pointsSection() render.Section {
	s := render.Section{Title: r.metricInWords() + " at each capacity", Header: []string{r.Unit}, Notes: r.notes()}
	if r.meanSize > 0 {
		s.Header = append(s.Header, "about")
	}
	s.Header = append(s.Header, r.policies...)
	s.Optional = slices.Clone(r.policies[1:])
	slices.Reverse(s.Optional)
	// Those with parameters are the first to go.
	slices.SortStableFunc(s.Optional, func(a, b string) int { return strings.Count(b, ":") - strings.Count(a, ":") })
	s.Optional = slices.Insert(s.Optional, 0, "about")
	isSampled := slices.ContainsFunc(r.Points, func(p Point) bool { return p.Error > 0 })
	if isSampled {
		s.Header = append(s.Header, errorColumn)
	}
	for _, capacity := range r.capacities {
		row := []string{r.amount(capacity)}
		if r.meanSize > 0 {
			row = append(row, render.Bytes(float64(capacity)*r.meanSize))
		}
		margin := ""
		largest := 0.0
		for _, p := range r.Points {
			if p.Capacity != capacity {
				continue
			}
			row = append(row, render.NumberLike(p.MissRatio, 0))
			if p.Error > 0 {
				largest = max(largest, p.Error)
				margin = "±" + render.NumberLike(largest, 0)
			}
		}
		if isSampled {
			row = append(row, margin)
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// blockNote says what the ratios and the sizes of a prefix cache count.
func (r *Result) blockNote() string {
	note := "Ratios are over the prompts' tokens. A block has " + render.CountOf(float64(r.BlockTokens), "token")
	if r.BlockBytes == 0 {
		return note + "."
	}
	return note + ", and takes " + render.Bytes(float64(r.BlockBytes)) + "."
}

func (r *Result) notes() []string {
	var notes []string
	whole := experiment.LRUName
	if r.Server != "" {
		whole = "lru and the server's own policies"
	}
	switch {
	case r.keyShare != 1:
		notes = append(notes, "The log is a sample of its keys, so every figure is an estimate for the whole.")
	case !slices.ContainsFunc(r.Points, func(p Point) bool { return p.Sample != 0 }):
		notes = append(notes, "Every figure is counted on the whole log, with one seed.")
	default:
		notes = append(notes, "A row with an error comes from samples of the keys, except for "+whole+". "+
			"The error is the largest in the row; --exact replays the whole trace.")
	}
	if r.BlockTokens > 0 {
		notes = append(notes, r.blockNote())
	}
	if !r.onePass && slices.Contains(r.policies, experiment.LRUName) {
		notes = append(notes, "Objects expire, change or are deleted, so lru was replayed at each capacity.")
	}
	for _, policy := range r.policies {
		if r.isBound(policy) {
			notes = append(notes, policy+" is a bound: it knows the future.")
		}
		if r.isNotSettable(policy) {
			notes = append(notes, policy+" is not ranked: "+advice.CannotBeSet(r.Server)+".")
		}
		if r.isPretrained(policy) {
			notes = append(notes, policy+" is pretrained: it starts from weights that were trained beforehand.")
		}
	}
	notes = append(notes, r.Warnings...)
	for _, o := range r.LeftOut {
		notes = append(notes, fmt.Sprintf("Left out, as %s: %s.", o.Reason, o.Policy))
	}
	return notes
}
