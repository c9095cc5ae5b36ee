package slotcache

import (
	"fmt"
	"maps"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/learned"
	"github.com/cachegym/cachegym/internal/policies/popularity"
	"github.com/cachegym/cachegym/trace"
)

var cacheOptions = []env.Option{
	{
		Name: "bypass", Kind: env.Bool, Default: "false",
		Doc: "add a last action that does not store the requested object",
	},
	{
		Name: "objective", Kind: env.Choice, Default: "misses", Choices: []string{"misses", "bytes"},
		Doc: "which miss ratio to lower",
	},
	{
		Name: "window", Kind: env.Int, Min: 10, Max: 4e8,
		Doc: "requests in a window of the popularity policy; " +
			"unless set, 20,000 for shift, and otherwise 20 times the capacity",
	},
}

// replay is what both environments and the baselines share: the requests, the
// capacity and the score.
type replay struct {
	*episode.State
	source        requestSource
	capacity      int64
	typedCapacity string
	// inBytes is about the capacity, and countsBytes about the objective.
	inBytes, countsBytes, bypass bool
	// scoredFrom is the first request after the warm-up.
	scoredFrom int

	// predictor is nil unless the popularity policy is playing.
	predictor *popularity.Cache
	window    int

	requests *trace.Trace
	ids      []uint32
	// now is the number of requests seen. The last of them may still be waiting
	// for room.
	now                 int
	misses, missedBytes int64
	// bytes adds up the scored requests before position summed.
	bytes  int64
	summed int
}

func newReplay(o env.Options, source requestSource, capacity string) (*replay, error) {
	r := &replay{
		source:        source,
		typedCapacity: capacity,
		bypass:        o.Bool("bypass"),
		countsBytes:   o.Text("objective") == "bytes",
	}
	r.scoredFrom = int(o.Float("warmup") * float64(source.Requests))
	if r.countsBytes && !source.hasSizes() {
		return nil, fmt.Errorf("objective=bytes needs requests with sizes; " +
			"use a trace that has them, or name the size with --columns size=NAME")
	}
	var err error
	r.capacity, r.inBytes, err = source.capacity(capacity, workload.KeyShare(o, source.file))
	r.window = popularityWindow(o, r.capacity)
	return r, err
}

// describe completes the spec of the one agent, and sets up the episode state.
func (r *replay) describe(o env.Options, agent env.Agent, memory int64) {
	spec := env.NewSpec(o, agent)
	spec.FixedRequests, spec.Memory = r.source.Fixed, memory+r.source.memory()
	spec.Options["capacity"] = r.capacity
	if r.inBytes || workload.KeyShare(o, r.source.file) != 1 {
		spec.Options["capacity"] = r.typedCapacity
	}
	if file := r.source.file; file != nil {
		workload.Describe(spec, o, file)
	}
	if r.holdsEverything() {
		spec.Notes = append(spec.Notes, fmt.Sprintf(
			"warning: a capacity of %v holds every object, so all policies tie; use less", spec.Options["capacity"]))
	}
	if r.fitsNothing() {
		spec.Notes = append(spec.Notes, fmt.Sprintf("warning: no object fits a capacity of %s; use more",
			r.typedCapacity))
	}
	r.State = episode.NewState(o.Context(), spec)
}

func (r *replay) holdsEverything() bool {
	if !r.inBytes {
		return r.capacity >= int64(r.source.Objects)
	}
	return r.capacity >= r.source.file.Footprint()
}

func (r *replay) fitsNothing() bool {
	for i := 0; r.inBytes && i < r.source.Requests; i++ {
		if r.source.file.Size(i) <= r.capacity {
			return false
		}
	}
	return r.inBytes
}

func (r *replay) shared() *replay { return r }

// begin starts an episode for an agent.
func (r *replay) begin(seed int64) error {
	workloadSeed, err := r.Begin(seed)
	if err != nil {
		return err
	}
	return r.load(workloadSeed)
}

func (r *replay) load(workloadSeed uint64) error {
	requests, err := r.source.Generate(workloadSeed)
	if err != nil {
		return err
	}
	r.requests = requests
	r.ids = requests.IDs()
	r.predictor = nil
	r.now = 0
	r.misses = 0
	r.missedBytes = 0
	r.bytes = 0
	r.summed = r.scoredFrom
	return nil
}

// room returns how much of the capacity the object of request i would take.
func (r *replay) room(i int) int64 {
	if r.inBytes {
		return r.requests.Size(i)
	}
	return 1
}

// worth returns what a hit on request i adds to the objective.
func (r *replay) worth(i int) float64 {
	if r.countsBytes {
		return float64(r.requests.Size(i))
	}
	return 1
}

func (r *replay) countMiss(i int) {
	if i >= r.scoredFrom {
		r.misses++
		r.missedBytes += r.requests.Size(i)
	}
}

// settle turns what became of a watched object into a transition about one candidate.
func (r *replay) settle(sample learned.Sample) {
	t := r.SettleBlank()
	t.Agent = agentName
	t.Observation = r.Keep(sample.Features)
	t.Action = env.NoAction
	t.Reward = sample.Reward
	t.Discount = sample.Discount
	if sample.Discount != 0 {
		t.NextAgent = agentName
		t.NextObservation = r.Keep(sample.Later)
	}
}

// Metrics counts a request without a size as one byte.
func (r *replay) Metrics() map[string]float64 {
	if !r.source.hasSizes() {
		r.bytes, r.summed = int64(max(0, r.now-r.scoredFrom)), r.now
	}
	for ; r.summed < r.now; r.summed++ {
		r.bytes += r.requests.Size(r.summed)
	}
	requests := float64(max(0, r.now-r.scoredFrom))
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
	return metrics
}

func (r *replay) Details() map[string]env.Table {
	if r.predictor == nil {
		return nil
	}
	shares := env.Table{Columns: []string{"real", "predicted"}, Rows: r.predictor.LastWindow()}
	return map[string]env.Table{"popularity": shares}
}

var missScoring = env.Scoring{
	Metric:    "miss_ratio",
	Columns:   []string{"misses", "prediction_error", "mean_error", "repeat_error"},
	Reference: "lru",
}

// Scoring ranks by the objective, and shows bytes when the capacity is in bytes.
func (r *replay) Scoring() env.Scoring {
	scoring := missScoring
	if r.countsBytes {
		scoring.Metric, scoring.Columns = "byte_miss_ratio", []string{"missed_bytes", "miss_ratio", "misses"}
	} else if r.inBytes {
		scoring.Columns = []string{"misses", "byte_miss_ratio"}
	}
	return scoring
}

func (r *replay) Fingerprints() []string { return workload.Fingerprints(r.source.file) }
