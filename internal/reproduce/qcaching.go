package reproduce

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
)

var qCaching = paper{
	name: "qcaching", title: "Q-caching", plan: planQCaching,
	caveat: "The paper leaves out its wiring and several rules, and docs/icn.md states ours. In 7.2 a fitted law stands in for its daily views, and costs follow the file given.",
}

var strategies = []string{"q-caching", "q-lfu", "q-lru", "spf-lru"}

// vary plans one network for each value of an option.
func (s *Study) vary(name string, values []float64, fixed func(value float64) options) (boards []*board) {
	for _, value := range values {
		o := experiment.Merged(fixed(value), options{name: fmt.Sprint(value)})
		boards = append(boards, s.board(experiment.Plan{Env: "icn-v0", Options: o}, strategies...))
	}
	return boards
}

func planQCaching(s *Study) func() {
	judgeExploration := planExploration(s)
	depths, costs := []float64{1, 2, 3, 4, 5}, []float64{1, 25, 50, 75, 100}
	trees := s.vary("depth", depths, func(depth float64) options {
		return options{"topology": "tree", "requests": fmt.Sprint(20_000 * (2<<int(depth) - 1))}
	})
	dearer := s.vary("custodian_cost", costs, func(float64) options { return nil })
	leaves := s.board(experiment.Plan{Env: "icn-v0", Options: options{"clients": "leaves"}}, strategies...)
	judgeRNP := planRNP(s)
	return func() {
		judgeExploration()
		s.less("7.1.2", "in a tree of depth 5, Q-caching costs least", trees[4].score("q-caching"), trees[4].best("mean_cost", 1, strategies[1:]...))
		s.less("7.1.2", "at depth 3, Q-LFU holds fewer distinct items", trees[2].metric("q-lfu", "distinct_cached"), trees[2].metric("q-caching", "distinct_cached"))
		s.plot(lines(render.Plot{Title: "Figure 5", X: "depth"}, "mean_cost", depths, trees, strategies...))
		rise := func(policy string) samples { return dearer[4].score(policy).with(dearer[0].score(policy), minus) }
		s.less("7.1.3", "Q-caching's cost rises less with the custodian's than Q-LFU's", rise("q-caching"), rise("q-lfu"))
		s.less("7.1.3", "Q-caching uses a dear custodian less than a cheap one", dearer[4].metric("q-caching", "custodian_share"), dearer[0].metric("q-caching", "custodian_share"))
		s.figure("7.1.3", "Q-LFU's use of a dear custodian, over that of a cheap one", 1, dearer[4].metric("q-lfu", "custodian_share").with(dearer[0].metric("q-lfu", "custodian_share"), over))
		s.plot(lines(render.Plot{Title: "Figure 6", X: "custodian cost"}, "mean_cost", costs, dearer, strategies...))
		s.less("7.1.4", "with clients everywhere, Q-caching beats Q-LFU and Q-LRU", dearer[4].score("q-caching"), dearer[4].best("mean_cost", 1, "q-lfu", "q-lru"))
		s.less("7.1.4", "with clients at the leaves, Q-LFU beats Q-caching", leaves.score("q-lfu"), leaves.score("q-caching"))
		judgeRNP()
	}
}

func planExploration(s *Study) func() {
	rates := []float64{0, 0.05, 0.1, 0.15, 0.25}
	dear := s.vary("exploration", rates, func(float64) options { return options{"depth": "4"} })
	cheap := s.vary("exploration", rates, func(float64) options { return options{"depth": "4", "custodian_cost": "1"} })
	bestRate := func(boards []*board, policy, custodian string, theirs ...float64) {
		best := 0
		for i, b := range boards {
			if b.score(policy).mean() < boards[best].score(policy).mean() {
				best = i
			}
		}
		s.claim("7.1.1", fmt.Sprintf("the best exploration for %s, with a custodian cost of %s", policy, custodian), fmt.Sprint(theirs),
			fmt.Sprintf("%v, costing %v", rates[best], boards[best].score(policy)), "among theirs", verdictOf(slices.Contains(theirs, rates[best])))
	}
	return func() {
		bestRate(dear, "q-caching", "100", 0, 0.05)
		bestRate(dear, "q-lfu", "100", 0)
		bestRate(cheap, "q-caching", "1", 0.05)
		bestRate(cheap, "q-lfu", "1", 0.15)
		s.less("7.1.1", "Q-caching beats Q-LFU with a custodian cost of 100", dear[1].score("q-caching"), dear[1].score("q-lfu"))
		s.less("7.1.1", "Q-LFU beats Q-caching with a custodian cost of 1", cheap[1].score("q-lfu"), cheap[1].score("q-caching"))
		s.figure("7.1.1", "Q-LRU's cost at an exploration of 0.25, over that at 0", 1, dear[4].score("q-lru").with(dear[0].score("q-lru"), over))
		s.plot(lines(render.Plot{Title: "Figure 4(a)", X: "exploration"}, "mean_cost", rates, dear, strategies...))
		s.plot(lines(render.Plot{Title: "Figure 4(b)", X: "exploration"}, "mean_cost", rates, cheap, strategies...))
	}
}

func planRNP(s *Study) func() {
	if s.Topology == "" {
		return func() {
			s.claim("7.2", "the RNP network; pass the Topology Zoo's Rnp.graphml with --topology", "", "", "", notRun)
		}
	}
	rnp := s.board(experiment.Plan{Env: "icn-v0", Options: options{
		"topology": s.Topology, "custodian": "3", "custodian_cost": "200", "capacity": "3", "popularity": "videos",
	}}, strategies...)
	return func() {
		s.figure("7.2", "Q-caching's cost after convergence", 4, rnp.score("q-caching"))
		s.figure("7.2", "Q-LFU's cost after convergence", 10, rnp.score("q-lfu"))
		s.less("7.2", "Q-caching then beats Q-LFU", rnp.score("q-caching"), rnp.score("q-lfu"))
		s.less("7.2", "Q-LRU is the worst", rnp.best("mean_cost", -1, "q-caching", "q-lfu", "spf-lru"), rnp.score("q-lru"))
		s.plot(course("Figure 9, one episode", rnp, "mean_cost", strategies...))
	}
}
