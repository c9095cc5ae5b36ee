package policy_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/policy"
	"github.com/cachegym/cachegym/results"
)

// lottery evicts at random, and follows no deletes.
type lottery struct {
	keys []int
	rng  *rand.Rand
}

func newLottery(c policy.Config) policy.Policy {
	return &lottery{rng: rand.New(rand.NewPCG(c.Seed, 0))}
}

func (l *lottery) Hit(int)                 {}
func (l *lottery) Insert(key int, _ int64) { l.keys = append(l.keys, key) }
func (l *lottery) Remove(int)              {}

func (l *lottery) Evict() int {
	i := l.rng.IntN(len(l.keys))
	key := l.keys[i]
	l.keys = slices.Delete(l.keys, i, i+1)
	return key
}

var registerAll = sync.OnceValue(func() error {
	return errors.Join(
		policy.Register("mine", newLRU),
		policy.Register("lottery", newLottery),
		policy.RegisterCache("whole", newLRUCache),
		policy.RegisterCache("roomy", oneTooLarge),
	)
})

func boardOf(t *testing.T, id string, options map[string]string, policies ...string) results.Board {
	t.Helper()
	var jobs experiment.JobList
	plan := experiment.Plan{Env: id, Options: options, Policies: policies, Seeds: experiment.Seeds(1, 2)}
	err := errors.Join(registerAll(), jobs.Add(plan))
	if err != nil {
		t.Fatal(err)
	}
	report, err := experiment.Runner{}.Run(t.Context(), &jobs)
	if err != nil {
		t.Fatal(err)
	}
	return report.Boards()[0]
}

func TestRegisteredPoliciesJoinBothLeaderboards(t *testing.T) {
	options := optionsOf(busyLog(t), "capacity=20")
	for _, id := range []string{"slotcache-v0", "slotcache-sampled-v0"} {
		board := boardOf(t, id, options, "lru", "mine", "whole", "roomy")
		for name, mayBypass := range map[string]bool{"mine": false, "whole": true} {
			row := board.Row(name)
			if row.Rank != 1 || row.Metric("misses") != board.Row("lru").Metric("misses") {
				t.Errorf("%s: %s has rank %d, and %v misses", id, name, row.Rank, row.Metric("misses"))
			}
			if strings.Contains(row.Runs[0].Caveat, "may decline to store") != mayBypass {
				t.Errorf("%s: %s has the caveat %q", id, name, row.Runs[0].Caveat)
			}
		}
		roomy := board.Row("roomy")
		if roomy.Rank != 0 || len(roomy.Runs[0].Metrics) > 0 || !strings.Contains(roomy.Note, "held 21 objects") {
			t.Errorf("%s: a cache that is too large got %+v", id, roomy)
		}
	}
}

func TestAdmissionStandsInFrontOfAPolicyAsOfLRU(t *testing.T) {
	log := busyLog(t)
	for _, settings := range []string{"capacity=20", "capacity=2KiB operations=apply ttl=column"} {
		for _, admission := range []string{":admit_on=2", ":admit_below=200B"} {
			board := boardOf(t, sampledEnv, optionsOf(log, settings), "mine", "mine"+admission, "lru"+admission)
			got, want := board.Row("mine"+admission), board.Row("lru"+admission)
			if !maps.Equal(got.Runs[0].Metrics, want.Runs[0].Metrics) || got.Note != want.Note {
				t.Errorf("%s%s: got %+v; want %+v", settings, admission, got, want)
			}
			if maps.Equal(got.Runs[0].Metrics, board.Row("mine").Runs[0].Metrics) {
				t.Errorf("%s%s: admission changed nothing", settings, admission)
			}
		}
	}
}

func TestARandomPolicyFollowsTheSeed(t *testing.T) {
	options := optionsOf(busyLog(t), "capacity=20")
	board := boardOf(t, sampledEnv, options, "lottery")
	runs := board.Rows[0].Runs
	again, err := policy.Replay(t.Context(), newLottery, options)
	if err != nil || !maps.Equal(again, runs[0].Metrics) || maps.Equal(again, runs[1].Metrics) {
		t.Errorf("seeds 1 and 2 gave %v and %v, and a replay %v, %v", runs[0].Metrics, runs[1].Metrics, again, err)
	}
}

func TestANameMustBeFreeAndFitInAList(t *testing.T) {
	err := registerAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"", "lru", "LRU", "dqn", "mine", "a,b", "a:b=1"} {
		err := policy.Register(name, newLRU)
		if !errors.Is(err, env.ErrInvalid) {
			t.Errorf("the name %q gave %v", name, err)
		}
	}
}
