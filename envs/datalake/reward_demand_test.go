package datalake

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

var demandOptions = options{"reward": "demand", "features": "rates"}

// isSavingAmongRates is the position of is_saving in a candidate under features=rates.
const isSavingAmongRates = 7

func TestDemandMatchesANaiveCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	files := make([]byte, 600)
	for i := range files {
		files[i] = byte('a' + rng.IntN(1+rng.IntN(26)))
	}
	var want []float64
	for i := range files {
		// Nothing is evicted, so request i+1 is given up after the first n with n − (i+1) ≥ 100 + n/4.
		end := int(math.Ceil(float64(101+i) / 0.75))
		if end < len(files) {
			want = append(want, 1-math.Pow(0.6, float64(strings.Count(string(files[i+1:end]), string(files[i])))))
		}
	}
	for _, action := range []int{notStore, store} {
		e := envcheck.Make(t, scdlID, with(letters(t, string(files)), demandOptions, options{"capacity": "1TiB"}))
		var got []float64
		for r := envcheck.Reset(t, e); !r.Done(); {
			r = envcheck.Step(t, e, action)
			for _, s := range r.Transitions {
				if s.Observation[isSavingAmongRates] == 0 {
					got = append(got, s.Reward)
				}
			}
		}
		if len(got) != len(want) {
			t.Fatalf("action %d gave %d transitions, want %d", action, len(got), len(want))
		}
		for i := range want {
			envcheck.Near(t, "the demand", got[i], want[i], 1e-12)
		}
	}
}

func TestTheSmoothPriceWorkedOutOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		options        options
		files, actions string
		want           float64
	}{
		"free before the first hit": {nil, "ab", "1", 0},
		// 3 hits for 2 writes, and all of lru's hits.
		"level with lru": {nil, "aaabbc", "11", 1.5 * 100},
		// 3 hits for 1 write, and lru has 4.
		"near the floor": {nil, "aaaabbc", "100", 3 * math.Exp((0.75-0.727)/0.02)},
		// 2 hits for 1 write, and lru has 3. The share was safe until request 4, and this is request 1005.
		"on the floor": {
			nil, "aaabb" + distinctLetters(1000), "100" + strings.Repeat("0", 999),
			2 * math.Exp((2.0/3-0.727)/0.02-10*1001.0/21005),
		},
		"set by the user": {options{"price": "0.31"}, "aaabbc", "100", 0.31},
	} {
		e := envcheck.Make(t, scdlID, with(letters(t, c.files), demandOptions, c.options))
		r := envcheck.Reset(t, e)
		for _, action := range c.actions {
			r = envcheck.Step(t, e, int(action-'0'))
		}
		envcheck.Near(t, name, shownPrice(r)/0.4, c.want, 1e-4)
	}
}

// distinctLetters returns the names of n files that are none of a to z.
func distinctLetters(n int) string {
	var names strings.Builder
	for i := range n {
		names.WriteRune('一' + rune(i))
	}
	return names.String()
}

func TestDemandEmitsFewTransitionsInALongRunOfHits(t *testing.T) {
	e := envcheck.Make(t, scdlID, with(letters(t, strings.Repeat("a", 3*maxTransitionsPerStep)), demandOptions))
	envcheck.Reset(t, e)
	if r := envcheck.Step(t, e, store); len(r.Transitions) != maxTransitionsPerStep || !r.Done() {
		t.Errorf("got %d transitions", len(r.Transitions))
	}
}

func TestRatesWorkedOutOnPaper(t *testing.T) {
	e := envcheck.Make(t, scdlID, with(letters(t, "abaa"), options{"features": "rates"}))
	// The pauses of a are 2 and 1 requests, and the horizon at request n is 100 + n/4.
	const first, second = 2 / 100.75, 1.0 / 101
	decayed := func(horizons float64) float64 { return math.Exp(-(first+second)/horizons) + math.Exp(-second/horizons) }
	newFile := map[string]float64{"requests": 1, "log_relative_pause": 6, "fast_count": 0, "slow_count": 0}
	wanted := []map[string]float64{
		newFile,
		newFile,
		{"requests": 2, "log_relative_pause": math.Log2(first), "fast_count": math.Exp(-4 * first)},
		{"requests": 3, "log_relative_pause": math.Log2(second), "fast_count": decayed(0.25), "slow_count": decayed(2)},
	}
	// The second episode must start afresh.
	for range 2 {
		r := envcheck.Reset(t, e)
		for _, want := range wanted {
			checkFeatures(t, e.Spec().Features, r.Vector, want)
			r = envcheck.Step(t, e, notStore)
		}
	}
}

func checkFeatures(t *testing.T, features []env.Feature, vector []float32, want map[string]float64) {
	t.Helper()
	got := map[string]float64{}
	for i, feature := range features {
		got[feature.Name] = float64(vector[i])
	}
	for name, value := range want {
		envcheck.Near(t, name, got[name], value, 1e-5)
	}
}
