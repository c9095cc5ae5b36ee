package servers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
)

var byDeadline = order{
	parameters: []evict.Parameter{maxmemorySamples},
	needsClock: always,
	newScorer:  func(c Config, _ *rand.Rand) scorer { return deadlines(hugepage.Make[float64](c.Objects)) },
}

// deadlines scores a key the higher, the sooner it expires.
type deadlines []float64

func (d deadlines) created(id uint32, r Request)     { d[id] = r.Deadline }
func (d deadlines) accessed(uint32, Request)         {}
func (d deadlines) overwritten(id uint32, r Request) { d[id] = r.Deadline }
func (d deadlines) score(id uint32, _ int64) float64 { return -d[id] }
