package datalake

import (
	"maps"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
)

// traffic counts requests and bytes. fresh bytes are those of first requests, which
// are all that an infinite cache would miss and write.
type traffic struct {
	requests, hits                                   int64
	hit, missed, redirected, written, deleted, fresh int64
}

func (t traffic) plus(u traffic, sign int64) traffic {
	return traffic{
		t.requests + sign*u.requests,
		t.hits + sign*u.hits,
		t.hit + sign*u.hit,
		t.missed + sign*u.missed,
		t.redirected + sign*u.redirected,
		t.written + sign*u.written,
		t.deleted + sign*u.deleted,
		t.fresh + sign*u.fresh,
	}
}

// throughput is equation 12, and cost equation 13.
func (t traffic) throughput() float64 {
	return episode.Ratio(float64(t.hit), float64(t.hit+t.missed-t.fresh))
}
func (t traffic) cost() float64 {
	return episode.Ratio(float64(t.written+t.deleted), 2*float64(t.fresh))
}

func (t traffic) score() float64 { return episode.Ratio(t.throughput(), t.cost()) }

var byteNames = []string{"hit_bytes", "missed_bytes", "redirected_bytes", "written_bytes", "deleted_bytes"}

func (t traffic) bytes() []float64 {
	return []float64{float64(t.hit), float64(t.missed), float64(t.redirected), float64(t.written), float64(t.deleted)}
}

// counters holds the traffic of each day.
type counters struct {
	warmup     float64
	scoredFrom int
	// earlier sums the past days, and unscored the warm-up.
	today, earlier, unscored traffic
	pastDays                 []traffic
}

func (c *counters) reset(requests, days int) {
	*c = counters{
		warmup:     c.warmup,
		scoredFrom: int(c.warmup * float64(requests)),
		pastDays:   slices.Grow(c.pastDays[:0], days),
	}
}

func (c *counters) total() traffic { return c.earlier.plus(c.today, 1) }

// scored returns the traffic since the warm-up ended, or all of it until then.
func (c *counters) scored() traffic { return c.total().plus(c.unscored, -1) }

func (c *counters) beginDay(closesOne bool) {
	if closesOne {
		c.earlier = c.total()
		c.pastDays = append(c.pastDays, c.today)
		c.today = traffic{}
	}
}

func (c *counters) countRequest(number int, size int64, hit, fresh, redirected bool) {
	if number == c.scoredFrom {
		c.unscored = c.total()
	}
	t := &c.today
	t.requests++
	if hit {
		t.hits, t.hit = t.hits+1, t.hit+size
		return
	}
	t.missed += size
	if fresh {
		t.fresh += size
	}
	if redirected {
		t.redirected += size
	}
}

func (c *counters) hitRate() float64 {
	return episode.Ratio(float64(c.today.hits), float64(c.today.requests))
}

func (c *cache) Metrics() map[string]float64 {
	var t traffic
	if c.now > c.scoredFrom {
		t = c.scored()
	}
	metrics := map[string]float64{
		"score": t.score(), "throughput": t.throughput(), "cost": t.cost(),
		"requests": float64(t.requests), "hit_ratio": episode.Ratio(float64(t.hits), float64(t.requests)),
		"requested_bytes": float64(t.hit + t.missed), "occupied_bytes": float64(c.used),
	}
	for i, bytes := range t.bytes() {
		metrics[byteNames[i]] = bytes
	}
	return metrics
}

func (c *cache) Details() map[string]env.Table {
	days := env.Table{Columns: append([]string{"day", "requests", "throughput", "cost"}, byteNames...)}
	byDay := append(slices.Clone(c.pastDays), c.today)[:c.dayIndex]
	for i, t := range byDay {
		row := []float64{float64(c.days[i].day - c.days[0].day), float64(t.requests), t.throughput(), t.cost()}
		days.Rows = append(days.Rows, append(row, t.bytes()...))
	}
	details := map[string]env.Table{"days": days, "over_time": overTime(byDay)}
	maps.Copy(details, workload.ProfileOf(c.file))
	return details
}

// overTime scores stretches of whole days, each beside its last request.
func overTime(days []traffic) env.Table {
	const mostStretches = 40
	table := env.Table{Columns: []string{"request", "score", "throughput", "cost"}}
	var requests int64
	for stretch := range slices.Chunk(days, max(1, (len(days)+mostStretches-1)/mostStretches)) {
		var t traffic
		for _, day := range stretch {
			t = t.plus(day, 1)
		}
		requests += t.requests
		table.Rows = append(table.Rows, []float64{float64(requests), t.score(), t.throughput(), t.cost()})
	}
	return table
}
