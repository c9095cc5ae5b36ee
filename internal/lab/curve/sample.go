package curve

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
)

const (
	// largeTrace is the number of requests from which keys are sampled.
	largeTrace = 2_000_000
	// samples are played for each point, and their spread gives its error.
	samples = 4
	// A sample has at least this many requests, and its cache room for this many objects.
	minRequests = 100_000
	minSlots    = 500
	// biasAllowance is added to each error, as the spread cannot show what all small caches get wrong alike.
	biasAllowance = 0.002
	// maxError is the widest that is shown. Beyond it the whole trace is replayed.
	maxError = 0.008
)

// isScalable takes a frozen model to be like the presets, which it is but for their learning.
func (s Setup) isScalable(job *experiment.Job) bool {
	isFrozenModel := job.IsLearned() && job.Run.Protocol == env.Frozen
	return isFrozenModel || slices.Contains(s.Scalable, job.Run.Policy) && job.Run.Variant == ""
}

// estimate is a miss ratio. If it comes from a sample, sampled is the share of the keys that were played.
type estimate struct {
	score, margin, sampled float64
	caveat                 string
	// excess is the bytes that a server took past its configured memory.
	excess int64
	// A whole replay of a log that records hits also has those, and its own.
	hitRatio, loggedHitRatio float64
	hasLogged                bool
}

// sampler estimates a miss ratio from small copies of a cache (Waldspurger et al., ATC 2017). Each gets the requests
// for one key in k, and 1/k of the capacity, and its misses count k times.
type sampler struct {
	setup Setup
	log   workload.Log
	// traceStats is taken when the first sample is needed.
	traceStats func() traceStats

	// estimated maps a replayKey to its estimate.
	estimated sync.Map

	mutex sync.Mutex
	drawn map[int][]*trace.Trace
}

// traceStats is what samples need to know of the whole trace.
type traceStats struct {
	// places gives each object its place when all are sorted by kind.
	places []uint32
	// missCost is that of all scored reads, and slotRoom the capacity that a typical object takes.
	missCost, slotRoom float64
}

func newSampler(log workload.Log, setup Setup) *sampler {
	return &sampler{
		setup:      setup,
		log:        log,
		traceStats: sync.OnceValue(func() traceStats { return measureTrace(log) }),
		drawn:      map[int][]*trace.Trace{},
	}
}

// measureTrace sorts the objects by the magnitudes of their counts, sizes and costs, and then by first appearance. A
// sample takes one from each run of k, so it has its due share of the popular, the large, the costly and the recent.
func measureTrace(log workload.Log) traceStats {
	t := log.Trace
	c := traceStats{places: make([]uint32, t.Objects()), slotRoom: 1}
	counts := make([]uint32, t.Objects())
	sizes := make([]int64, t.Objects())
	costs := make([]float64, t.Objects())
	for i, id := range t.IDs() {
		counts[id]++
		cost := 1.0
		if log.MissCost != nil {
			cost = log.MissCost(i)
		}
		if i >= log.ScoredFrom && t.Operation(i) == trace.OpRead {
			c.missCost += cost
		}
		costs[id] = max(costs[id], cost)
		if log.InBytes {
			sizes[id] = max(sizes[id], t.Size(i))
		}
	}
	// A key holds an object's kind above its id.
	keys := make([]uint64, t.Objects())
	var bytes, squares float64
	for id, size := range sizes {
		kind := bits.Len32(counts[id])<<20 | bits.Len64(uint64(size))<<12 | magnitudeOf(costs[id])
		keys[id] = uint64(kind)<<32 | uint64(id)
		bytes += float64(size)
		squares += float64(size) * float64(size)
	}
	slices.Sort(keys)
	for place, key := range keys {
		c.places[uint32(key)] = uint32(place)
	}
	if log.InBytes {
		// This is the size of the object that a random byte belongs to.
		c.slotRoom = squares / bytes
	}
	return c
}

// magnitudeOf returns a cost's binary exponent, as a number of 11 bits.
func magnitudeOf(cost float64) int {
	const fractionBits = 52
	return int(math.Float64bits(math.Abs(cost)) >> fractionBits)
}

// oneIn returns k, which is 1 if the trace or the cache is too small for samples to be both safe and worth it.
func (s *sampler) oneIn(job *experiment.Job, capacity int64) int {
	requests := s.log.Trace.Len()
	if requests < largeTrace || !s.setup.isScalable(job) {
		return 1
	}
	slots := float64(min(capacity, s.log.Whole())) / s.traceStats().slotRoom
	chosen := 1
	for k := 2 * samples; slots/float64(k) >= minSlots && requests/k >= minRequests; k *= 2 {
		// A server's memory may come in steps that are too coarse for a small copy.
		if float64(s.smallCapacity(capacity, k)) <= (1+coarseTolerance)*float64(capacity)/float64(k) {
			chosen = k
		}
	}
	return chosen
}

func (s *sampler) smallCapacity(capacity int64, k int) int64 {
	return s.log.Settable(int64(math.Round(float64(capacity) / float64(k))))
}

// draw returns samples of one key in k, which share no key.
func (s *sampler) draw(k int) []*trace.Trace {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	places := s.traceStats().places
	for sample := len(s.drawn[k]); sample < samples; sample++ {
		subset := workload.Subset(s.log.Trace, func(id uint32) bool {
			run, offset := uint64(places[id])/uint64(k), uint64(places[id])%uint64(k)
			return (splitmix.Mix(run)+offset)%uint64(k) == uint64(sample*k/samples)
		})
		s.drawn[k] = append(s.drawn[k], subset)
	}
	return s.drawn[k]
}

func (s *sampler) estimate(ctx context.Context, job *experiment.Job, capacity int64, k int) (estimate, error) {
	key := replayKey{job.Run.Policy, capacity}
	if e, isKnown := s.estimated.Load(key); isKnown {
		return e.(estimate), nil
	}
	var scores []float64
	for _, subset := range s.draw(k) {
		small := s.log
		small.Trace = subset
		run, err := job.RunAt(ctx, small, s.smallCapacity(capacity, k))
		if err != nil {
			return estimate{}, err
		}
		scores = append(scores, run.Metrics[s.setup.MissMetric]*float64(k)/s.traceStats().missCost)
	}
	mean := results.EstimateOf(scores)
	e := estimate{
		score:   min(1, mean.Mean),
		margin:  mean.Interval + biasAllowance,
		sampled: samples / float64(k),
	}
	s.estimated.Store(key, e)
	return e, nil
}
