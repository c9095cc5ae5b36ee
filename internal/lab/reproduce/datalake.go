package reproduce

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

var dataLake = paper{
	name: "datalake", title: "Smart caching in a Data Lake", seeds: usualSeeds, plan: planDataLake,
	notes: []string{
		"The year of CMS requests is private. A generator that was fitted to the rows that store everything " +
			"stands in for it.",
		"SCDL2 runs in three ways. Under the paper's reward, Store never earns less than NotStore, so all that " +
			"it can learn is to store everything. The authors' program also charges 1 for a store that then misses, " +
			"and raises ε again when Q falls; our rule for that, and its span, are our own. The third way keeps the " +
			"paper's reward, and lets ε decay 20 times more slowly.",
		"Under the paper's reward, SCDL2's saving is almost all exploration. A random NotStore spares a write, " +
			"and most files never return. An agent that explores as much and learns nothing makes nearly the whole " +
			"saving. The authors' charge does teach a real saving in the smallest cache, where stores are wasted, " +
			"and none in the largest.",
		"QCache acts at random during a warm-up. The long one has twice as many steps as ours.",
	},
}

// lakeFigure is a throughput and a cost of Table 1.
type lakeFigure struct {
	capacity         string
	throughput, cost float64
}

// lakeSystem is one system of Table 1, with its figures.
type lakeSystem struct {
	name, env, policy string
	options           options
	theirs            []lakeFigure
}

var lakeCapacities = []string{"100TiB", "200TiB", "500TiB", "1000TiB"}

// everyCapacity takes a throughput and a cost for each of lakeCapacities.
func everyCapacity(values ...float64) (figures []lakeFigure) {
	for i, capacity := range lakeCapacities {
		figures = append(figures, lakeFigure{capacity, values[2*i], values[2*i+1]})
	}
	return figures
}

const scdlEnv, scdl2Env, qcacheEnv = "datalake-scdl-v0", "datalake-scdl2-v0", "datalake-qcache-v0"

var (
	storeEverything = []lakeSystem{
		{"lru", scdlEnv, "lru", nil, everyCapacity(.50, 2.66, .59, 2.40, .74, 1.90, .86, 1.45)},
		{"lfu", scdlEnv, "lfu", nil, everyCapacity(.43, 2.86, .52, 2.58, .67, 2.11, .80, 1.65)},
		{"size-big", scdlEnv, "size-big", nil, everyCapacity(.37, 3.05, .42, 2.89, .54, 2.52, .68, 2.07)},
		{"size-small", scdlEnv, "size-small", nil, everyCapacity(.36, 3.09, .39, 2.98, .48, 2.70, .59, 2.32)},
	}
	// laterStores are not in the paper. With lru they make the curve of baselines, at its smallest capacity.
	laterStores = []lakeSystem{
		{name: "second-hit", env: scdlEnv, policy: "second-hit", theirs: []lakeFigure{{capacity: lakeCapacities[0]}}},
		{name: "third-hit", env: scdlEnv, policy: "third-hit", theirs: []lakeFigure{{capacity: lakeCapacities[0]}}},
	}
	scdl  = lakeSystem{"SCDL", scdlEnv, "bandit-paper", nil, everyCapacity(.45, 1.74, .55, 1.65, .72, 1.41, .83, 1.17)}
	scdl2 = []lakeSystem{
		{"SCDL2", scdl2Env, "qtable-paper", nil, everyCapacity(.45, 1.82, .54, 1.65, .69, 1.30, .80, 1.01)},
		scdl2Evicting("on-free", everyCapacity(.41, 1.87, .48, 1.73, .60, 1.55, .70, 1.27)),
		scdl2Evicting("on-day-end", everyCapacity(.39, 1.93, .45, 1.83, .49, 1.75, .53, 1.78)),
		scdl2Evicting("on-k", everyCapacity(.34, 2.04, .35, 2.04, .36, 2.04, .36, 2.04)),
	}
	// qcache sweeps every 50,000 requests, and rareSweeps less often.
	qcache = lakeSystem{
		"DQN QCache",
		qcacheEnv,
		"dqn-paper",
		nil,
		everyCapacity(.40, 1.19, .41, 1.16, .47, 1.51, .41, 1.21),
	}
	rareSweeps = []lakeSystem{
		qcacheSweeping(100_000, lakeFigure{"200TiB", .45, 1.12}),
		qcacheSweeping(250_000, lakeFigure{"500TiB", .53, 0.99}),
		qcacheSweeping(500_000, lakeFigure{"1000TiB", .60, 0.86}),
	}
)

func scdl2Evicting(when string, theirs []lakeFigure) lakeSystem {
	return lakeSystem{"SCDL2 " + when, scdl2Env, "qtable-paper", options{"eviction": when}, theirs}
}

