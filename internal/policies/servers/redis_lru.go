package servers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
)

var byIdleTime = order{
	parameters: []evict.Parameter{maxmemorySamples},
	needsClock: always,
	newScorer:  func(c Config, _ *rand.Rand) scorer { return lastAccesses(hugepage.Make[int64](c.Objects)) },
}

// lastAccesses scores a key by the whole seconds for which it has been idle.
type lastAccesses []int64

func (l lastAccesses) created(id uint32, r Request)       { l.accessed(id, r) }
func (l lastAccesses) accessed(id uint32, r Request)      { l[id] = wholeSeconds(r.Time) }
func (l lastAccesses) overwritten(uint32, Request)        {}
func (l lastAccesses) score(id uint32, now int64) float64 { return float64(now - l[id]) }
