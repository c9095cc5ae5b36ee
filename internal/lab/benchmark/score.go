package benchmark

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// Result is the benchmark's outcome, and its JSON.
type Result struct {
	FormatVersion    int    `json:"format_version"`
	BenchmarkVersion int    `json:"benchmark_version"`
	Split            string `json:"split"`
	// Bound names the policy that scores 1.
	Bound string `json:"bound"`
	// Scores has the ranked policies, best first, and then the others. Comparisons has every pair of them.
	Scores      []Score      `json:"scores"`
	Comparisons []Comparison `json:"comparisons"`
	// Cases are those that count.
	Cases []Case   `json:"cases"`
	Runs  []Run    `json:"runs"`
	Notes []string `json:"notes,omitempty"`
}

func newResult(split, bound string) *Result {
	return &Result{FormatVersion: formatVersion, BenchmarkVersion: Version, Split: split, Bound: bound}
}

// Run is a run with its case. It has no score if it failed, or if its case does not count.
type Run struct {
	results.Run
	Trace string   `json:"trace"`
	Share string   `json:"share"`
	Score *float64 `json:"score,omitempty"`
}

// Score sums up one policy.
type Score struct {
	// Policy is the name as typed, with its settings if the table has several.
	Policy string  `json:"policy"`
	Mean   float64 `json:"mean"`
	IQM    float64 `json:"iqm"`
	// Low and High are the ends of the mean's 95% interval.
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Rank counts from 1. It is 0 for a bound, and for a policy with an Advantage.
	Rank       int          `json:"rank,omitempty"`
	Protocol   env.Protocol `json:"protocol"`
	Seeds      int          `json:"seeds"`
	Pretrained bool         `json:"pretrained"`
	// These are as in its runs.
	Variant   string `json:"variant,omitempty"`
	Bound     bool   `json:"bound,omitempty"`
	Hindsight bool   `json:"hindsight,omitempty"`
	Advantage string `json:"advantage,omitempty"`
	Outside   bool   `json:"outside,omitempty"`
	// Traces has the mean of each trace's cases, and Cases follows those of the Result.
	Traces map[string]float64 `json:"traces"`
	Cases  []float64          `json:"cases"`
}

// scale holds the metrics that score 0 and 1 in a case.
type scale struct{ zero, one float64 }

// counts is false where LRU is as good as the bound, so that there is no way from one to the other.
func (s scale) counts() bool { return s.zero != s.one }

func (s scale) score(metric float64) float64 {
	if metric == s.zero {
		return 0 // The division would give -0.
	}
	return (metric - s.zero) / (s.one - s.zero)
}

// scalesOf returns nil unless both references have finished.
func (b *Benchmark) scalesOf(rows []*row) []scale {
	lru := findRow(rows, rowKey{Policy: experiment.LRUName})
	bound := findRow(rows, rowKey{Policy: b.Bound})
	lruSeeds, boundSeeds := lru.seeds(), bound.seeds()
	if len(lruSeeds) == 0 || len(boundSeeds) == 0 {
		return nil
	}
	scales := make([]scale, len(b.cases))
	for c := range scales {
		scales[c] = scale{zero: lru.metricOf(c, lruSeeds...), one: bound.metricOf(c, boundSeeds...)}
	}
	return scales
}

// CanScore reports whether some runs hold all those of the two references.
func (b *Benchmark) CanScore(sources ...[]results.Run) bool {
	return b.scalesOf(b.rowsOf(sources...)) != nil
}

// Score ranks the policies that have finished every case. Of two rows with one name, the later source's counts.
func (b *Benchmark) Score(sources ...[]results.Run) (*Result, error) {
	rows := b.rowsOf(sources...)
	scales := b.scalesOf(rows)
	if !slices.ContainsFunc(scales, scale.counts) {
		return nil, fmt.Errorf("nothing can be scored without the runs of %s", strings.Join(b.references(), " and "))
	}
	r := newResult(b.Split, b.Bound)
	for i, c := range b.cases {
		if scales[i].counts() {
			r.Cases = append(r.Cases, c)
		} else {
			r.note("%s at %s counts for nobody, as %s is as good as %s there.",
				c.Trace, c.Share, experiment.LRUName, b.Bound)
		}
	}
	for _, one := range rows {
		b.addRow(r, one, nameAmong(rows, one.key), scales)
	}
	r.rank()
	r.compareAll()
	return r, nil
}

