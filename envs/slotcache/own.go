package slotcache

import (
	"context"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/own"
	"github.com/cachegym/cachegym/trace"
)

// PlayOwn implements [own.Host], on the path that the baselines take.
func (r *replay) PlayOwn(ctx context.Context, seed int64, build own.Builder, parameters map[string]float64) error {
	var harness own.Harness
	return own.Guard(func() error {
		err := r.play(ctx, seed, parameters, func(c evict.Config) evict.Cache {
			harness = build(c, r.currentRequest)
			return harness
		})
		if err != nil {
			return err
		}
		harness.Finish()
		_, r.wholeCache = harness.(*own.Auditor)
		return nil
	})
}

func (r *replay) currentRequest() own.Request {
	i := r.now
	return own.Request{Number: i + 1, Size: r.requests.Size(i), Write: r.requests.Operation(i) == trace.OpWrite}
}
