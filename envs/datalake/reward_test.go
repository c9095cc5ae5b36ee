package datalake

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// letters returns the options of a trace of one-letter files of 3 GiB, and of a cache for ten.
func letters(t *testing.T, files string) options {
	t.Helper()
	text := []byte("id,size\n")
	for _, name := range files {
		text = fmt.Appendf(text, "%c,%d\n", name, 3<<30)
	}
	return options{"trace": envcheck.WriteFile(t, "t.csv", string(text)), "capacity": "30GiB"}
}

// script plays a trace of letters, with a digit for each action. It
// returns the settled decisions, such as "a1:+3" for the addition agent's action 1.
func script(t *testing.T, id string, o options, files, actions string) (string, map[string]float64) {
	t.Helper()
	e := envcheck.Make(t, id, with(letters(t, files), with(options{"price": "0.25"}, o)))
	var settled []string
	r := envcheck.Reset(t, e)
	for _, action := range actions {
		r = envcheck.Step(t, e, int(action-'0'))
		sum := 0.0
		for _, s := range r.Transitions {
			settled, sum = append(settled, fmt.Sprintf("%c%d:%+g", s.Agent[0], s.Action, s.Reward)), sum+s.Reward
		}
		envcheck.Near(t, "the scalar reward", r.Reward, sum, 0)
	}
	if !r.Done() {
		t.Errorf("%s goes on after the actions %s", files, actions)
	}
	return strings.Join(settled, " "), e.Metrics()
}

func TestRewardsWorkedOutOnPaper(t *testing.T) {
	// This cache holds one file: a second one evicts the first.
	one := options{"capacity": "4GiB", "low_watermark": "90"}
	onK := options{"control": "eviction", "eviction": "on-k", "k": "2"}
	sweeps := options{"control": "eviction", "k": "3", "eviction_window": "2"}
	for name, c := range map[string]struct {
		id                   string
		options              options
		files, actions, want string
	}{
		"SCDL pays a hit":                     {scdlID, nil, "aa", "1", "a1:+3"},
		"SCDL fines proxying on an idle link": {scdlID, nil, "aa", "00", "a0:-6"},
		"SCDL forgets with the statistics": {
			scdlID, options{"requests_per_day": "1", "forget_after": "1"}, "abca", "0000", "",
		},
		"SCDL2 pays a miss that became a hit":  {scdl2ID, nil, "aaa", "1", "a1:+2"},
		"SCDL2 pays nothing for a wasted copy": {scdl2ID, one, "aba", "110", "a1:+0"},
		"SCDL2's authors fine a wasted copy": {
			scdl2ID, with(one, options{"waste_penalty": "1"}), "aba", "110", "a1:-1",
		},
		"SCDL2 fines a miss, more after a hit": {scdl2ID, one, "aabaaa", "11000", "a1:+2 a0:-2 a0:-1"},
		"SCDL2 pays for not deleting":          {scdl2ID, onK, "aba", "0", "e0:+2"},
		"SCDL2 fines a deletion":               {scdl2ID, onK, "aba", "1", "e1:-1"},
		"SCDL2 fines it more after a hit":      {scdl2ID, onK, "aaa", "4", "e4:-2"},
		"QCache counts hits in the window": {
			qcacheID, options{"addition_window": "3"}, "aaabacc", "1100", "a1:+6 a1:-3",
		},
		"QCache counts misses in the window": {
			qcacheID, options{"addition_window": "2"}, "aaabc", "00000", "a0:-6 a0:-3 a0:+3",
		},
		"QCache pays keeping":   {qcacheID, sweeps, "aaaaa", "0", "e0:+6"},
		"QCache fines deleting": {qcacheID, sweeps, "aaaaa", "1", "e1:-3"},
		"net is hits less the price": {
			scdlID, with(one, options{"reward": "net"}), "aaabaa", "1100", "a1:+4.5 a0:+0",
		},
		"net rewards what never returns": {
			scdlID, with(one, options{"reward": "net"}), "ab" + strings.Repeat("b", 200_001), "11", "a1:-1.5",
		},
		"marginal pays the first hit only": {
			scdlID, with(one, options{"reward": "marginal"}), "aaabcd", "1110", "a1:+1 a1:-0.5 a0:+0",
		},
	} {
		if got, _ := script(t, c.id, c.options, c.files, c.actions); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestTheWastePenaltyNeedsThePapersReward(t *testing.T) {
	envcheck.Refused(t, scdl2ID, options{"reward": "marginal", "waste_penalty": "1"}, "waste_penalty", "reward=paper")
}

func TestSCDLConstraints(t *testing.T) {
	// The bandwidth is 100.
	for _, c := range []struct {
		stored, hit bool
		today       traffic
		want        float64
	}{
		{true, true, traffic{hit: 60, missed: 40, written: 30}, 1},
		{true, false, traffic{hit: 60, missed: 40, written: 30}, -1},
		{true, true, traffic{hit: 200, missed: 80, written: 30}, -1},
		{true, true, traffic{hit: 40, missed: 60, written: 55}, -2},
		{false, false, traffic{hit: 90, missed: 60, written: 10}, -1},
		{false, false, traffic{hit: 40, missed: 60, written: 5}, -2},
		{false, false, traffic{hit: 40, missed: 60, written: 20}, -1},
	} {
		if got := scdlReward(c.stored, c.hit, c.today, 100); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestTheCacheModelWorkedOutOnPaper(t *testing.T) {
	const file = 3 << 30
	for name, c := range map[string]struct {
		id                     string
		options                options
		files, actions, metric string
		want                   float64
	}{
		"the tenth file evicts down to 75%": {scdlID, nil, "abcdefghij", "1111111111", "deleted_bytes", 3 * file},
		"an agent has no low watermark": {
			qcacheID, options{"control": "eviction"}, "abcdefghij", "0000000000", "deleted_bytes", file,
		},
		"two rounds without room store none": {
			scdl2ID, options{"control": "eviction", "capacity": "4GiB"}, "ab", "00", "written_bytes", file,
		},
		"half of five is three": {
			scdl2ID, options{"control": "eviction", "eviction": "on-day-end", "requests_per_day": "5"}, "abcdea", "2",
			"deleted_bytes", 3 * file,
		},
		"a full day redirects": {
			scdlID, options{"bandwidth": "6400", "requests_per_day": "4"}, "abcac", "111", "redirected_bytes", file,
		},
	} {
		if _, metrics := script(t, c.id, c.options, c.files, c.actions); metrics[c.metric] != c.want {
			t.Errorf("%s: got %v", name, metrics)
		}
	}
}