func qcacheSweeping(period int, theirs lakeFigure) lakeSystem {
	name := "DQN QCache with k=" + render.Count(float64(period))
	return lakeSystem{name, qcacheEnv, "dqn-paper", options{"k": fmt.Sprint(period)}, []lakeFigure{theirs}}
}

// lakeVariant is a way to run a system, and says how to judge its rows.
type lakeVariant struct {
	suffix                   string
	options, hyperparameters options
	calibration              bool
	// cause is what the variant mends. It is given for a row that fails only without it.
	cause string
}

// lakeRuns holds a system's board at each of its capacities.
type lakeRuns struct {
	lakeSystem
	variant lakeVariant
	boards  map[string]*board
}

func (r lakeRuns) at(capacity, metric string) samples {
	return r.boards[capacity].metric(r.policy, metric)
}

func (s *Study) lakeScale() float64 { return byScale(s, 0.02, 1.0) }

// scaled writes a number of updates that shrinks with the workload.
func (s *Study) scaled(atFullScale float64) string {
	return fmt.Sprintf("%.0f", atFullScale*s.lakeScale())
}

func (s *Study) planLake(v lakeVariant, systems ...lakeSystem) (all []lakeRuns) {
	for _, system := range systems {
		runs := lakeRuns{system, v, map[string]*board{}}
		for _, figure := range system.theirs {
			o := experiment.MergeSettings(
				system.options,
				v.options,
				options{"capacity": figure.capacity, "scale": fmt.Sprint(s.lakeScale())},
			)
			runs.boards[figure.capacity] = s.board(
				experiment.Plan{Env: system.env, Options: o, Hyperparameters: v.hyperparameters},
				system.policy,
			)
		}
		all = append(all, runs)
	}
	return all
}

func (r lakeRuns) outcome(theirs lakeFigure) string {
	throughput, cost := r.at(theirs.capacity, "throughput"), r.at(theirs.capacity, "cost")
	return whole(throughput.nearScore(theirs.throughput, higherIsBetter), cost.nearScore(theirs.cost, lowerIsBetter))
}

// judgeTableOne judges some systems. Unless it is nil, mended has the same ones in a variant.
func (s *Study) judgeTableOne(statement string, systems, mended []lakeRuns) {
	for i, runs := range systems {
		for _, theirs := range runs.theirs {
			capacity := theirs.capacity
			claim := s.claim(Claim{
				Source:      "Table 1",
				Claim:       fmt.Sprintf("%s at %s%s: throughput / cost", runs.name, capacity, runs.variant.suffix),
				Theirs:      fmt.Sprintf("%.2f / %.2f", theirs.throughput, theirs.cost),
				Ours:        fmt.Sprintf("%v / %v", runs.at(capacity, "throughput"), runs.at(capacity, "cost")),
				Rule:        "both near",
				Outcome:     runs.outcome(theirs),
				Calibration: runs.variant.calibration,
			}).tests(statement)
			if mended != nil && mended[i].outcome(theirs) != fails {
				claim.because(mended[i].variant.cause)
			}
		}
	}
}

// slowDecay lets ε fall 20 times more slowly than the authors' simulator does.
func (s *Study) slowDecay() lakeVariant {
	return lakeVariant{
		suffix:          ", slow decay",
		hyperparameters: options{"decay": s.scaled(2_000_000)},
		calibration:     true,
		cause:           "Ours stops exploring early; the row with slow decay comes closer.",
	}
}

