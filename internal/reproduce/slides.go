package reproduce

import (
	"fmt"
	"path/filepath"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
)

var slides = paper{
	name: "slides", title: "A Reinforcement Learning-Based Caching in File System (slides)", plan: planSlides,
	caveat: "The slides scored their DQN on the trace that it trained on, and their .2522 is below the .261 of holding the true top 50. Ours is scored on new requests, where at capacity 50 it does not learn to beat LRU.",
}

func planSlides(s *Study) func() {
	const id, dqn = "slotcache-v0", "dqn-paper"
	classic := []string{"fifo", "lru", "lfu", "mru", "clock", "random"}
	all := append([]string{dqn}, classic...)
	plan := func(o options) experiment.Plan {
		return experiment.Plan{Env: id, Options: o, Steps: byScale(s, 40_000, 300_000)}
	}
	capacities := byScale(s, []float64{5, 10, 50}, []float64{5, 10, 50, 100, 300})
	var sweep, supplied []*board
	for _, capacity := range capacities {
		sweep = append(sweep, s.board(plan(options{"capacity": fmt.Sprint(capacity)}), all...))
	}
	for _, path := range s.Traces {
		supplied = append(supplied, s.board(experiment.Plan{Env: id, Options: options{"trace": path}, Protocol: env.Online}, all...))
	}
	flood := plan(options{"workload": "flood", "capacity": "5"})
	trained := s.board(flood, all...)
	flood.Protocol = env.Online
	firstEpisode := s.board(flood, dqn)
	type variant struct {
		name, value string
		theirs      float64
		*board
	}
	variants := []variant{
		{"features", "freq", .2522, sweep[2]}, {"features", "freq+vt", .246, nil}, {"features", "freq+vt+it", .2639, nil}, {"features", "freq+vt+it+state", .3414, nil},
		{"reward", "hits", .2676, nil}, {"reward", "short+long", .2754, nil},
	}
	for i, v := range variants[1:] {
		variants[1+i].board = s.board(plan(options{v.name: v.value}), dqn)
	}
	return func() {
		for i, b := range sweep {
			s.less("I", fmt.Sprintf("the DQN misses less than LRU at capacity %v", capacities[i]), b.score(dqn), b.score("lru"))
		}
		s.less("I", "it misses less than every classic policy at capacity 50", sweep[2].score(dqn), sweep[2].best("miss_ratio", 1, classic...))
		s.plot(lines(render.Plot{Title: "Experiment I", X: "capacity", LogX: true}, "miss_ratio", capacities, sweep, all...))
		for i, b := range supplied {
			s.less("II", "learning online, it misses less than every classic policy on "+filepath.Base(s.Traces[i]), b.score(dqn), b.best("miss_ratio", 1, classic...))
		}
		if supplied == nil {
			s.claim("II", "the Pintos traces may not be shipped; pass yours with --trace", "", "", "", notRun)
		}
		for i, theirs := range []float64{1, 1, 1, .2, 1, .3341} {
			s.figure("III", classic[i]+" on the flood", theirs, trained.score(classic[i]))
		}
		s.figure("III", "the DQN in its first episode", .3132, firstEpisode.score(dqn))
		s.claim("III", "the trained DQN", "0.2722", trained.score(dqn).String(), "at most theirs", verdictOf(trained.score(dqn).mean() <= .2722))
		for _, v := range variants {
			s.figure("IV", v.name+"="+v.value, v.theirs, v.score(dqn))
		}
		s.less("IV", "the penalty beats hits alone", sweep[2].score(dqn), variants[4].score(dqn))
		s.less("IV", "the cache's state as a feature does harm", variants[2].score(dqn), variants[3].score(dqn))
	}
}
