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
		err := r.play(ctx, seed, func(c evict.Config) evict.Cache {
			g := &guest{replay: r}
			harness = build(c, g.current)
			g.changingCache = admissionOf(parameters).inFrontOf(harness, r).(changingCache)
			return g
		})
		if err != nil {
			return err
		}
		harness.Finish()
		_, isWhole := harness.(*own.Auditor)
		if isWhole {
			r.markWholeCache()
		}
		return nil
	})
}

// changingCache follows writes, deletes and expiry.
type changingCache interface {
	evict.Remover
	evict.Resizer
}

// guest is a user's policy or cache at play, behind any admission. It knows which request is being served.
type guest struct {
	changingCache
	replay *replay
	// served counts the calls of Request that have returned.
	served int
}

func (g *guest) Request(id uint32, room int64) bool {
	hit := g.changingCache.Request(id, room)
	g.served++
	return hit
}

func (g *guest) current() own.Request {
	r := g.replay
	i := r.serving(g.served)
	return own.Request{Number: i + 1, Size: r.requests.Size(i), Write: r.requests.Operation(i) == trace.OpWrite}
}

// markWholeCache notes that the episode's contents were out of sight, and with them the cause of each miss.
func (r *replay) markWholeCache() {
	r.wholeCache = true
	if r.changes != nil {
		r.changes.unknown = true
	}
}
