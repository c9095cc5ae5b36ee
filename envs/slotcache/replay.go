package slotcache

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/misscost"
	"github.com/cachegym/cachegym/internal/policies/popularity"
	"github.com/cachegym/cachegym/trace"
)

// costObjective is the objective under which each miss costs what the log says.
const costObjective = "cost"

var cacheOptions = []env.Option{
	{
		Name: "bypass", Kind: env.Bool, Default: "false",
		Doc: "add a last action that does not store the requested object",
	},
	{
		Name: "objective", Kind: env.Choice, Default: "misses", Choices: []string{"misses", "bytes", costObjective},
		Doc: "which miss ratio to lower; cost takes each request's from the log's column of costs",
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
	// inBytes is about the capacity.
	inBytes, bypass bool
	// cost says what missing a request adds to the objective.
	cost misscost.Cost
	// scoredFrom is the first request after the warm-up.
	scoredFrom int

	// predictor is nil unless the popularity policy is playing.
	predictor *popularity.Cache
	window    int

	// changes is nil unless something other than an eviction can remove an object, or a server needs its clock.
	changes *changes
	// sample is nil unless the requests are a sample of a log.
	sample *sampleScore
	// timeline is nil unless details were asked for.
	timeline *timeline
	// onMiss, unless nil, is told of each read that misses, also in the warm-up.
	onMiss func(request int)
	// refuser is nil unless a policy that may refuse objects is playing.
	refuser evict.Refuser
	// limitsItems reports that the server's limits on an item are applied before the policy sees it.
	limitsItems bool
	// wholeCache reports that a user's cache played, which keeps its contents out of sight.
	wholeCache bool
	// keptNoCache reports that a bound played which only counts, so that nothing was stored.
	keptNoCache bool

	requests *trace.Trace
	// These are columns of the requests. The last two may be nil.
	ids   []uint32        `snapshot:"shared"`
	costs []float64       `snapshot:"shared"`
	marks []requests.Mark `snapshot:"shared"`
	// now is the number of requests seen. The last of them may still be waiting
	// for room.
	now    int
	missed totals
	writes writes
	// read and logged add up the scored requests before position summed.
	read   totals
	logged loggedTotals
	summed int
}

func newReplay(o env.Options, source requestSource, capacity string) (*replay, error) {
	r := &replay{
		source:        source,
		typedCapacity: capacity,
		bypass:        o.Bool("bypass"),
		cost:          misscost.OfObjective(o.Text("objective")),
	}
	r.scoredFrom = int(o.Float("warmup") * float64(source.Requests))
	if r.cost.IsBytes() && !source.hasSizes() {
		return nil, fmt.Errorf("objective=bytes needs requests with sizes; " +
			"use a trace that has them, or name the size with --columns size=NAME")
	}
	if o.Text("objective") == costObjective {
		if !source.hasCosts() {
			return nil, errors.New("objective=cost needs a trace with costs; " +
				"give --trace, and name its column with --columns cost=NAME")
		}
		r.cost = misscost.Given(func(i int) float64 { return r.costs[i] })
	}
	var err error
	r.capacity, r.inBytes, err = source.capacity(capacity)
	if err != nil {
		return nil, err
	}
	r.window = popularityWindow(o, r.capacity)
	if file := source.file; file != nil {
		if workload.HasChanges(file) || source.server != nil || r.mayOutgrow() {
			r.changes = &changes{}
		}
		r.sample = newSampleScore(o.Float("sample"), file)
	}
	if r.sample != nil {
		r.ReportMisses(r.countLostInSample)
	}
	return r, nil
}

// describe completes the spec of the one agent, and sets up the episode state.
func (r *replay) describe(o env.Options, agent env.Agent, memory int64) {
	spec := env.NewSpec(o, agent)
	spec.FixedRequests, spec.Memory = r.source.Fixed, memory+r.source.memory()
	if r.changes != nil {
		spec.Memory += changesBytes * int64(r.source.episodeObjects())
	}
	spec.Options["capacity"] = r.capacity
	if r.inBytes || r.source.keyShare != 1 {
		spec.Options["capacity"] = r.typedCapacity
	}
	workload.Describe(spec, o, r.source.file)
	if r.source.server != nil {
		r.describeServer(spec, o)
	}
	spec.Notes = append(spec.Notes, r.warnings(spec.Options["capacity"])...)
	r.State = episode.NewState(o.Context(), spec)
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

// beginWithoutAgent starts an episode for a baseline, on the requests that an agent would get.
func (r *replay) beginWithoutAgent(seed int64) error {
	workloadSeed, err := r.Reseed(seed)
	if err != nil {
		return err
	}
	return r.load(workloadSeed)
}

func (r *replay) load(workloadSeed uint64) error {
	played, err := r.source.Generate(workloadSeed)
	if err != nil {
		return err
	}
	r.requests = played
	columns := workload.ListOf(played)
	r.ids = columns.IDs
	r.costs = columns.Costs
	r.marks = columns.Marks
	r.rewind()
	return nil
}

// rewind goes back to the first request, with nothing scored.
func (r *replay) rewind() {
	r.predictor = nil
	r.refuser = nil
	r.limitsItems = r.source.server != nil
	r.wholeCache = false
	r.keptNoCache = false
	r.now = 0
	r.missed = totals{}
	r.writes = writes{}
	r.read = totals{}
	r.logged = loggedTotals{}
	r.summed = r.scoredFrom
	if r.changes != nil {
		r.changes.reset(r.requests.Objects())
	}
	if r.sample != nil {
		r.sample.reset(r.requests.Objects())
	}
	if r.timeline != nil {
		r.timeline.reset(len(r.ids) - r.scoredFrom)
	}
}

// room returns how much of the capacity the object of request i would take.
func (r *replay) room(i int) int64 {
	if r.inBytes {
		return r.source.roomOf(r.requests, i)
	}
	return 1
}

// costOf returns what missing request i costs.
func (r *replay) costOf(i int) float64 { return r.cost.Of(i, r.requests.Size(i)) }

func (r *replay) isMarked(i int, mark requests.Mark) bool {
	return r.marks != nil && r.marks[i].Has(mark)
}

func (r *replay) countMiss(i int) {
	if i >= r.scoredFrom {
		r.add(&r.missed, i)
	}
	if r.onMiss != nil {
		r.onMiss(i)
	}
}

// ReportMisses implements [workload.MissReporter]. Earlier listeners go on being told.
func (r *replay) ReportMisses(listener func(request int)) {
	earlier := r.onMiss
	if earlier == nil {
		r.onMiss = listener
		return
	}
	r.onMiss = func(i int) {
		earlier(i)
		listener(i)
	}
}

// Played implements [workload.MissReporter].
func (r *replay) Played() *trace.Trace { return r.requests }

func (r *replay) Fingerprints() []string { return r.source.stretches.Fingerprints() }

// Stretches implements [workload.Stretcher].
func (r *replay) Stretches() workload.Stretches { return r.source.stretches }
