package curve

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

const (
	formatVersion = 1
	// lruResolution is the most by which LRU's miss ratio falls between two of its points, before the second.
	lruResolution = 0.0001
)

// Bytes is one unit of a result's capacities. The other is the environment's [CountUnit].
const Bytes = "bytes"

// CountUnit returns what a plain capacity counts in an environment.
func CountUnit(id string) string {
	d, err := env.Lookup(id)
	if err != nil || d.Display == nil || d.Display.CapacityUnit == "" {
		return "objects"
	}
	return d.Display.CapacityUnit
}

// Result holds the curves. Its capacities are as a user would give them.
type Result struct {
	FormatVersion int    `json:"format_version"`
	Unit          string `json:"unit"`
	// Metric says which miss ratio the points and the hit ratios are about.
	Metric string `json:"metric"`
	// BlockTokens and BlockBytes describe a block of a prefix cache, as far as that is known.
	BlockTokens int   `json:"block_tokens,omitempty"`
	BlockBytes  int64 `json:"block_bytes,omitempty"`
	// Server, unless empty, names the real server whose memory the capacities are.
	Server string `json:"server,omitempty"`
	// LRUPolicy, unless empty, names that server's own LRU, which the sizes are compared with.
	LRUPolicy string `json:"lru_policy,omitempty"`
	// Points are in order of policy, and then of capacity.
	Points  []Point    `json:"points"`
	Sizes   []Size     `json:"sizes"`
	LeftOut []Omission `json:"left_out,omitempty"`
	// Warnings say why some points may mislead.
	Warnings []string `json:"warnings,omitempty"`
	// Logged is nil unless the log records its hits.
	Logged        *Logged          `json:"logged,omitempty"`
	Configuration []recommendation `json:"configuration,omitempty"`

	trace    string
	policies []string
	// capacities are those at which every policy has a point.
	capacities []int64
	// bestHitRatio is that of an LRU cache that holds everything, or under expiry of any better point.
	bestHitRatio float64
	// meanSize is 0 if objects have no sizes, and keyShare is 1 unless the user's log is itself a sample.
	meanSize, keyShare float64
	onePass            bool
	countsCost         bool
	// reference is lru or the server's usual policy. It is empty if neither is shown.
	reference string
	// limits say what the model of the server leaves out.
	limits []string
	// lead is nil unless the reference has a rival.
	lead *lead
}

// Point is one policy at one capacity.
type Point struct {
	Policy    string  `json:"policy"`
	Capacity  int64   `json:"capacity"`
	MissRatio float64 `json:"miss_ratio"`
	// Sample, unless 0, is the share of the keys that were played. Error is then how far off the ratio may be.
	Sample float64 `json:"sample,omitempty"`
	Error  float64 `json:"error,omitempty"`
	Bound  bool    `json:"bound,omitempty"`
	// Pretrained marks a learner that did not start from random weights.
	Pretrained bool `json:"pretrained,omitempty"`
	// NotSettable marks a policy that is shown beside the server's own, and is none of them.
	NotSettable bool `json:"not_settable,omitempty"`
}

// Size is the smallest capacity at which a policy reaches a hit ratio.
type Size struct {
	Policy   string  `json:"policy"`
	HitRatio float64 `json:"hit_ratio"`
	// Capacity is nil if no capacity does.
	Capacity *int64 `json:"capacity"`
	// Bytes is what a capacity of blocks takes, if their size is known.
	Bytes int64 `json:"bytes,omitempty"`
	// Excess is the bytes that a server takes past that capacity. Sizes are compared with it added.
	Excess int64 `json:"excess_memory,omitempty"`
	// LRUCapacityRatio, unless 0, is LRU's capacity for the hit ratio over this one.
	LRUCapacityRatio float64 `json:"lru_capacity_ratio,omitempty"`
	// Estimated reports a capacity that was found from samples.
	Estimated   bool `json:"estimated,omitempty"`
	Bound       bool `json:"bound,omitempty"`
	Pretrained  bool `json:"pretrained,omitempty"`
	NotSettable bool `json:"not_settable,omitempty"`

	// scaled is the capacity as the trace has it.
	scaled int64
}

// Omission is a policy that does not apply to the unit or the objective.
type Omission struct {
	Policy string `json:"policy"`
	Reason string `json:"reason"`
}

func (p Plan) unitOf(inBytes bool) string {
	if inBytes {
		return Bytes
	}
	return CountUnit(p.Env)
}

