package slotcache

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/trace"
)

// costMissRatio is the share of the cost of all reads that was paid for misses.
const costMissRatio = "cost_miss_ratio"

// totals adds up scored reads, or the misses among them.
type totals struct {
	count, bytes int64
	// cost is 0 unless the trace has costs.
	cost float64
}

// loggedTotals counts the scored reads whose outcome the log records.
type loggedTotals struct{ hits, misses int64 }

// Metrics counts a request without a size as one byte.
func (r *replay) Metrics() map[string]float64 {
	r.sumRequests()
	metrics := map[string]float64{
		"miss_ratio":      episode.Ratio(float64(r.missed.count), float64(r.read.count)),
		"requests":        float64(r.read.count),
		"misses":          float64(r.missed.count),
		"missed_bytes":    float64(r.missed.bytes),
		"byte_miss_ratio": episode.Ratio(float64(r.missed.bytes), float64(r.read.bytes)),
	}
	if r.source.hasCosts() {
		metrics[workload.MissedCost] = r.missed.cost
		metrics[costMissRatio] = episode.Ratio(r.missed.cost, r.read.cost)
	}
	if r.showsHitRatio() {
		metrics[workload.HitRatio] = episode.Ratio(float64(r.read.count-r.missed.count), float64(r.read.count))
	}
	if recorded := r.logged.hits + r.logged.misses; recorded > 0 {
		metrics[workload.LoggedHitRatio] = float64(r.logged.hits) / float64(recorded)
	}
	if exceeder, ok := r.refuser.(servers.Exceeder); ok {
		metrics[workload.ExcessMemory] = float64(exceeder.Excess())
	}
	if r.predictor != nil {
		maps.Copy(metrics, r.predictor.Metrics())
	}
	if !r.keptNoCache {
		metrics[workload.WrittenBytes] = float64(r.written())
	}
	if r.changes != nil && !r.keptNoCache && !r.wholeCache {
		r.addCauses(metrics)
	}
	if r.sample != nil {
		metrics[workload.SampleError] = r.sampleErrorOf(metrics[r.Scoring().Metric])
	}
	return metrics
}

// showsHitRatio reports that the user has a server's own figure to compare with, and servers count hits.
func (r *replay) showsHitRatio() bool { return r.source.server != nil || r.source.recordsHits() }

func (r *replay) sumRequests() {
	if r.changes == nil && !r.source.hasSizes() && r.costs == nil && r.marks == nil {
		r.read.count = int64(max(0, r.now-r.scoredFrom))
		r.read.bytes = r.read.count
		return
	}
	for ; r.summed < r.now; r.summed++ {
		if r.requests.Operation(r.summed) != trace.OpRead {
			continue
		}
		r.add(&r.read, r.summed)
		if r.isMarked(r.summed, requests.LoggedHit) {
			r.logged.hits++
		}
		if r.isMarked(r.summed, requests.LoggedMiss) {
			r.logged.misses++
		}
	}
}

func (r *replay) add(t *totals, i int) {
	t.count++
	t.bytes += r.requests.Size(i)
	if r.costs != nil {
		t.cost += r.costs[i]
	}
}

// Caveat says why the last episode's score may mislead, or is empty.
func (r *replay) Caveat() string {
	// Any log has a few large objects, and refusing those is the policy's design.
	const manyRefused = 0.05
	if r.wholeCache && !r.bypass {
		return "may bypass: a whole cache may decline to store an object, which belady may not without bypass=true"
	}
	if r.refuser == nil {
		return ""
	}
	if exceeder, ok := r.refuser.(servers.Exceeder); ok && r.source.keyShare != 1 && exceeder.Excess() > 0 {
		return "has too few pages: a sample shrinks the memory but not the first page of each slab class, " +
			"so it hits too often; leave out --sample"
	}
	refused, rule := r.refuser.Refused()
	if float64(refused) <= manyRefused*float64(r.now) {
		return ""
	}
	return fmt.Sprintf("refuses many: %d of the %d requests were for objects that it would not store; %s",
		refused, r.now, rule)
}

var missScoring = env.Scoring{
	Metric:    "miss_ratio",
	Columns:   []string{"misses", "prediction_error", "mean_error", "repeat_error"},
	Reference: "lru",
}

// Scoring ranks by the objective, and shows what else the trace and the capacity make of interest.
func (r *replay) Scoring() env.Scoring {
	scoring := missScoring
	switch {
	case r.cost.IsGiven():
		scoring.Metric, scoring.Columns = costMissRatio, []string{workload.MissedCost, "miss_ratio", "misses"}
	case r.cost.IsBytes():
		scoring.Metric, scoring.Columns = "byte_miss_ratio", []string{"missed_bytes", "miss_ratio", "misses"}
	case r.inBytes:
		scoring.Columns = []string{"misses", "byte_miss_ratio"}
	}
	scoring.Columns = slices.Concat(scoring.Columns[:1], r.causeColumns(), scoring.Columns[1:])
	if r.source.hasCosts() && !r.cost.IsGiven() {
		scoring.Columns = append(scoring.Columns, costMissRatio)
	}
	if r.source.hasSizes() {
		scoring.Columns = append(scoring.Columns, workload.WrittenBytes)
	}
	if r.source.recordsHits() {
		scoring.Columns = slices.Insert(scoring.Columns, 0, workload.LoggedHitRatio)
	}
	if r.showsHitRatio() {
		scoring.Columns = slices.Insert(scoring.Columns, 0, workload.HitRatio)
	}
	if r.source.server != nil {
		scoring.Reference = r.source.server.UsualPolicy()
	}
	if r.sample != nil {
		scoring.Columns = slices.Insert(scoring.Columns, 0, workload.SampleError)
	}
	return scoring
}

var display = &env.Display{
	CapacityUnit: "objects",
	Meanings: map[string]string{
		expiredMisses: "the misses on an object that was cached until it expired",
		deletedMisses: "the misses on an object that was cached until it was deleted",
	},
}

// judge ranks a baseline with admission in front of it only where every policy may decline an object.
func judge(entry env.Entry) (advantage, onTrust string) {
	firstStored, _ := entry.Parameters[admitOn].(float64)
	declines := firstStored > 1 || entry.Parameters[admitBelow] != nil
	if declines && entry.Options["bypass"] == false {
		return "it declines to store objects, which belady and the agents may not; rank it with --set bypass=true", ""
	}
	return "", ""
}
