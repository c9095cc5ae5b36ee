// Package reproduce reruns the experiments of the five papers, and says by stated
// rules which of their figures and claims hold.
package reproduce

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
	"github.com/cachegym/cachegym/results"
)

// Settings say at what scale to work, and supply what cannot be shipped.
type Settings struct {
	Full  bool
	Seeds int
	// Traces are for the slides' experiment II, and Topology is for Q-caching's section 7.2.
	Traces   []string
	Topology string
	// Scratch is a folder for temporary files.
	Scratch string
}

// Claim is one figure or statement of a paper, beside ours.
type Claim struct {
	Paper   string `json:"paper"`
	Source  string `json:"source"`
	Claim   string `json:"claim"`
	Theirs  string `json:"theirs"`
	Ours    string `json:"ours"`
	Rule    string `json:"rule"`
	Verdict string `json:"verdict"`
}

// The verdicts.
const (
	holds   = "holds"
	fails   = "does not hold"
	unclear = "unclear"
	notRun  = "not run"
)

// paper plans its runs, and returns what judges them once they are done.
type paper struct {
	name, title, caveat string
	plan                func(*Study) (judge func())
}

var papers = []paper{slides, deepChunk, dataLake, qCaching, popularity}

// Papers lists the names that Plan accepts.
func Papers() (names []string) {
	for _, p := range papers {
		names = append(names, p.name)
	}
	return names
}

// Study is the reproduction of some papers.
type Study struct {
	Settings
	Agenda *experiment.Agenda
	Claims []Claim

	chosen  []paper
	judges  []func()
	boards  []*board
	current string
	plots   map[string][]render.Plot
	err     error
}

// board is a leaderboard that has been planned. Its rows come when the runs are done.
type board struct {
	results.Board
	from, to int
}

type options = map[string]string

// Plan adds to an agenda the runs of one paper, or of all if name is empty.
func Plan(agenda *experiment.Agenda, name string, settings Settings) (*Study, error) {
	agenda.Repeats = true
	s := &Study{Settings: settings, Agenda: agenda, plots: map[string][]render.Plot{}}
	for _, p := range papers {
		if name == "" || name == p.name {
			s.chosen, s.judges = append(s.chosen, p), append(s.judges, p.plan(s))
		}
	}
	if s.chosen == nil {
		return nil, env.Unknown("paper", name, Papers())
	}
	return s, s.err
}

// byScale returns the first value, or at full scale the second.
func byScale[T any](s *Study, usual, full T) T {
	if s.Full {
		return full
	}
	return usual
}

func (s *Study) board(p experiment.Plan, policies ...string) *board {
	b := &board{from: len(s.Agenda.Jobs)}
	p.Policies, p.Seeds = policies, experiment.Seeds(experiment.FirstSeed, cmp.Or(s.Seeds, byScale(s, 3, 10)))
	s.err = cmp.Or(s.err, s.Agenda.Add(p))
	b.to, s.boards = len(s.Agenda.Jobs), append(s.boards, b)
	return b
}

// Judge fills Claims from the runs of the agenda, which must all be there.
func (s *Study) Judge(report *results.Report) {
	for _, b := range s.boards {
		b.Board = (&results.Report{Runs: report.Runs[b.from:b.to]}).Boards()[0]
	}
	for i, judge := range s.judges {
		s.current = s.chosen[i].name
		judge()
	}
}

// samples holds one value for each seed. Equal seeds saw equal requests.
type samples []float64

// each measures every run of a policy. A failed run gives NaN.
func (b *board) each(policy string, measure func(*results.Run) float64) (values samples) {
	for _, run := range b.Row(policy).Runs {
		if values = append(values, math.NaN()); run.Error == "" {
			values[len(values)-1] = measure(&run)
		}
	}
	return values
}

func (b *board) metric(policy, name string) samples {
	return b.each(policy, func(r *results.Run) float64 { return r.Metrics[name] })
}

func (b *board) score(policy string) samples { return b.metric(policy, b.Scoring.Metric) }

