package slotcache

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// playTuned plays a baseline whose name may have parameters, and returns the metrics.
func playTuned(t *testing.T, e env.Env, typed string) map[string]float64 {
	t.Helper()
	parts := strings.Split(typed, ":")
	given := map[string]string{}
	for _, pair := range parts[1:] {
		name, value, _ := strings.Cut(pair, "=")
		given[name] = value
	}
	if len(given) == 0 {
		return envcheck.Baseline(t, e, typed, 1)
	}
	all := allBaselines()
	plain := all[slices.IndexFunc(all, func(b env.Baseline) bool { return b.Name == parts[0] })]
	values, err := env.ParseOptions(typed, plain.Tunable, given)
	if err != nil {
		t.Fatal(err)
	}
	tuned, err := plain.Tune(values)
	if err != nil {
		t.Fatal(err)
	}
	err = tuned.Play(t.Context(), e, 1)
	if err != nil {
		t.Fatal(err)
	}
	return e.Metrics()
}

// generatedTrace writes the requests of the function generated in bench/reference_counts.py.
func generatedTrace(t *testing.T) string {
	text := []byte("id,size\n")
	state := uint64(1)
	for i := range uint64(30_000) {
		state = state*6364136223846793005 + 1442695040888963407
		key := (state>>40)%(2<<((state>>32)%12)) + i/3000*40
		text = fmt.Appendf(text, "%d,%d\n", key, 1+key*7919%10_000)
	}
	return envcheck.WriteFile(t, "generated.csv", string(text))
}

// pinnedCount is a row that bench/reference_counts.py printed.
type pinnedCount struct {
	capacity, policy string
	misses           float64
}

func pinnedCounts(t *testing.T) map[string][]pinnedCount {
	file, err := os.Open("testdata/libcachesim.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	byTrace := map[string][]pinnedCount{}
	for _, row := range rows[1:] {
		misses, err := strconv.ParseFloat(row[3], 64)
		if err != nil {
			t.Fatal(err)
		}
		byTrace[row[0]] = append(byTrace[row[0]], pinnedCount{capacity: row[1], policy: row[2], misses: misses})
	}
	return byTrace
}

func TestBaselinesParametersAndAdmissionMatchLibCacheSim(t *testing.T) {
	const sampledTolerance = 0.005
	for name, counts := range pinnedCounts(t) {
		t.Run(name, func(t *testing.T) {
			var path string
			if name == "generated" {
				path = generatedTrace(t)
			} else {
				path = publicdata.Path(t, "traces", name+".csv.zst")
			}
			for _, want := range counts {
				e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "capacity": want.capacity})
				got := playTuned(t, e, want.policy)
				tolerance := 0.0
				if want.policy == "hyperbolic" {
					tolerance = sampledTolerance * got["requests"]
				}
				envcheck.Near(t, want.policy+" at "+want.capacity, got["misses"], want.misses, tolerance)
			}
		})
	}
}