func planDataLake(s *Study) func() {
	longWarmUp := lakeVariant{
		suffix:          ", long warm-up",
		hyperparameters: options{"decay_after": s.scaled(8_000_000)},
		calibration:     true,
		cause:           "The paper gives its random warm-up no length; the row with a long one comes closer.",
	}
	authors := lakeVariant{
		suffix: ", authors' program", calibration: true,
		options: options{"waste_penalty": "1"}, hyperparameters: options{"restart_span": s.scaled(5000)},
	}
	fitted := s.planLake(lakeVariant{calibration: true}, storeEverything...)
	bandit := s.planLake(lakeVariant{}, scdl)
	tables := s.planLake(lakeVariant{}, scdl2...)
	slowBandit := s.planLake(s.slowDecay(), scdl)
	authorsTables := s.planLake(authors, scdl2...)
	slowTables := s.planLake(s.slowDecay(), scdl2...)
	qcaches := append([]lakeSystem{qcache}, rareSweeps...)
	networks := s.planLake(lakeVariant{}, qcaches...)
	warmedNetworks := s.planLake(longWarmUp, qcaches...)
	lru := fitted[0]
	curve := append([]lakeRuns{lru}, s.planLake(lakeVariant{}, laterStores...)...)
	judgeExploration := planSavingByExploration(s, lru, tables[0], slowTables[0])
	return func() {
		const (
			scdlFigures   = "SCDL's throughput and cost"
			scdl2Figures  = "SCDL2's throughput and cost"
			qcacheFigures = "DQN QCache's throughput and cost"
		)
		s.judgeTableOne("the baselines' throughput and cost", fitted, nil)
		s.judgeTableOne(scdlFigures, bandit, slowBandit)
		s.judgeTableOne(scdlFigures, slowBandit, nil)
		s.judgeTableOne(scdl2Figures, tables, slowTables)
		s.judgeTableOne(scdl2Figures, authorsTables, nil)
		s.judgeTableOne(scdl2Figures, slowTables, nil)
		s.judgeTableOne(qcacheFigures, networks, warmedNetworks)
		s.judgeTableOne(qcacheFigures, warmedNetworks, nil)
		for _, runs := range []lakeRuns{bandit[0], tables[0], networks[0]} {
			s.less(
				"Table 1",
				"lru scores less than "+runs.name+" at 100TiB",
				lru.at("100TiB", "score"),
				runs.at("100TiB", "score"),
			).tests("the three learners score more than LRU")
		}
		for _, runs := range networks[1:] {
			capacity := runs.theirs[0].capacity
			s.less(
				"Table 1",
				fmt.Sprintf("k=50,000 scores less than %s at %s", runs.name, capacity),
				networks[0].at(capacity, "score"),
				runs.at(capacity, "score"),
			).tests(qcacheFigures)
		}
		judgeExploration()
		s.plot(lakePlot(slices.Concat(fitted, bandit, tables, networks[:1]), curve))
	}
}

// planSavingByExploration takes SCDL2's learning away, and then its exploration.
func planSavingByExploration(s *Study, lru, usual, slow lakeRuns) func() {
	run := func(o, hyperparameters options) lakeRuns {
		return s.planLake(lakeVariant{options: o, hyperparameters: hyperparameters}, usual.lakeSystem)[0]
	}
	// A table that never changes ties everywhere, and the suggested action is Store.
	ignorant := run(
		nil,
		experiment.MergeSettings(slow.variant.hyperparameters, options{"lr": "0", "ties": "suggested"}),
	)
	greedy := run(nil, options{"epsilon": "0", "ties": "suggested"})
	charged := run(options{"waste_penalty": "1"}, nil)
	coin := s.planLake(lakeVariant{}, lakeSystem{env: scdl2Env, policy: "random", theirs: usual.theirs[:1]})[0]
	return func() {
		for _, capacity := range lakeCapacities {
			saving := func(runs lakeRuns) samples { return lru.at(capacity, "cost").minus(runs.at(capacity, "cost")) }
			claim := "the share of SCDL2's saving in cost, with slow decay, that needs no learning, at " + capacity
			s.atLeast(control, claim, 0.5, saving(ignorant).over(saving(slow))).ourLimit()
		}
		const small, large = "100TiB", "1000TiB"
		unexplored := greedy.at(small, "cost").over(lru.at(small, "cost"))
		s.figure(control, "SCDL2's cost with no exploration, over lru's, at "+small, 1, unexplored).ourLimit()
		s.less(control, "SCDL2 with slow decay scores less than storing half at random, at "+small,
			slow.at(small, "score"), coin.at(small, "score"))
		s.less(control, "the authors' charge alone lowers SCDL2's cost at "+small,
			charged.at(small, "cost"), usual.at(small, "cost"))
		chargedShare := charged.at(large, "cost").over(usual.at(large, "cost"))
		s.figure(control, "its cost with that charge, over that without, at "+large, 1, chargedShare).ourLimit()
	}
}

// lakePlot draws each system through all capacities, and the curve of baselines at the smallest.
func lakePlot(systems, curve []lakeRuns) render.Plot {
	p := render.Plot{
		Title: "Table 1, ours: each line runs from 100 to 1000 TiB",
		X:     "cost",
		Y:     "throughput",
		Large: true,
		Note:  "A policy is good at 100 TiB if its line starts above the curve of baselines.",
	}
	extend := func(series *render.Series, runs lakeRuns, capacity string) {
		series.X = append(series.X, runs.at(capacity, "cost").mean())
		series.Y = append(series.Y, runs.at(capacity, "throughput").mean())
	}
	for _, runs := range systems {
		series := render.Series{Name: runs.name}
		for _, capacity := range lakeCapacities {
			extend(&series, runs, capacity)
		}
		p.Series = append(p.Series, series)
	}
	baselines := render.Series{Name: "curve of baselines at 100 TiB", Role: render.Reference}
	for _, runs := range curve {
		extend(&baselines, runs, lakeCapacities[0])
		baselines.Labels = append(baselines.Labels, runs.name)
	}
	p.Series = append(p.Series, baselines)
	return p
}
