package reuse

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/pcg"
)

// random is Config.Rand, with a shortcut to its source if that is known.
type random struct {
	standard *rand.Rand
	source   *pcg.Source
}

func (r random) Uint32() uint32 {
	if r.source != nil {
		return r.source.Uint32()
	}
	return r.standard.Uint32()
}

func (r random) IntN(n int) int {
	if r.source != nil {
		return r.source.IntN(n)
	}
	return r.standard.IntN(n)
}
