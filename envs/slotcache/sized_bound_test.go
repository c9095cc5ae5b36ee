package slotcache

import (
	"fmt"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type heldCopy struct {
	room     int
	deadline float64
}

// search finds the least loss of any cache, by trying every set of objects that it could keep after each row.
type search struct {
	scenario
	scoredFrom int
	worth      func(row) int
	known      map[string]int
}

func (s *search) leastLoss(at int, held map[int]heldCopy) int {
	if at == len(s.rows) {
		return 0
	}
	state := fmt.Sprint(at, held)
	if loss, found := s.known[state]; found {
		return loss
	}
	r := s.rows[at]
	held = maps.Clone(held)
	maps.DeleteFunc(held, func(key int, c heldCopy) bool {
		return c.deadline <= float64(r.time) || key == r.key && !r.isAbsent() && (r.op != "get" || s.room(r) > s.capacity)
	})
	loss := 0
	_, hit := held[r.key]
	if r.op == "get" && (!hit || r.isAbsent()) && at >= s.scoredFrom {
		loss = s.worth(r)
	}
	if r.overwrites() || r.op == "get" && !hit && !r.isAbsent() {
		held[r.key] = heldCopy{s.room(r), s.deadline(r)}
	}
	s.known[state] = loss + s.afterEvictions(at+1, held)
	return s.known[state]
}

func (s *search) afterEvictions(next int, held map[int]heldCopy) int {
	least, used := 1<<30, 0
	for key, c := range held {
		used += c.room
		rest := maps.Clone(held)
		delete(rest, key)
		least = min(least, s.afterEvictions(next, rest))
	}
	if used <= s.capacity {
		least = min(least, s.leastLoss(next, held))
	}
	return least
}

func TestTheSizedBoundAgainstExhaustiveSearch(t *testing.T) {
	const rows = 12
	folder := t.TempDir()
	worths := map[string]func(row) int{
		"misses":       func(row) int { return 1 },
		"missed_bytes": func(r row) int { return r.size },
		"missed_cost":  func(r row) int { return r.cost },
	}
	bounds, optima := map[string]int{}, map[string]int{}
	rapid.Check(t, func(rt *rapid.T) {
		s := drawScenario(rt, rows, 4, 3)
		s.drawUnit(rt, 7)
		s.drawMarks(rt)
		if rapid.Bool().Draw(rt, "sizes stay") {
			for i := range s.rows {
				s.rows[i].size = s.rows[s.rows[i].key].time%9 + 2
			}
		}
		warmup := rapid.SampledFrom([]float64{0, 0.25}).Draw(rt, "warmup")
		e := s.make(t, folder, "slotcache-sampled-v0", options{"objective": "bytes", "warmup": fmt.Sprint(warmup)})
		got := envcheck.Baseline(t, e, "pfoo", 1)
		for metric, worth := range worths {
			all := search{scenario: s, scoredFrom: int(warmup * rows), worth: worth, known: map[string]int{}}
			least := all.leastLoss(0, map[int]heldCopy{})
			if int(got[metric]) > least {
				rt.Fatalf("the bound on %s is %v, but a cache can have %d", metric, got[metric], least)
			}
			bounds[metric] += int(got[metric])
			optima[metric] += least
		}
	})
	for metric, least := range optima {
		if float64(bounds[metric]) < 0.9*float64(least) {
			t.Errorf("the bounds on %s add up to %d, far below the %d of the optima", metric, bounds[metric], least)
		}
	}
}

func TestNoBaselineBeatsTheSizedBound(t *testing.T) {
	path := sizedFile(t)
	for _, capacity := range []string{"300B", "2500B", "9000B", "1MiB"} {
		e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "capacity": capacity})
		fewest := envcheck.Baseline(t, e, "pfoo", 1)
		for _, b := range baselines() {
			if b.Unfit(e) != "" {
				continue
			}
			got := envcheck.Baseline(t, e, b.Name, 1)
			if got["misses"] < fewest["misses"] || got["missed_bytes"] < fewest["missed_bytes"] {
				t.Errorf("at %s, %s has %v, and the bound %v", capacity, b.Name, got, fewest)
			}
		}
	}
}
