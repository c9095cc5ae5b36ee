package reuse

import (
	"math/rand/v2"
	"testing"

	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// lruShell holds the latest objects, whatever their sizes.
type lruShell struct {
	*Core
	slots     int
	handles   map[uint64]Handle
	keys      map[Handle]uint64
	lruMisses int
}

// mostSlots keeps a shell small when its capacity is in bytes.
const mostSlots = 1000

func newLRUShell(set *FeatureSet, config Config) *lruShell {
	s := &lruShell{slots: int(min(config.Capacity, mostSlots)), handles: map[uint64]Handle{}, keys: map[Handle]uint64{}}
	config.Forget = func(handle Handle) {
		delete(s.handles, s.keys[handle])
		delete(s.keys, handle)
	}
	s.Core = New(set, config)
	return s
}

func (s *lruShell) get(key uint64, size int64) {
	handle, lruHit := s.Request(s.handles[key], key, size)
	s.handles[key] = handle
	s.keys[handle] = key
	if !lruHit {
		s.lruMisses++
	}
	if !s.Cached.Has(handle) {
		s.Admit(handle)
	}
	s.EndRequest()
	for s.Cached.Len() > s.slots {
		s.Evict(s.Cached.Order.Oldest())
	}
}

func (s *lruShell) row(key uint64) []float32 {
	row := make([]float32, len(s.features.List))
	s.Describe([]Handle{s.handles[key]}, row)
	return row
}

// describe returns the features of a key, by name.
func (s *lruShell) describe(key uint64) map[string]float64 {
	named := map[string]float64{}
	for i, x := range s.row(key) {
		named[s.features.List[i].Name] = float64(x)
	}
	return named
}

func forEachSet(t *testing.T, test func(*testing.T, *FeatureSet)) {
	for _, set := range []*FeatureSet{Basic, Compact, Rich, Blended} {
		t.Run(set.Name, func(t *testing.T) { test(t, set) })
	}
}

// steadyKeys follows one Zipf law for ever.
func steadyKeys() func() uint64 {
	law := zipf.New(5000, 0.9)
	rng := rand.New(rand.NewPCG(2, 2))
	return func() uint64 { return uint64(law.Draw(rng)) }
}
