package datalake

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

var scoreOptions = options{"reward": "score", "features": "history"}

// The positions of some features in a candidate under features=history.
const requestsAt, isSavingAt = 1, 5

// shownPrice reads the price from an observation, as a trainer does.
func shownPrice(r *env.Result) float64 {
	return savingValue * math.Exp(-float64(r.Vector[len(r.Vector)-1]))
}

// playLetters takes the actions, which may stop short of the end. It returns the last result, and
// each transition about a file as "requests>next requests:reward".
func playLetters(t *testing.T, o options, files, actions string) (last *env.Result, aboutFiles []string) {
	t.Helper()
	e := envcheck.Make(t, scdlID, with(letters(t, files), with(scoreOptions, o)))
	last = envcheck.Reset(t, e)
	for _, action := range actions {
		last = envcheck.Step(t, e, int(action-'0'))
		for _, s := range last.Transitions {
			if s.Observation[isSavingAt] == 1 {
				continue
			}
			next := "none"
			if s.Discount > 0 {
				next = fmt.Sprint(s.NextObservation[requestsAt])
				envcheck.Near(t, "the discount", s.Discount, s.Reward, 0)
			}
			aboutFiles = append(aboutFiles, fmt.Sprintf("%v>%s:%.3f", s.Observation[requestsAt], next, s.Reward))
		}
	}
	return last, aboutFiles
}

func TestThePriceWorkedOutOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		options        options
		files, actions string
		want           float64
	}{
		"free before the first hit": {nil, "ab", "1", 0},
		// 3 hits for 2 writes, and all of lru's hits.
		"level with lru": {nil, "aaabbc", "11", 1.5 * (1 - 0.69) / 0.07},
		// 3 hits for 1 write, and lru has 4.
		"near the floor":  {nil, "aaaabbc", "100", 3 * (0.75 - 0.69) / 0.07},
		"on the floor":    {nil, "aaabbc", "100", 0},
		"set by the user": {options{"price": "0.31"}, "aaabbc", "100", 0.31},
		// The cache holds one file: 2 hits for 2 writes and a deletion.
		"deletions count": {
			options{"capacity": "4GiB", "low_watermark": "90"}, "aabbc", "11", 2.0 / 3 * (1 - 0.69) / 0.07,
		},
		// The two hits that only lru had are not scored, which leaves 1 hit for 1 write.
		"the warm-up does not count": {options{"warmup": "0.5"}, "aaabbc", "0001", (1 - 0.69) / 0.07},
	} {
		r, _ := playLetters(t, c.options, c.files, c.actions)
		envcheck.Near(t, name, shownPrice(r), c.want, 1e-5)
	}
}

func TestReturnsWorkedOutOnPaper(t *testing.T) {
	// The horizon at request n is 100 + n/4, so the returns of a earn 1/(1 + 8·2/100.75) and 1/(1 + 8/101).
	returns := []string{"1>2:0.863", "2>3:0.927"}
	for name, c := range map[string]struct {
		options        options
		files, actions string
		want           []string
	}{
		"stored":     {nil, "abaa", "11", returns},
		"not stored": {nil, "abaa", "0000", returns},
		// Storing c evicts a, and b would have gone by the time that d evicts c.
		"given up when it would be evicted": {
			options{"capacity": "4GiB", "low_watermark": "90"}, "abcdb", "10110",
			[]string{"1>none:0.000", "1>none:0.000", "1>none:0.000"},
		},
	} {
		if _, got := playLetters(t, c.options, c.files, c.actions); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAFileIsGivenUpThoughNothingIsEvicted(t *testing.T) {
	// The wait of a reaches the horizon when n − 1 ≥ 100 + n/4, which is after request 135.
	for requests, want := range map[int]bool{135: false, 136: true} {
		_, got := playLetters(t, nil, "a"+strings.Repeat("b", requests-1), "11")
		if slices.Contains(got, "1>none:0.000") != want {
			t.Errorf("after %d requests, a should be given up: %v", requests, want)
		}
	}
}

func TestALongRunOfHitsEmitsFewTransitions(t *testing.T) {
	r, _ := playLetters(t, nil, strings.Repeat("a", 3*maxTransitionsPerStep), "1")
	if len(r.Transitions) != maxTransitionsPerStep || !r.Done() {
		t.Errorf("got %d transitions", len(r.Transitions))
	}
}

func TestTheScalarRewardIsTheMarginalOne(t *testing.T) {
	o := with(letters(t, "aaabcd"), options{"capacity": "4GiB", "low_watermark": "90", "price": "0.25"})
	e := envcheck.Make(t, scdlID, with(o, scoreOptions))
	envcheck.Reset(t, e)
	var got []float64
	for _, action := range []int{store, store, store, notStore} {
		got = append(got, envcheck.Step(t, e, action).Reward)
	}
	if want := []float64{1, 0, -0.5, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheShadowIsTheBaselineLRU(t *testing.T) {
	// So little bandwidth redirects some misses.
	o := with(envcheck.Small(scdlID), options{"reward": "score", "warmup": "0.3", "bandwidth": "3e7"})
	e := envcheck.Make(t, scdlID, o)
	want := envcheck.Baseline(t, e, "lru", 1)
	envcheck.Play(t, e, 1, func(*env.Observation) int { return notStore })
	got := e.(*lake).rewarder.(*scoreRewarder).pricer.shadow.Metrics()
	if got["hit_bytes"] != want["hit_bytes"] || want["redirected_bytes"] == 0 || want["deleted_bytes"] == 0 {
		t.Errorf("the shadow has %v, and lru %v", got, want)
	}
}
