package slotcache

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// probe finds out whether each miss was stored, by playing the requests up to it and asking for its object again.
func probe(p evict.Policy, s scenario, hits []bool) (written float64) {
	for last, missed := range s.rows {
		if hits[last] {
			continue
		}
		cache := p.New(evict.Config{Capacity: int64(s.capacity), Sized: s.inBytes, Objects: len(s.rows)})
		for _, r := range s.rows[:last+1] {
			cache.Request(uint32(r.key), int64(s.room(r)))
		}
		if cache.Request(uint32(missed.key), int64(s.room(missed))) {
			written += float64(missed.size)
		}
	}
	return written
}

func TestWrittenBytesAreThoseOfTheMissesThatCouldHitAtOnce(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		s := drawReads(rt, 40, func(key int) int { return 2 + key })
		e := s.make(t, folder, "slotcache-sampled-v0", nil)
		for _, p := range evict.Policies {
			if p.Random || p.Bound || replayOf(e).unfit(p) != "" {
				continue
			}
			var got float64
			hits := hitsOf(e, func() { got = envcheck.Baseline(t, e, p.Name, 1)[workload.WrittenBytes] })
			if want := probe(p, s, hits); got != want {
				rt.Fatalf("%s wrote %v bytes, want %v", p.Name, got, want)
			}
		}
	})
}

func TestWrittenBytesWorkedOutOnPaper(t *testing.T) {
	const log = "id,size\na,10\nb,200\na,10\nc,3000\na,10\nb,200\n"
	for _, c := range []struct {
		policy  string
		options options
		want    float64
	}{
		{"lru", options{"capacity": "1"}, 3430},
		{"lru", options{"capacity": "1", "warmup": "0.5"}, 3210},
		{"lru", options{"capacity": "1000B"}, 210},
		{"lru:admit_on=2", options{"capacity": "2"}, 210},
		{"lru:admit_below=100B", options{"capacity": "1"}, 10},
		{"belady", options{"capacity": "1"}, 3430},
		// Only a is worth its slot.
		{"belady", options{"capacity": "1", "bypass": "true"}, 10},
	} {
		c.options["trace"] = envcheck.WriteFile(t, "t.csv", log)
		e := envcheck.Make(t, "slotcache-sampled-v0", c.options)
		envcheck.Near(t, fmt.Sprint(c.policy, c.options), playTuned(t, e, c.policy)[workload.WrittenBytes], c.want, 0)
	}
}

func TestAnAgentThatDeclinesAllWritesOnlyWhatFitsAtFirst(t *testing.T) {
	path := envcheck.WriteFile(t, "t.csv", "id,size\na,10\nb,200\nc,3000\nc,3000\nd,40000\na,10\n")
	for _, id := range bothIDs {
		e := envcheck.Make(t, id, options{"trace": path, "capacity": "2", "bypass": "true"})
		decline := func(o *env.Observation) int { return len(o.Mask) - 1 }
		envcheck.Near(t, id, envcheck.Play(t, e, 1, decline)[workload.WrittenBytes], 210, 0)
	}
}
