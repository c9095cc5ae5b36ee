package reproduce

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/lab/live"
	"github.com/cachegym/cachegym/results"
)

var deepChunk = paper{
	name: "deepchunk", title: "DeepChunk", seeds: usualSeeds, plan: planDeepChunk,
	notes: []string{
		"The paper gives no catalogue, and no length for a run. Our catalogue was fitted to its rows for none " +
			"and lru. Table I and Figures 5, 6 and 9 use runs of 150 requests from an empty cache, a length that " +
			"was chosen to match its rows for glru and klru-2. So short a run handicaps glru, which fills the cache " +
			"one chunk at a time; the leaderboards use 1,000 requests.",
	},
}

const (
	chunkEnv      = "chunkcache-v0"
	chunkDQN      = "dqn-paper"
	stall, hits   = "stall_time", "chunk_hit_ratio"
	tableRequests = "150"
)

var chunkRivals = []string{"glru", "klru-1", "klru-2", "lru", "none"}

// rewardParts are the statements on Figures 5 and 6, by the correlation of popularity and size.
var rewardParts = map[string]string{
	"positive": "DeepChunk has the least stall and the highest hit ratio, positive",
	"negative": "DeepChunk gives up some hit ratio for the least stall, negative",
}

func (s *Study) chunkPlan(o options) experiment.Plan {
	return experiment.Plan{
		Env:      chunkEnv,
		Options:  o,
		Steps:    byScale(s, 400_000, 1_000_000),
		Episodes: byScale(s, 200, 1000),
	}
}

func planDeepChunk(s *Study) func() {
	positive, judgePositive := planColumn(
		s,
		"positive",
		"Figure 5",
		-38.17,
		[]float64{-50.82, -58.56, -43.75, -56.95, -119.57},
	)
	negative, judgeNegative := planColumn(
		s,
		"negative",
		"Figure 6",
		-9.47,
		[]float64{-12.61, -9.83, -15.47, -16.62, -27.79},
	)
	figures := []func(){planCacheSizes(s), planOneFile(s), planEvenness(s, positive), planShuffles(s)}
	return func() {
		judgePositive()
		s.less(
			"Figure 5",
			"the best rival has a lower hit ratio than DeepChunk",
			positive.best(hits, -1, chunkRivals...),
			positive.metric(chunkDQN, hits),
		).tests(rewardParts["positive"])
		judgeNegative()
		s.less(
			"Figure 6",
			"DeepChunk gives up some hit ratio",
			negative.metric(chunkDQN, hits),
			negative.best(hits, -1, chunkRivals...),
		).tests(rewardParts["negative"])
		judgeAll(figures)
	}
}

// planColumn plans one column of Table I, with their rewards for DeepChunk and for chunkRivals.
func planColumn(s *Study, correlation, figure string, theirDQN float64, theirRivals []float64) (*board, func()) {
	const singleRuns, erratic = 500, "klru-1"
	const oneRun = "The paper gives no interval, and single runs vary by more than this gap; see the next row."
	plan := s.chunkPlan(options{"correlation": correlation, "requests": tableRequests})
	b := s.board(plan, append([]string{chunkDQN}, chunkRivals...)...)
	plan.Episodes, plan.Seeds = 1, experiment.Seeds(experiment.FirstSeed, singleRuns)
	singles := s.board(plan, erratic)
	return b, func() {
		for i, rival := range chunkRivals {
			claim := s.score("Table I", rival+", "+correlation, theirRivals[i], b.score(rival), higherIsBetter).
				tests("the baselines' rewards, " + correlation)
			if rival == erratic {
				claim.because(oneRun)
				s.amongSingleRuns(rival+", "+correlation+", in single runs", theirRivals[i], singles.score(rival))
			} else {
				claim.calibrated()
			}
		}
		s.score("Table I", "DeepChunk, "+correlation, theirDQN, b.score(chunkDQN), higherIsBetter).
			tests("DeepChunk's reward, " + correlation)
		s.less(
			"Table I",
			"the best rival earns less than DeepChunk, "+correlation,
			b.best("mean_reward", -1, chunkRivals...),
			b.score(chunkDQN),
		).tests("DeepChunk earns more than every rival, " + correlation)
		s.less(
			figure,
			"DeepChunk stalls least, "+correlation,
			b.metric(chunkDQN, stall),
			b.best(stall, 1, chunkRivals...),
		).tests(rewardParts[correlation])
	}
}

// amongSingleRuns judges whether one run of ours could have given the paper's figure.
func (s *Study) amongSingleRuns(claim string, theirs float64, runs samples) {
	slices.Sort(runs)
	low := stat.Quantile(0.025, stat.Empirical, runs, nil)
	high := stat.Quantile(0.975, stat.Empirical, runs, nil)
	outcome := fails
	if low <= theirs && theirs <= high {
		outcome = holds
	}
	s.claim(Claim{
		Source:  control,
		Claim:   claim,
		Theirs:  fmt.Sprint(theirs),
		Ours:    render.Number(low) + " to " + render.Number(high),
		Rule:    fmt.Sprintf("in the middle 95%% of %d", len(runs)),
		Outcome: outcome,
	})
}

