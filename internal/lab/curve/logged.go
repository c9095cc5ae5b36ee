package curve

import (
	"context"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// Logged sets the hit ratio that a log records beside the model's.
type Logged struct {
	HitRatio float64 `json:"hit_ratio"`
	// Policy stands for the logged server. Capacity is about the least at which it has that hit ratio, or nil.
	Policy   string `json:"policy"`
	Capacity *int64 `json:"capacity"`
	// Replayed is the policy's hit ratio there, or without a capacity in the largest cache.
	Replayed float64 `json:"replayed_hit_ratio"`
}

// likeTheServer returns the job that is most like the logged server: its usual policy, another of its own, or LRU.
func (s *study) likeTheServer() *experiment.Job {
	settable := slices.IndexFunc(s.jobs, func(j experiment.Job) bool { return j.IsSettable() })
	switch {
	case settable < 0:
		return s.lru.Job
	case s.reference != nil && s.reference.Job.IsSettable():
		return s.reference.Job
	}
	return &s.jobs[settable]
}

// findLogged returns nil unless the log records hits. Whatever the objective, those are a share of the reads.
func (s *study) findLogged(ctx context.Context) (*Logged, error) {
	if !workload.RecordsHits(s.log.Trace) {
		return nil, nil
	}
	job := s.likeTheServer()
	search := s.searchFor(job)
	search.Tolerance = coarseTolerance
	largest, err := s.replay(ctx, job, search.RoundUp(search.Limit))
	if err != nil || !largest.hasLogged {
		return nil, err
	}
	logged := &Logged{HitRatio: largest.loggedHitRatio, Policy: job.Run.Policy, Replayed: largest.hitRatio}
	if largest.hitRatio+roundingError < logged.HitRatio {
		return logged, nil
	}
	search.IsEnough = func(capacity int64) (bool, error) {
		got, err := s.replay(ctx, job, capacity)
		isEnough := got.hitRatio+roundingError >= logged.HitRatio
		if isEnough {
			logged.Replayed = got.hitRatio
		}
		return isEnough, err
	}
	capacity, err := search.Smallest()
	logged.Capacity = new(s.log.Unscaled(capacity))
	return logged, err
}

// loggedWarning is empty unless no size comes near the logged hit ratio.
func (r *Result) loggedWarning() string {
	l := r.Logged
	if l == nil || !advice.IsFar(l.Replayed, l.HitRatio) {
		return ""
	}
	where := l.Policy + " with room for every object"
	if l.Capacity != nil {
		where = l.Policy + " at " + r.inWords(*l.Capacity)
	}
	return advice.FarFromLog(r.trace, where, l.Replayed, l.HitRatio)
}

// loggedNotes is empty if the log records no hits.
func (r *Result) loggedNotes() []string {
	l := r.Logged
	if l == nil {
		return nil
	}
	own := "The log records a hit ratio of " + render.Number(l.HitRatio) + " for its own server."
	switch {
	case l.Capacity == nil:
		return []string{fmt.Sprintf("%s At no size has %s more than %s.", own, l.Policy, render.Number(l.Replayed))}
	case advice.IsFar(l.Replayed, l.HitRatio):
		return []string{fmt.Sprintf("%s At no size does %s come near it.", own, l.Policy)}
	}
	size := r.amount(*l.Capacity)
	if r.Unit != Bytes {
		size += " " + r.Unit
	}
	return []string{fmt.Sprintf("%s In the replay, %s has that at about %s.", own, l.Policy, size)}
}
