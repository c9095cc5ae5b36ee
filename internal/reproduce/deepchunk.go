package reproduce

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/atomicfile"
	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
	"github.com/cachegym/cachegym/results"
)

var deepChunk = paper{
	name: "deepchunk", title: "DeepChunk", plan: planDeepChunk,
	caveat: "The paper gives no catalogue. Ours was fitted so that none and lru match Table I, so those four rows are calibration and not evidence.",
}

func column(t env.Table, name string) (values []float64) {
	for _, row := range t.Rows {
		values = append(values, row[slices.Index(t.Columns, name)])
	}
	return values
}

func planDeepChunk(s *Study) func() {
	const id, dqn, stall, hits = "chunkcache-v0", "dqn-paper", "stall_time", "chunk_hit_ratio"
	rivals := []string{"glru", "klru-1", "klru-2", "lru", "none"}
	plan := func(o options) experiment.Plan {
		return experiment.Plan{Env: id, Options: o, Steps: byScale(s, 400_000, 1_000_000), Episodes: byScale(s, 20, 100)}
	}
	positive := s.board(plan(nil), append(rivals, dqn)...)
	negative := s.board(plan(options{"correlation": "negative"}), append(rivals, dqn)...)
	shuffled := s.board(plan(options{"shuffle_every": "50"}), "lru", dqn)
	capacities := []float64{40, 50, 60, 70, 80}
	var sizes []*board
	for _, capacity := range capacities {
		sizes = append(sizes, s.board(plan(options{"capacity": fmt.Sprint(capacity)}), "lru"))
	}
	oneFile := filepath.Join(s.Scratch, "one-file.csv")
	s.err = cmp.Or(s.err, atomicfile.WriteBytes(oneFile, []byte("chunks,speed\n40,3\n")))
	growing := s.board(plan(options{"catalogue": oneFile, "requests": "41", "capacity": "40"}), "glru")
	return func() {
		for i, b := range []*board{positive, negative} {
			correlation := []string{"positive", "negative"}[i]
			for j, theirs := range [][]float64{{-50.82, -58.56, -43.75, -56.95, -119.57}, {-12.61, -9.83, -15.47, -16.62, -27.79}}[i] {
				s.figure("Table I", rivals[j]+", "+correlation, theirs, b.score(rivals[j]))
			}
			theirs := []float64{-38.17, -9.47}[i]
			s.claim("Table I", "DeepChunk, "+correlation, fmt.Sprint(theirs), b.score(dqn).String(), "at least theirs", verdictOf(b.score(dqn).mean() >= theirs))
			s.less("Table I", "the best rival earns less than DeepChunk, "+correlation, b.best("mean_reward", -1, rivals...), b.score(dqn))
			s.less(fmt.Sprint("Figure ", 5+i), "DeepChunk stalls least, "+correlation, b.metric(dqn, stall), b.best(stall, 1, rivals...))
		}
		s.less("Figure 5", "the best rival has a lower hit ratio than DeepChunk", positive.best(hits, -1, rivals...), positive.metric(dqn, hits))
		s.less("Figure 6", "DeepChunk gives up some hit ratio", negative.metric(dqn, hits), negative.best(hits, -1, rivals...))
		s.figure("Figure 7", "LRU's stall at 80 chunks, over that at 40", 0.5, sizes[4].metric("lru", stall).with(sizes[0].metric("lru", stall), over))
		s.figure("Figure 7", "LRU's hit ratio at 80 chunks, over that at 40", 1.5, sizes[4].metric("lru", hits).with(sizes[0].metric("lru", hits), over))
		s.plot(lines(render.Plot{Title: "Figure 7", X: "capacity"}, stall, capacities, sizes, "lru"))
		s.figure("Figure 8", "the hit ratio at which a file of 40 chunks stops stalling", 0.4, growing.each("glru", func(r *results.Run) float64 {
			course := r.Details["over_time"]
			return column(course, hits)[slices.IndexFunc(column(course, stall), func(x float64) bool { return x < 1e-9 })]
		}))
		for _, part := range []string{stall, hits} {
			deviation := func(r *results.Run) float64 { return stat.StdDev(column(r.Details["objects"], part)[:5], nil) }
			s.less("Figure 9", part+" varies less over the top five files than under LRU", positive.each(dqn, deviation), positive.each("lru", deviation))
		}
		s.less("Figure 10", "with shuffles, DeepChunk stalls less than LRU", shuffled.metric(dqn, stall), shuffled.metric("lru", stall))
		s.less("Figure 10", "with shuffles, LRU has the lower hit ratio", shuffled.metric("lru", hits), shuffled.metric(dqn, hits))
		s.plot(course("Figure 10, one episode", shuffled, stall, "lru", dqn))
	}
}

// course plots a metric through one episode.
func course(title string, b *board, metric string, policies ...string) render.Plot {
	p := render.Plot{Title: title, X: "request", Y: metric}
	for _, policy := range policies {
		table := b.Row(policy).Runs[0].Details["over_time"]
		p.Series = append(p.Series, render.Series{Name: policy, X: column(table, "request"), Y: column(table, metric)})
	}
	return p
}