// planCacheSizes is Figure 7, which does not say which of the two catalogues it shows.
func planCacheSizes(s *Study) func() {
	capacities := []float64{40, 50, 60, 70, 80}
	sizes := map[string][]*board{}
	for _, correlation := range live.Correlations {
		for _, capacity := range capacities {
			plan := s.chunkPlan(options{"correlation": correlation, "capacity": fmt.Sprint(capacity)})
			sizes[correlation] = append(sizes[correlation], s.board(plan, "lru"))
		}
	}
	return func() {
		const cause = "The ratio follows the catalogue, which is ours; see the same row for its other order."
		const statement = "twice the cache improves LRU's stall and hit ratio by half"
		for _, correlation := range live.Correlations {
			small, large := sizes[correlation][0], sizes[correlation][len(capacities)-1]
			ratio := func(metric string) samples {
				return large.metric("lru", metric).over(small.metric("lru", metric))
			}
			s.figure("Figure 7", "LRU's stall at 80 chunks, over that at 40, "+correlation, 0.5, ratio(stall)).
				tests(statement)
			s.figure("Figure 7", "LRU's hit ratio at 80 chunks, over that at 40, "+correlation, 1.5, ratio(hits)).
				tests(statement).because(cause)
		}
		s.plot(lines(render.Plot{Title: "Figure 7", X: "capacity"}, stall, capacities, sizes["positive"], "lru"))
	}
}

// planOneFile is Figure 8, where one file is requested again and again.
func planOneFile(s *Study) func() {
	catalogue := filepath.Join(s.Scratch, "one-file.csv")
	s.err = cmp.Or(s.err, atomicfile.WriteBytes(catalogue, []byte("chunks,speed\n40,3\n")))
	growing := func(startup string) *board {
		o := options{"catalogue": catalogue, "requests": "41", "capacity": "40", "t_ini": startup}
		return s.board(experiment.Plan{Env: chunkEnv, Options: o, Episodes: 1}, "glru")
	}
	usual, patient := growing("1"), growing("12")
	stopsStalling := func(r *results.Run) float64 {
		course := r.Details["over_time"]
		return column(course, hits)[slices.IndexFunc(column(course, stall), func(x float64) bool { return x < 1e-9 })]
	}
	return func() {
		const claim = "the hit ratio at which a file of 40 chunks stops stalling"
		const cause = "It follows from the start-up delay, which the paper does not give. " +
			"Ours is 1 second; see the next row."
		s.figure("Figure 8", claim, 0.4, usual.each("glru", stopsStalling)).
			tests("a file of 40 chunks stops stalling at a hit ratio of 0.4").because(cause)
		s.figure("Figure 8", "the same, with a start-up delay of 12 seconds", 0.4, patient.each("glru", stopsStalling)).
			calibrated()
	}
}

// planEvenness is Figure 9, which compares the five most popular files.
func planEvenness(s *Study, positive *board) func() {
	const bound = "static-optimum"
	best := s.board(s.chunkPlan(options{"requests": tableRequests}), bound)
	deviation := func(b *board, policy, part string) samples {
		return b.each(
			policy,
			func(r *results.Run) float64 { return stat.StdDev(column(r.Details["objects"], part)[:5], nil) },
		)
	}
	return func() {
		const claim = " varies less over the top five files than under LRU"
		s.less("Figure 9", stall+claim, deviation(positive, chunkDQN, stall), deviation(positive, "lru", stall)).
			tests("DeepChunk's stall is more even among files than LRU's")
		s.less("Figure 9", hits+claim, deviation(positive, chunkDQN, hits), deviation(positive, "lru", hits)).
			tests("DeepChunk's hit ratio is more even among files than LRU's").
			because("On our catalogue the best contents are uneven; see the next row.")
		s.less(
			control,
			"under LRU it varies less than with the best contents",
			deviation(positive, "lru", hits),
			deviation(best, bound, hits),
		)
	}
}

// planShuffles is Figure 10.
func planShuffles(s *Study) func() {
	shuffled := s.board(s.chunkPlan(options{"shuffle_every": "50"}), "lru", chunkDQN)
	carefree := s.board(s.chunkPlan(options{"shuffle_every": "50", "stall_weight": "0"}), "lru", chunkDQN)
	return func() {
		const statement = "when popularity changes, DeepChunk betters LRU in both stall and hit ratio"
		s.less(
			"Figure 10",
			"with shuffles, DeepChunk stalls less than LRU",
			shuffled.metric(chunkDQN, stall),
			shuffled.metric("lru", stall),
		).tests(statement)
		s.less("Figure 10", "with shuffles, LRU has the lower hit ratio",
			shuffled.metric("lru", hits), shuffled.metric(chunkDQN, hits)).
			tests(statement).because("Ours gives up hits to spare stalls, as the reward asks; see the next row.")
		s.less(
			control,
			"the same, when stalls cost nothing",
			carefree.metric("lru", hits),
			carefree.metric(chunkDQN, hits),
		)
		s.plot(course("Figure 10, one episode", shuffled, stall, "lru", chunkDQN))
	}
}
