package slotcache

import (
	"maps"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

// timelineStretches is the most rows that the table over_time has.
const timelineStretches = 40

// timeline adds up what the scored misses cost the objective, in equal stretches of the scored requests.
type timeline struct {
	span int
	lost [timelineStretches]float64
	// misses counts those that it was told of.
	misses int64
}

// KeepDetails makes later episodes record the table over_time. That takes a call for each miss, so it is
// not done unasked.
func (r *replay) KeepDetails() {
	if r.timeline != nil {
		return
	}
	r.timeline = &timeline{}
	r.ReportMisses(func(i int) {
		if i >= r.scoredFrom {
			r.timeline.misses++
			r.timeline.lost[(i-r.scoredFrom)/r.timeline.span] += r.costOf(i)
		}
	})
}

func (t *timeline) reset(scoredRequests int) {
	*t = timeline{span: max(1, (scoredRequests+timelineStretches-1)/timelineStretches)}
}

// overTime returns the objective in each stretch that has reads, beside the stretch's last request.
func (r *replay) overTime() env.Table {
	table := env.Table{Columns: []string{"request", r.Scoring().Metric}}
	for stretch, lost := range r.timeline.lost {
		start := r.scoredFrom + stretch*r.timeline.span
		end := min(start+r.timeline.span, r.now)
		if wanted := r.costOfReads(start, end); wanted > 0 {
			table.Rows = append(table.Rows, []float64{float64(end), episode.Ratio(lost, wanted)})
		}
	}
	return table
}

func (r *replay) costOfReads(start, end int) float64 {
	if r.cost.IsOne() && !r.requests.HasOperations() {
		return float64(end - start)
	}
	total := 0.0
	for i := start; i < end; i++ {
		if r.requests.Operation(i) == trace.OpRead {
			total += r.costOf(i)
		}
	}
	return total
}

// Details has the profile of a trace file, the course of the score, and the popularity policy's last window.
func (r *replay) Details() map[string]env.Table {
	details := map[string]env.Table{}
	maps.Copy(details, workload.ProfileOf(r.source.file))
	// A bound may count its misses without placing them in time.
	if r.timeline != nil && r.requests != nil && r.timeline.misses == r.missed.count {
		details["over_time"] = r.overTime()
	}
	if r.predictor != nil {
		details["popularity"] = env.Table{Columns: []string{"real", "predicted"}, Rows: r.predictor.LastWindow()}
	}
	return details
}
