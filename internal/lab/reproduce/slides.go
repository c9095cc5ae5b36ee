package reproduce

import (
	"fmt"
	"path/filepath"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

var slides = paper{
	name:  "slides",
	title: "A Reinforcement Learning-Based Caching in File System (slides)",
	seeds: usualSeeds,
	plan:  planSlides,
	notes: []string{
		"Requests are drawn from 5,000 objects, as in the authors' notebook. They scored their DQN on the trace " +
			"that it trained on, and ours is scored on new requests.",
		"At capacity 50 the slides' DQN only matches LRU, as its reward is nearly all noise. The hits until the " +
			"next miss vary by about 3 from step to step, while the choice between two rare objects moves them by " +
			"hundredths, and each of 50 outputs must find that on its own. So training gains little over random " +
			"weights, and averaging over more transitions helps. One network shared by the slots, with a reward for " +
			"each object, does reach their figure from the same features. Experiment IV therefore says nothing here " +
			"about features or rewards. Why the authors' own run did better was not found.",
	},
}

const (
	slidesEnv = "slotcache-v0"
	slidesDQN = "dqn-paper"
	// slidesBest is their DQN's miss ratio at capacity 50.
	slidesBest = 0.2522
	drowned    = "At this capacity the reward's noise hides the effect of a choice; see our rows."
)

var (
	classic       = []string{"fifo", "lru", "lfu", "mru", "clock", "random"}
	classicAndDQN = append([]string{slidesDQN}, classic...)
)

func (s *Study) slidesPlan(o options) experiment.Plan {
	return experiment.Plan{Env: slidesEnv, Options: o, Steps: byScale(s, 100_000, 300_000)}
}

func (s *Study) zipfPlan(o options) experiment.Plan {
	return s.slidesPlan(experiment.MergeSettings(options{"objects": "5000"}, o))
}

func planSlides(s *Study) func() {
	capacities := byScale(s, []float64{5, 10, 50}, []float64{5, 10, 50, 100, 300})
	var sweep []*board
	for _, capacity := range capacities {
		sweep = append(sweep, s.board(s.zipfPlan(options{"capacity": fmt.Sprint(capacity)}), classicAndDQN...))
	}
	fifty := sweep[2]
	rest := []func(){planNoise(s, fifty), planPintos(s), planFlood(s), planAblation(s, fifty)}
	return func() {
		const statement = "on Zipf requests the DQN misses less than the classic policies"
		for i, b := range sweep {
			claim := s.beats("I", fmt.Sprintf("the DQN misses less than LRU at capacity %v", capacities[i]),
				b, slidesDQN, "lru").tests(statement)
			if capacities[i] >= 50 {
				claim.because(drowned)
			}
		}
		s.beats("I", "it misses less than every classic policy at capacity 50", fifty, slidesDQN, classic...).
			tests(statement).because(drowned)
		s.plot(
			lines(
				render.Plot{Title: "Experiment I", X: "capacity", LogX: true},
				"miss_ratio",
				capacities,
				sweep,
				classicAndDQN...),
		)
		judgeAll(rest)
	}
}

// planNoise tests why the DQN learns so little at capacity 50.
func planNoise(s *Study, fifty *board) func() {
	plan := s.zipfPlan(nil)
	plan.Steps, plan.Hyperparameters = 1, options{"lr": "0"}
	untrained := s.board(plan, slidesDQN)
	plan.Steps, plan.Hyperparameters = 300_000, options{"replay": "300000", "lr_end": "0.00001"}
	averaged := s.board(plan, slidesDQN)
	shared := s.board(s.zipfPlan(nil), "dqn")
	return func() {
		s.figure(control, "its miss ratio at capacity 50, over that of random weights",
			1, fifty.score(slidesDQN).over(untrained.score(slidesDQN))).
			ourLimit()
		s.less(
			control,
			"with 30 times the replay, 300,000 steps and a falling learning rate, it misses less than LRU",
			averaged.score(slidesDQN),
			fifty.score("lru"),
		)
		s.atMost(control, "dqn, which shares one network among the slots", slidesBest, shared.score("dqn"))
	}
}

func planPintos(s *Study) func() {
	var supplied []*board
	for _, path := range s.Traces {
		supplied = append(
			supplied,
			s.board(
				experiment.Plan{Env: slidesEnv, Options: options{"trace": path}, Protocol: env.Online},
				classicAndDQN...),
		)
	}
	return func() {
		const statement = "the DQN's miss ratios on the Pintos traces"
		for i, b := range supplied {
			claim := "learning online, it misses less than every classic policy on " + filepath.Base(s.Traces[i])
			s.beats("II", claim, b, slidesDQN, classic...).tests(statement)
		}
		if supplied == nil {
			s.skip("II", "the Pintos traces may not be shipped; pass yours with --trace").tests(statement)
		}
	}
}

func planFlood(s *Study) func() {
	const theirFirst, theirTrained = 0.3132, 0.2722
	plan := s.slidesPlan(options{"workload": "flood", "capacity": "5"})
	trained := s.board(plan, classicAndDQN...)
	plan.Protocol = env.Online
	first := s.board(plan, slidesDQN)
	plan.Hyperparameters = options{"guided": "0"}
	unguided := s.board(plan, slidesDQN)
	return func() {
		for i, theirs := range []float64{1, 1, 1, .2, 1, .3341} {
			s.score("III", classic[i]+" on the flood", theirs, trained.score(classic[i]), lowerIsBetter).
				tests("the classic policies' miss ratios on the flood")
		}
		const statement = "the DQN's miss ratios on the flood"
		s.score("III", "the DQN in its first episode", theirFirst, first.score(slidesDQN), lowerIsBetter).
			tests(statement).
			because("Half of our exploration follows LRU, the worst choice on a flood; see the next row.")
		s.score("III", "the same, exploring by chance alone", theirFirst, unguided.score(slidesDQN), lowerIsBetter).
			calibrated()
		s.score("III", "the trained DQN", theirTrained, trained.score(slidesDQN), lowerIsBetter).tests(statement)
	}
}

func planAblation(s *Study, fifty *board) func() {
	variants := []struct {
		option, value string
		theirs        float64
	}{
		{"features", "freq+vt", .246}, {"features", "freq+vt+it", .2639}, {"features", "freq+vt+it+state", .3414},
		{"reward", "hits", .2676}, {"reward", "short+long", .2754},
	}
	boards := map[string]*board{}
	for _, v := range variants {
		boards[v.value] = s.board(s.zipfPlan(options{v.option: v.value}), slidesDQN)
	}
	return func() {
		score := func(value string) samples { return boards[value].score(slidesDQN) }
		tables := map[string]string{
			"features": "the DQN's miss ratios with four sets of features",
			"reward":   "the DQN's miss ratios with three rewards",
		}
		s.score("IV", "features=freq", slidesBest, fifty.score(slidesDQN), lowerIsBetter).
			tests(tables["features"]).because(drowned)
		for _, v := range variants {
			s.score("IV", v.option+"="+v.value, v.theirs, score(v.value), lowerIsBetter).
				tests(tables[v.option]).because(drowned)
		}
		s.less("IV", "the penalty beats hits alone", fifty.score(slidesDQN), score("hits")).
			tests(tables["reward"]).because(drowned)
		s.less("IV", "the cache's state as a feature does harm", score("freq+vt+it"), score("freq+vt+it+state")).
			tests(tables["features"]).because(drowned)
	}
}
