package slotcache

import (
	"fmt"
	"maps"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

// Metrics counts a request without a size as one byte.
func (r *replay) Metrics() map[string]float64 {
	r.sumRequests()
	requests := float64(r.reads)
	metrics := map[string]float64{
		"miss_ratio":      episode.Ratio(float64(r.misses), requests),
		"requests":        requests,
		"misses":          float64(r.misses),
		"missed_bytes":    float64(r.missedBytes),
		"byte_miss_ratio": episode.Ratio(float64(r.missedBytes), float64(r.bytes)),
	}
	if r.predictor != nil {
		maps.Copy(metrics, r.predictor.Metrics())
	}
	if !r.contentsUnknown {
		metrics[writtenBytes] = float64(r.written())
	}
	if r.changes != nil && !r.contentsUnknown {
		r.addCauses(metrics)
	}
	if r.sample != nil {
		metrics[workload.SampleError] = r.sampleErrorOf(metrics[r.Scoring().Metric])
	}
	return metrics
}

func (r *replay) sumRequests() {
	if r.changes == nil && !r.source.hasSizes() {
		r.reads = int64(max(0, r.now-r.scoredFrom))
		r.bytes = r.reads
		return
	}
	for ; r.summed < r.now; r.summed++ {
		if r.requests.Operation(r.summed) == trace.OpRead {
			r.reads++
			r.bytes += r.requests.Size(r.summed)
		}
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

// Scoring ranks by the objective, and shows bytes when the capacity is in bytes.
func (r *replay) Scoring() env.Scoring {
	scoring := missScoring
	if r.cost.IsBytes() {
		scoring.Metric, scoring.Columns = "byte_miss_ratio", []string{"missed_bytes", "miss_ratio", "misses"}
	} else if r.inBytes {
		scoring.Columns = []string{"misses", "byte_miss_ratio"}
	}
	scoring.Columns = slices.Concat(scoring.Columns[:1], r.causeColumns(), scoring.Columns[1:])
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
