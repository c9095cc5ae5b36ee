package trace

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/numeric/pcg"
	"github.com/cachegym/cachegym/internal/numeric/zipf"
)

// Zipf generates independent requests. Rank k is asked for with probability
// proportional to k^-Exponent.
type Zipf struct {
	Requests int
	// Objects is the number of ranks. With 0 they are unbounded, and Exponent
	// must be above 1.
	Objects  int
	Exponent float64
}

// Generate returns the trace of a seed.
func (z Zipf) Generate(seed uint64) (*Trace, error) {
	if z.Objects == 0 && z.Exponent <= 1 {
		return nil, fmt.Errorf("exponent %v needs a bounded catalogue; set objects, or use an exponent above 1",
			z.Exponent)
	}
	if z.Objects < 0 || !(z.Exponent >= 0) {
		return nil, errors.New("objects and exponent must not be negative")
	}
	source := newSource(seed)
	if z.Objects == 0 {
		law := zipf.NewUnbounded(z.Exponent)
		return generateKeys(z.Requests, func(keys []uint64) {
			law.Fill(keys, source)
			for i, rank := range keys {
				// Rare ranks are too far apart for the table of small keys.
				if rank > 1<<10 {
					rank |= 1 << 62
				}
				keys[i] = rank
			}
		})
	}
	rng := rand.New(source)
	law := zipf.New(z.Objects, z.Exponent)
	return generateKeys(z.Requests, func(keys []uint64) {
		for i := range keys {
			keys[i] = uint64(law.Draw(rng))
		}
	})
}

// Flood generates a cycle through Objects keys, which defeats LRU in any
// smaller cache.
type Flood struct {
	Requests, Objects int
}

// Generate returns the trace, which is the same for every seed.
func (f Flood) Generate(uint64) (*Trace, error) {
	if f.Objects < 1 {
		return nil, errors.New("a flood needs at least 1 object")
	}
	next := 0
	return generateKeys(f.Requests, func(keys []uint64) {
		for i := range keys {
			keys[i] = uint64(next % f.Objects)
			next++
		}
	})
}

// Shift generates Poisson arrivals whose popularity changes. Half of the
// requests follow a fixed Zipf law over half of the objects. The rest follow one
// over the other half, whose ranks are shuffled every Period requests. With
// Period 0 there is one fixed law over all objects.
type Shift struct {
	Requests, Objects, Period int
	Exponent                  float64
}

// Generate returns the trace of a seed.
func (s Shift) Generate(seed uint64) (*Trace, error) {
	const meanGap = 20
	if s.Objects < 2 || s.Period < 0 || !(s.Exponent >= 0) {
		return nil, errors.New("a shift needs at least 2 objects, and a period and an exponent that are not negative")
	}
	rng, steady := rand.New(newSource(seed)), s.Objects
	var shifting zipf.Law
	var order []int
	if s.Period > 0 {
		steady = s.Objects / 2
		shifting, order = zipf.New(s.Objects-steady, s.Exponent), rng.Perm(s.Objects-steady)
	}
	fixed, position := zipf.New(steady, s.Exponent), 0
	return generateTimed(s.Requests, func(r *builder.Request) {
		r.Time += meanGap * rng.ExpFloat64()
		if s.Period > 0 && position > 0 && position%s.Period == 0 {
			rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		}
		position++
		if s.Period > 0 && rng.IntN(2) == 1 {
			r.Number = uint64(steady + order[shifting.Draw(rng)])
		} else {
			r.Number = uint64(fixed.Draw(rng))
		}
	})
}

func newSource(seed uint64) *pcg.Source {
	source := new(pcg.Source)
	source.Seed(builder.Scramble(seed), math.MaxUint64-seed)
	return source
}

func checkLength(requests int) error {
	if requests < 1 || requests >= builder.MaxRequests {
		return fmt.Errorf("requests is %d; use 1 to %d", requests, builder.MaxRequests-1)
	}
	return nil
}

// generateKeys makes requests that have only keys. It asks for those a batch at a time.
func generateKeys(requests int, fill func(keys []uint64)) (*Trace, error) {
	if err := checkLength(requests); err != nil {
		return nil, err
	}
	return newTrace(builder.Generate(requests, fill)), nil
}

func generateTimed(requests int, next func(*builder.Request)) (*Trace, error) {
	if err := checkLength(requests); err != nil {
		return nil, err
	}
	b := builder.New(builder.Options{KeepTimes: true}, builder.Purpose{})
	b.Timed = true
	b.Expect(requests)
	var r builder.Request
	for range requests {
		next(&r)
		if err := b.Add(&r); err != nil {
			return nil, err
		}
	}
	return newTrace(b.List()), nil
}

// FromKeys returns the trace of the given requests. Sizes may be nil.
func FromKeys(keys []uint64, sizes []int64) (*Trace, error) {
	if sizes != nil && len(sizes) != len(keys) {
		return nil, fmt.Errorf("got %d sizes for %d keys; give one for each, or none", len(sizes), len(keys))
	}
	b := builder.New(builder.Options{}, builder.Purpose{})
	b.Sized = sizes != nil
	for i, key := range keys {
		r := builder.Request{Number: key}
		if b.Sized {
			r.Size = sizes[i]
			if r.Size < 0 {
				return nil, fmt.Errorf("size %d is negative", i)
			}
		}
		if err := b.Add(&r); err != nil {
			return nil, err
		}
	}
	return newTrace(b.List()), nil
}