// With adds a policy that was measured elsewhere, and keeps only the cases that it has a score for.
func (r *Result) With(policy string, scores map[Case]float64) *Result {
	common := newResult(r.Split, r.Bound)
	added := Score{Policy: policy}
	others := make([][]float64, len(r.Scores))
	for i, c := range r.Cases {
		score, isKnown := scores[c]
		if !isKnown {
			continue
		}
		common.Cases = append(common.Cases, c)
		added.Cases = append(added.Cases, score)
		for j, s := range r.Scores {
			others[j] = append(others[j], s.Cases[i])
		}
	}
	common.add(added)
	for j, s := range r.Scores {
		s.Cases = others[j]
		common.add(s)
	}
	common.rank()
	common.compareAll()
	return common
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func nameAmong(rows []*row, key rowKey) string {
	isNamesake := func(other *row) bool { return other.key.Policy == key.Policy && other.key != key }
	if slices.ContainsFunc(rows, isNamesake) {
		return strings.TrimSpace(key.Policy + " " + key.Variant)
	}
	return key.Policy
}

// addRow adds a row's score and its runs, or else a note on why it has no score.
func (b *Benchmark) addRow(r *Result, one *row, name string, scales []scale) {
	if failures := one.failures(); len(failures) > 0 {
		for _, run := range failures {
			c := b.cases[b.caseOf(&run)]
			r.Runs = append(r.Runs, Run{Run: run, Trace: c.Trace, Share: c.Share})
		}
		r.note("%s has no score, as it failed: %s.", name, failures[0].Error)
		return
	}
	seeds := one.seeds()
	if len(seeds) == 0 {
		r.note("%s has no score, as it has not finished every case.", name)
		return
	}
	var scores []float64
	for i, c := range b.cases {
		if scales[i].counts() {
			scores = append(scores, scales[i].score(one.metricOf(i, seeds...)))
		}
		for _, seed := range seeds {
			run := Run{Run: one.byCase[i][seed], Trace: c.Trace, Share: c.Share}
			run.Details = nil
			if scales[i].counts() {
				run.Score = new(scales[i].score(one.metricOf(i, seed)))
			}
			r.Runs = append(r.Runs, run)
		}
	}
	run := one.byCase[0][seeds[0]]
	r.add(Score{
		Policy:     name,
		Protocol:   run.Protocol,
		Seeds:      len(seeds),
		Pretrained: run.Pretrained,
		Variant:    run.Variant,
		Bound:      run.Bound,
		Hindsight:  run.Hindsight,
		Advantage:  run.Advantage,
		Outside:    run.Outside,
		Cases:      scores,
	})
}

// add works out the statistics of a score from its Cases.
func (r *Result) add(s Score) {
	byTrace := map[string][]float64{}
	for i, c := range r.Cases {
		byTrace[c.Trace] = append(byTrace[c.Trace], s.Cases[i])
	}
	s.Traces = map[string]float64{}
	var means []float64
	for _, trace := range r.Traces() {
		s.Traces[trace] = mean(byTrace[trace])
		means = append(means, s.Traces[trace])
	}
	s.Mean = mean(means)
	s.Low, s.High = bootstrapInterval(means)
	s.IQM = interquartileMean(s.Cases)
	r.Scores = append(r.Scores, s)
}

// Traces names those of the cases, in their order.
func (r *Result) Traces() []string {
	var names []string
	for _, c := range r.Cases {
		names = append(names, c.Trace)
	}
	return slices.Compact(names)
}

func (s Score) isRanked() bool { return !s.Bound && !s.Hindsight && s.Advantage == "" }

// rank gives equal means one rank.
func (r *Result) rank() {
	slices.SortStableFunc(r.Scores, func(x, y Score) int { return cmp.Compare(y.Mean, x.Mean) })
	var ranked, others []Score
	for _, s := range r.Scores {
		if !s.isRanked() {
			others = append(others, s)
			continue
		}
		s.Rank = len(ranked) + 1
		if len(ranked) > 0 && ranked[len(ranked)-1].Mean == s.Mean {
			s.Rank = ranked[len(ranked)-1].Rank
		}
		ranked = append(ranked, s)
	}
	r.Scores = slices.Concat(ranked, others)
}

// ScoreOf returns a policy's score, or nil.
func (r *Result) ScoreOf(policy string) *Score {
	i := slices.IndexFunc(r.Scores, func(s Score) bool { return s.Policy == policy })
	if i < 0 {
		return nil
	}
	return &r.Scores[i]
}
