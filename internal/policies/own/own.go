// Package own plays a user's own eviction policy, or a whole cache, and catches its mistakes. The public package
// policy documents what each must do.
package own

import (
	"context"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

// Config is all that a user's code is told in advance. Unlike [evict.Config], it says nothing of the requests.
type Config struct {
	Capacity int64
	InBytes  bool
	Seed     uint64
}

func configOf(c evict.Config) Config {
	return Config{Capacity: c.Capacity, InBytes: c.Sized, Seed: c.Seed}
}

// Request is what [evict.Cache] is not told about the request that it is serving.
type Request struct {
	// Number counts from 1.
	Number int
	// Size is the object's own, even if the capacity is in objects.
	Size  int64
	Write bool
}

// Harness is a user's code in the shape of a built-in policy. Its methods must be called within [Guard].
type Harness interface {
	evict.Remover
	evict.Resizer
	// Finish makes the checks that need the whole episode.
	Finish()
}

// Builder makes the harness of one episode. The harness may call current while it serves a request.
type Builder func(c evict.Config, current func() Request) Harness

// Host is an environment that plays harnesses. After an episode without an error, the score is in its Metrics.
type Host interface {
	// PlayOwn puts in front of the harness any admission that a baseline's parameters ask for. The harness must
	// then report its victims.
	PlayOwn(ctx context.Context, seed int64, build Builder, parameters map[string]float64) error
}
