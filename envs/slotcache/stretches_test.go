package slotcache

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestAStretchScoresAsAFileCutByHand(t *testing.T) {
	const rows, length = 200, 60
	folder := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		s := drawScenario(r, rows, 12, 5)
		s.drawUnit(r, 12)
		// A row's time tells where a stretch starts, and any stretch has a read.
		for i := range s.rows {
			s.rows[i].time = i
			if i%10 == 0 {
				s.rows[i].op = "get"
			}
		}
		if s.ttl == "" {
			s.ttl = "1000"
		}
		id := rapid.SampledFrom([]string{"slotcache-v0", "slotcache-sampled-v0"}).Draw(r, "id")
		seed := rapid.Int64Range(0, 1000).Draw(r, "seed")
		e := s.make(t, folder, id, options{"portion": "0.25-1", "episode_requests": fmt.Sprint(length), "warmup": "0.2"})
		stepped := envcheck.Suggested(t, e, seed)
		start := int(replayOf(e).requests.Time(0))
		if start < rows/4 {
			r.Fatalf("the stretch starts at %d, before its portion", start)
		}
		s.rows = s.rows[start : start+length]
		cut := s.make(t, folder, id, options{"warmup": "0.2"})
		compare := func(policy string, got, want map[string]float64) {
			maps.DeleteFunc(got, func(name string, x float64) bool { return name == deletedMisses && x == 0 })
			maps.DeleteFunc(want, func(name string, x float64) bool { return name == deletedMisses && x == 0 })
			if !maps.Equal(got, want) {
				r.Fatalf("%s from %d: got %v, want %v", policy, start, got, want)
			}
		}
		compare("the agent", stepped, envcheck.Suggested(t, cut, seed))
		bound := "belady"
		if s.inBytes {
			bound = "pfoo"
		}
		for _, policy := range []string{"lru", "s3fifo", bound} {
			compare(policy, envcheck.Baseline(t, e, policy, seed), envcheck.Baseline(t, cut, policy, seed))
		}
	})
}

func TestStretchesShareTheCapacityOfTheirTraceAndAreNoOneLog(t *testing.T) {
	var keys strings.Builder
	for i := range 1000 {
		fmt.Fprintln(&keys, i%200)
	}
	path := envcheck.WriteFile(t, "keys.txt", keys.String())
	warns := func(note string) bool { return strings.Contains(note, "raise episode_requests") }
	for length, varies := range map[int]bool{20: true, 21: true, 999: true, 1000: false, 5000: false} {
		given := options{"trace": path, "capacity": "10%", "episode_requests": fmt.Sprint(length)}
		e := envcheck.Make(t, "slotcache-v0", given)
		spec := e.Spec()
		_, isLog := workload.LogIn(e)
		if spec.Actions != 20 || spec.FixedRequests == varies || isLog == varies || spec.Protocol != env.Online {
			t.Errorf("stretches of %d: %d slots, fixed %v, one log %v", length, spec.Actions, spec.FixedRequests, isLog)
		}
		if slices.ContainsFunc(spec.Notes, warns) != (length == 20) {
			t.Errorf("stretches of %d have the notes %q", length, spec.Notes)
		}
		if got := envcheck.Baseline(t, e, "lru", 1)["requests"]; got != float64(min(length, 1000)) {
			t.Errorf("a stretch of %d has %v requests", length, got)
		}
	}
}
