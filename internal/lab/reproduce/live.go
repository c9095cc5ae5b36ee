package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/live"
)

const (
	// liveDQN is the node's own learned policy, and liveGreedy its strongest rival.
	liveDQN, liveGreedy = "dqn", "lfu"
	// The simulator should be this close: in hit ratio, and as a share of the stall.
	hitRatioGap, stallGap = 0.02, 0.15
	// theirStallCut is the most by which the paper's prototype cut the stall.
	theirStallCut = 0.397
)

var liveDeepChunk = paper{
	name: deepChunk.name, title: "DeepChunk, live: the claims", seeds: 3,
	notes: []string{
		"dqn is the node's learned policy, with its shipped weights. It may drop any object's last chunks, which " +
			"the paper's agent may not; lfu is the rival with the same freedom.",
	},
}

// Live runs DeepChunk's experiment through real nodes, which node returns for each policy.
func Live(
	ctx context.Context, name string, settings Settings, node func(policy string) live.Cache, progress func(int, int),
) (*Study, []*live.Outcome, error) {
	if name != deepChunk.name {
		return nil, nil, env.Invalidf("only DeepChunk has a live system; run cachegym reproduce deepchunk --live")
	}
	s := &Study{Settings: settings, chosen: []paper{liveDeepChunk}, current: liveDeepChunk}
	const shortRun, fullRun = 150, 1000
	trial := live.Trial{
		Requests: byScale(s, shortRun, fullRun),
		Seeds:    s.seedsOf(liveDeepChunk),
		SpeedUp:  live.UsualSpeedUp,
		Progress: progress,
	}
	for _, policy := range append([]string{liveDQN, liveGreedy}, chunkRivals...) {
		trial.Contenders = append(trial.Contenders, live.Contender{Name: policy, Cache: node(policy), Simulated: true})
	}
	outcomes, err := trial.Run(ctx)
	if err != nil {
		return nil, nil, err
	}
	s.judgeLive(trial, outcomes)
	return s, outcomes, nil
}

// liveBoard holds the outcomes on one workload.
type liveBoard struct {
	outcomes    []*live.Outcome
	correlation string
}

func (b liveBoard) each(policy string, figure func(*live.Outcome) float64) samples {
	return live.Series(b.outcomes, b.correlation, policy, figure)
}

func (s *Study) judgeLive(trial live.Trial, outcomes []*live.Outcome) {
	table := render.Section{
		Title:  "DeepChunk, live: the measurements",
		Header: []string{"workload", "policy", "stall", "predicted", "hit ratio", "predicted", "download"},
		Notes: []string{fmt.Sprintf("Each run is %d requests from an empty cache, with chunks of %d KiB and time "+
			"running %g times faster. Times are in the paper's seconds. The simulator made the predictions.",
			trial.Requests, live.ChunkSize>>10, trial.SpeedUp)},
	}
	download := func(o *live.Outcome) float64 { return o.Measured.Download }
	for _, correlation := range live.Correlations {
		b := liveBoard{outcomes, correlation}
		for _, contender := range trial.Contenders {
			row := []string{correlation, contender.Name}
			for _, figure := range []func(*live.Outcome) float64{
				live.MeasuredStall, live.PredictedStall, live.MeasuredHits, live.PredictedHits, download,
			} {
				row = append(row, render.Number(b.each(contender.Name, figure).mean()))
			}
			table.Rows = append(table.Rows, row)
		}
		s.judgeLiveBoard(b)
	}
	s.tables = append(s.tables, table)
}

func (s *Study) judgeLiveBoard(b liveBoard) {
	ours := b.each(liveDQN, live.MeasuredStall)
	var rivals []samples
	for _, rival := range chunkRivals {
		rivals = append(rivals, b.each(rival, live.MeasuredStall))
	}
	best := slices.MinFunc(rivals, func(x, y samples) int { return cmp.Compare(x.mean(), y.mean()) })
	figure := map[string]string{"positive": "Figure 5", "negative": "Figure 6"}[b.correlation]
	s.less(figure, "the node stalls less than under the paper's rivals, "+b.correlation, ours, best).
		tests("DeepChunk has the least stall, " + b.correlation)
	if b.correlation == "positive" {
		cut := best.minus(ours).over(best)
		s.score("Abstract", "its cut in the stall of the best of them", theirStallCut, cut, higherIsBetter).
			tests("DeepChunk cuts the stall by up to 39.7%")
	}
	s.less(control, "it stalls less than under lfu, "+b.correlation, ours, b.each(liveGreedy, live.MeasuredStall)).
		because("Popularity never changes here, and counting every request is then hard to better.")

	predicted := b.each(liveDQN, live.PredictedStall)
	s.withinGap("its hit ratio less the simulator's, "+b.correlation, hitRatioGap,
		b.each(liveDQN, live.MeasuredHits).minus(b.each(liveDQN, live.PredictedHits)))
	s.withinGap("the same for its stall, as a share, "+b.correlation, stallGap, ours.minus(predicted).over(predicted))
}

func (s *Study) withinGap(claim string, gap float64, ours samples) {
	s.compare(control, claim, gap, ours, "within", ours.within(-gap, gap)).ourLimit().
		because("A busy machine adds to every wait.")
}