// best returns the values of whichever policy has the lowest mean, or with a sign of -1 the highest.
func (b *board) best(metric string, sign float64, policies ...string) samples {
	return b.metric(slices.MinFunc(policies, func(x, y string) int {
		return cmp.Compare(sign*b.metric(x, metric).mean(), sign*b.metric(y, metric).mean())
	}), metric)
}

func (x samples) mean() float64 { return results.EstimateOf(x).Mean }

func (x samples) with(y samples, f func(a, b float64) float64) samples {
	combined := make(samples, len(x))
	for i := range x {
		combined[i] = f(x[i], y[i])
	}
	return combined
}

func minus(a, b float64) float64 { return a - b }
func over(a, b float64) float64  { return a / b }

func (x samples) String() string {
	e := results.EstimateOf(x)
	if math.IsNaN(e.Interval) {
		return render.Number(e.Mean)
	}
	return render.Number(e.Mean) + " ±" + render.NumberLike(e.Interval, e.Mean)
}

func (s *Study) claim(source, claim, theirs, ours, rule, verdict string) {
	s.Claims = append(s.Claims, Claim{s.current, source, claim, theirs, ours, rule, verdict})
}

func verdictOf(ok bool) string { return map[bool]string{true: holds, false: fails}[ok] }

const tolerance = 0.1

func (x samples) near(theirs float64) bool {
	return math.Abs(x.mean()-theirs) <= tolerance*math.Abs(theirs)
}

// figure compares a number of the paper with our mean.
func (s *Study) figure(source, claim string, theirs float64, ours samples) {
	s.claim(source, claim, fmt.Sprint(theirs), ours.String(), "near", verdictOf(ours.near(theirs)))
}

// less judges a claim that one quantity is lower than another.
func (s *Study) less(source, claim string, lower, higher samples) {
	verdict := unclear
	if difference := results.EstimateOf(higher.with(lower, minus)); difference.Mean > difference.Interval {
		verdict = holds
	} else if difference.Mean <= -difference.Interval {
		verdict = fails
	}
	s.claim(source, claim, "", fmt.Sprintf("%v < %v", lower, higher), "order", verdict)
}

func (s *Study) plot(p render.Plot) { s.plots[s.current] = append(s.plots[s.current], p) }

// lines plots a metric of some policies, over boards that stand at the given places.
func lines(p render.Plot, metric string, places []float64, boards []*board, policies ...string) render.Plot {
	for _, policy := range policies {
		series := render.Series{Name: policy, X: places}
		for _, b := range boards {
			e := results.EstimateOf(b.metric(policy, metric))
			series.Y, series.Spread = append(series.Y, e.Mean), append(series.Spread, e.Interval)
		}
		p.Series = append(p.Series, series)
	}
	p.Y = metric
	return p
}

// Document sets the claims out, one section for each paper.
func (s *Study) Document() *render.Document {
	d := &render.Document{}
	for _, p := range s.chosen {
		section := render.Section{Title: p.title, Header: []string{"source", "figure or claim", "theirs", "ours", "rule", "verdict"}, Plots: s.plots[p.name]}
		verdicts := map[string]int{}
		for _, c := range s.Claims {
			if c.Paper == p.name {
				section.Rows = append(section.Rows, []string{c.Source, c.Claim, c.Theirs, c.Ours, c.Rule, c.Verdict})
				verdicts[c.Verdict]++
			}
		}
		section.Notes = []string{
			fmt.Sprintf("Holds: %d. Does not hold: %d. Unclear: %d. Not run: %d.", verdicts[holds], verdicts[fails], verdicts[unclear], verdicts[notRun]), p.caveat,
		}
		d.Sections = append(d.Sections, section)
	}
	d.Sections = append(d.Sections, render.Section{Title: "Rules", Notes: []string{
		"near: our mean is within 10% of the paper's figure.",
		"order: the inequality holds if the 95% interval of the difference, seed by seed, is above 0, does not if it is at or below 0, and is unclear otherwise.",
		fmt.Sprintf("Ours are means with 95%% intervals over %d seeds, %s.", s.boards[0].seeds(), byScale(s, "with shortened training and workloads; --full uses full scale", "at full scale")),
	}})
	return d
}

func (b *board) seeds() int { return len(b.Rows[0].Runs) }
