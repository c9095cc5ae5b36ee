package chunkcache

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

var partNames = []string{"mean_reward", "chunk_hit_ratio", "stall_time", "download_time"}

var (
	rewardScoring = env.Scoring{Metric: "mean_reward", Maximize: true, Columns: partNames[1:], Reference: "lru"}
	byteScoring   = env.Scoring{
		Metric: "byte_miss_ratio", Columns: []string{"origin_bytes", "chunk_hit_ratio"}, Reference: "lru",
	}
)

// Scoring ranks by the objective.
func (c *chunkCache) Scoring() env.Scoring {
	if c.steady.SavesBytes {
		return byteScoring
	}
	return rewardScoring
}

// score adds up the outcomes after the warm-up, overall and for each object.
type score struct {
	from     int
	total    tally
	byObject []tally
	overTime episode.Series
}

type tally struct {
	requests float64
	sum      chunks.Outcome
}

func (t *tally) add(o chunks.Outcome) {
	t.requests++
	t.sum.Reward += o.Reward
	t.sum.HitRatio += o.HitRatio
	t.sum.Stall += o.Stall
	t.sum.Download += o.Download
}

func (t *tally) means() []float64 {
	n := max(t.requests, 1)
	return []float64{t.sum.Reward / n, t.sum.HitRatio / n, t.sum.Stall / n, t.sum.Download / n}
}

func newScore(requests int, warmup float64) score {
	return score{from: int(warmup * float64(requests)), overTime: episode.NewSeries(requests, partNames...)}
}

func (s *score) reset(objects int) {
	s.total = tally{}
	s.byObject = hugepage.Resized(s.byObject, objects)
	s.overTime.Clear()
}

func (s *score) add(request int, object chunks.Handle, o chunks.Outcome) {
	s.overTime.Add(request, o.Reward, o.HitRatio, o.Stall, o.Download)
	if request >= s.from {
		s.total.add(o)
		s.byObject[object].add(o)
	}
}

func (c *chunkCache) Metrics() map[string]float64 {
	metrics := map[string]float64{"requests": c.score.total.requests}
	for i, mean := range c.score.total.means() {
		metrics[partNames[i]] = mean
	}
	if c.steady.SavesBytes {
		fetched := 0 - c.score.total.sum.Reward
		metrics["origin_bytes"] = math.Round(fetched * float64(c.chunkSize))
		metrics["byte_miss_ratio"] = fetched / c.requestedRoom()
		return metrics
	}
	metrics["hit_reward"] = c.steady.HitWeight * metrics["chunk_hit_ratio"]
	metrics["stall_reward"] = 0 - c.steady.StallWeight*metrics["stall_time"]
	metrics["download_reward"] = 0 - c.steady.DownloadWeight*metrics["download_time"]
	return metrics
}

// requestedRoom returns what the scored requests would fetch without a cache, in chunks. It is above 0.
func (c *chunkCache) requestedRoom() float64 {
	room := math.SmallestNonzeroFloat64
	for object, t := range c.score.byObject {
		room += t.requests * c.objects[object].Size()
	}
	return room
}

func (c *chunkCache) Details() map[string]env.Table {
	objects := env.Table{Columns: append([]string{"chunks", "cached", "requests"}, partNames...)}
	for i, t := range c.score.byObject {
		objects.Labels = append(objects.Labels, c.name(i))
		held := c.held(chunks.Handle(i))
		row := []float64{float64(c.objects[i].Chunks), float64(held), t.requests}
		objects.Rows = append(objects.Rows, append(row, t.means()...))
	}
	return map[string]env.Table{"objects": objects, "over_time": c.score.overTime.Table()}
}
