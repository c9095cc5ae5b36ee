package chunkcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

var partNames = []string{"mean_reward", "chunk_hit_ratio", "stall_time", "download_time"}

// score adds up the outcomes after the warm-up, overall and for each object.
type score struct {
	from     int
	total    tally
	byObject []tally
	overTime episode.Series
}

type tally struct {
	requests float64
	outcome
}

func (t *tally) means() []float64 {
	n := max(t.requests, 1)
	return []float64{t.reward / n, t.hitRatio / n, t.stall / n, t.download / n}
}

func newScore(requests int, warmup float64) score {
	return score{from: int(warmup * float64(requests)), overTime: episode.NewSeries(requests, partNames...)}
}

func (s *score) reset(objects int) {
	s.total, s.byObject = tally{}, hugepage.Resized(s.byObject, objects)
	s.overTime.Clear()
}

func (s *score) add(request, object int, o outcome) {
	if s.overTime.Add(request, o.reward, o.hitRatio, o.stall, o.download); request >= s.from {
		s.total.requests++
		s.total.add(o)
		s.byObject[object].requests++
		s.byObject[object].add(o)
	}
}

func (c *chunkCache) Metrics() map[string]float64 {
	metrics := map[string]float64{"requests": c.score.total.requests}
	for i, mean := range c.score.total.means() {
		metrics[partNames[i]] = mean
	}
	metrics["hit_reward"] = c.steady.hitWeight * metrics["chunk_hit_ratio"]
	metrics["stall_reward"] = 0 - c.steady.stallWeight*metrics["stall_time"]
	metrics["download_reward"] = 0 - c.steady.downloadWeight*metrics["download_time"]
	return metrics
}

func (c *chunkCache) Details() map[string]env.Table {
	objects := env.Table{Columns: append([]string{"chunks", "cached", "requests"}, partNames...)}
	for i, t := range c.score.byObject {
		objects.Labels = append(objects.Labels, c.name(i))
		objects.Rows = append(objects.Rows, append([]float64{float64(c.objects[i].chunks), float64(c.cache.held[i]), t.requests}, t.means()...))
	}
	return map[string]env.Table{"objects": objects, "over_time": c.score.overTime.Table()}
}