func (s *study) result(ctx context.Context, curves [][]estimate, sizes []Size) (*Result, error) {
	unavoidable, err := s.unavoidable(ctx)
	if err != nil {
		return nil, err
	}
	r := &Result{
		FormatVersion: formatVersion,
		Unit:          s.unitOf(s.log.InBytes),
		Metric:        s.jobs[0].Run.Scoring.Metric,
		Sizes:         sizes,
		LeftOut:       s.leftOut,
		trace:         filepath.Base(s.Options["trace"]),
		bestHitRatio:  1 - unavoidable,
		keyShare:      s.log.KeyShare,
		onePass:       s.lru.Stack != nil,
		countsCost:    s.setup.MissMetric == workload.MissedCost,
	}
	if s.reference != nil {
		r.reference = s.reference.Job.Run.Policy
	}
	if s.log.Server != nil {
		s.describeServer(r)
	}
	if !s.log.InBytes {
		r.meanSize = s.log.MeanSize()
	}
	if prefixes := s.log.Prefixes; prefixes != nil {
		r.BlockTokens = prefixes.Log.BlockTokens
		r.BlockBytes = prefixes.BlockBytes
	}
	r.Warnings = s.sizeWarnings()
	for _, capacity := range s.capacities {
		r.capacities = append(r.capacities, s.log.Unscaled(capacity))
	}
	for j := range s.jobs {
		run := &s.jobs[j].Run
		r.policies = append(r.policies, run.Policy)
		r.Warnings = append(r.Warnings, s.cautionsOf(run, curves[j])...)
		r.Points = append(r.Points, s.pointsOf(&s.jobs[j], curves[j])...)
	}
	r.Warnings = append(r.Warnings, s.excessWarnings(curves)...)
	for _, p := range r.Points {
		if !p.Bound && !p.NotSettable && (p.Error == 0 || s.hasSettable()) {
			r.bestHitRatio = max(r.bestHitRatio, 1-p.MissRatio)
		}
	}
	r.compareWithLRU()
	curves = s.withoutGainsFromExcess(curves)
	r.lead, err = s.leadOver(ctx, curves)
	if err != nil {
		return nil, err
	}
	r.Logged, err = s.findLogged(ctx)
	if err != nil {
		return nil, err
	}
	if warning := r.loggedWarning(); warning != "" {
		s.Note("warning: " + warning)
		r.Warnings = append(r.Warnings, warning)
	}
	r.Configuration, err = s.recommend(ctx, r, curves)
	return r, err
}

// sizeWarnings says what makes the capacities misleading, whatever the policy.
func (s *study) sizeWarnings() []string {
	if longest := s.longestPrompt(); s.capacities[0] < longest {
		return []string{fmt.Sprintf("The longest prompt has %s. A smaller cache keeps only its start.",
			render.CountOf(float64(longest), "block"))}
	}
	if !s.log.InBytes && s.log.MeanSize() > 0 && s.log.UsualSize() > 0 {
		return []string{"A few huge objects are most of the bytes, so a size in objects " +
			"says little about them; --unit bytes does."}
	}
	return nil
}

// cautionsOf gives a policy's advantage, and its caveat at the largest capacity that has one.
func (s *study) cautionsOf(run *results.Run, curve []estimate) []string {
	var cautions []string
	if run.Advantage != "" {
		cautions = append(cautions, fmt.Sprintf("%s is not like the others: %s.", run.Policy, run.Advantage))
	}
	for i, e := range slices.Backward(curve) {
		if e.caveat != "" {
			at := s.log.Typed(s.capacities[i])
			return append(cautions, fmt.Sprintf("At a capacity of %s, %s %s.", at, run.Policy, e.caveat))
		}
	}
	return cautions
}

func (s *study) pointsOf(job *experiment.Job, curve []estimate) []Point {
	var points []Point
	add := func(capacity int64, e estimate) {
		points = append(points, Point{
			Policy:      job.Run.Policy,
			Capacity:    s.log.Unscaled(capacity),
			MissRatio:   e.score,
			Sample:      e.sampled,
			Error:       e.margin,
			Bound:       job.Run.Bound,
			Pretrained:  job.Run.Pretrained,
			NotSettable: s.cannotBeSetTo(job),
		})
	}
	for i, e := range curve {
		add(s.capacities[i], e)
	}
	hasEverySize := job.Run.Policy == experiment.LRUName && s.lru.Stack != nil && s.log.Server == nil
	if !hasEverySize || len(s.Capacities) > 0 || s.isSample() {
		return points
	}
	for _, capacity := range s.lru.Stack.Steps(lruResolution) {
		if capacity >= s.lru.StackFrom && !slices.Contains(s.capacities, capacity) {
			add(capacity, estimate{score: s.lru.Stack.MissRatio(capacity)})
		}
	}
	slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.Capacity, b.Capacity) })
	return points
}

func (r *Result) compareWithLRU() {
	for _, lru := range r.Sizes {
		if lru.Policy != r.reference || lru.Capacity == nil {
			continue
		}
		for i, size := range r.Sizes {
			if size.HitRatio == lru.HitRatio && size.Capacity != nil {
				r.Sizes[i].LRUCapacityRatio = float64(lru.taken()) / float64(size.taken())
			}
		}
	}
}

// pointsOf returns a policy's points.
func (r *Result) pointsOf(policy string) []Point {
	return slices.DeleteFunc(slices.Clone(r.Points), func(p Point) bool { return p.Policy != policy })
}
