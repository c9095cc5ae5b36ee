// Package reproduce reruns the experiments of the five papers, and says by stated
// rules which of their figures and claims hold.
package reproduce

import (
	"cmp"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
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

// paper plans its runs, and returns what judges them once they are done.
type paper struct {
	name, title string
	// notes say what stands in for what the paper leaves out, and what our own rows show.
	notes []string
	// seeds is the number of runs of each policy, unless the user asks for another.
	seeds int
	plan  func(*Study) (judge func())
}

const (
	// usualSeeds makes an interval half as wide as three seeds would.
	usualSeeds = 5
	fullSeeds  = 10
)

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
	JobList *experiment.JobList
	Claims  []*Claim

	chosen []paper
	judges []func()
	boards []*board
	// current is the paper that is being planned or judged.
	current paper
	plots   map[string][]render.Plot
	// tables come before the claims.
	tables []render.Section
	err    error
}

// board is a leaderboard that has been planned. Its rows come when the runs are done.
type board struct {
	results.Board
	from, to int
}

type options = map[string]string

// Plan adds to a list of jobs the runs of one paper, or of all if name is empty.
func Plan(jobList *experiment.JobList, name string, settings Settings) (*Study, error) {
	jobList.KeepDuplicates = true
	s := &Study{Settings: settings, JobList: jobList, plots: map[string][]render.Plot{}}
	for _, p := range papers {
		if name == "" || name == p.name {
			s.current = p
			s.chosen = append(s.chosen, p)
			s.judges = append(s.judges, p.plan(s))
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

func (s *Study) seedsOf(p paper) int { return cmp.Or(s.Seeds, byScale(s, p.seeds, fullSeeds)) }

// board plans a leaderboard, on the paper's seeds unless the plan has its own.
func (s *Study) board(p experiment.Plan, policies ...string) *board {
	b := &board{from: len(s.JobList.Jobs)}
	p.Policies = policies
	if p.Seeds == nil {
		p.Seeds = experiment.Seeds(experiment.FirstSeed, s.seedsOf(s.current))
	}
	s.err = cmp.Or(s.err, s.JobList.Add(p))
	b.to, s.boards = len(s.JobList.Jobs), append(s.boards, b)
	return b
}

// Judge fills Claims from the runs of the list, which must all be there.
func (s *Study) Judge(report *results.Report) {
	for _, b := range s.boards {
		b.Board = (&results.Report{Runs: report.Runs[b.from:b.to]}).Boards()[0]
	}
	for i, judge := range s.judges {
		s.current = s.chosen[i]
		judge()
	}
}

func judgeAll(judges []func()) {
	for _, judge := range judges {
		judge()
	}
}
