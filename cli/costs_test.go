package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// pricedLog gives each key a price of some millionths.
func pricedLog(t *testing.T, requests, keys int) string {
	rng := rand.New(rand.NewPCG(5, 5))
	text := []byte("key,cost\n")
	for range requests {
		key := rng.IntN(1 + rng.IntN(1+rng.IntN(keys)))
		text = fmt.Appendf(text, "%d,%de-6\n", key, 1+key*key%97)
	}
	return envcheck.WriteFile(t, "priced.csv", string(text))
}

func TestACurveOfCostsEqualsReplays(t *testing.T) {
	const line = "--trace {} --set objective=cost"
	path := pricedLog(t, 4000, 600)
	c := curveOf(t, line+" --hit-ratio 0.5", path)
	var policies []string
	for _, size := range c.Sizes {
		policies = append(policies, size.Policy)
		if score := replayed(t, c, size.Policy, []int64{*size.Capacity}, line, path)[0]; score > 0.5 {
			t.Errorf("%s pays %v of the cost at %d", size.Policy, score, *size.Capacity)
		}
	}
	if c.Metric != "cost_miss_ratio" || !slices.Contains(policies, "gdsf") || !slices.Contains(policies, "pfoo") {
		t.Errorf("the curve has the %s of %v", c.Metric, policies)
	}
	checkAgainstReplays(t, c, "gdsf", line, path)
	checkHas(t, succeed(t, "curve --format html "+line, path), "The cost miss ratio", "gdsf costs least")
	free := envcheck.WriteFile(t, "free.csv", "key,cost\na,0\na,0\n")
	refuse(t, "every cost", "curve "+line, free)
}

func TestASampledCurveOfCostsIsWithinItsError(t *testing.T) {
	const line = "--trace {} --set objective=cost --policy fifo --capacity 40000"
	path := pricedLog(t, 2_000_000, 300_000)
	sampled, exact := curveOf(t, line, path).Points[0], curveOf(t, line+" --exact", path).Points[0]
	if sampled.Sample == 0 || math.Abs(sampled.MissRatio-exact.MissRatio) > sampled.Error {
		t.Errorf("samples give %+v, and the whole log %+v", sampled, exact)
	}
}

func TestAModelTrainsAndIsReportedByCost(t *testing.T) {
	const flags = " --trace {} --set objective=cost --capacity 50"
	path, model := pricedLog(t, 4000, 600), filepath.Join(t.TempDir(), "model.safetensors")
	succeed(t, "train --preset small --portion 0-0.5 --out {}"+flags, model, path)
	page := succeed(t, "leaderboard --portion 0.5-1 --format html --policy lru,{}"+flags, model, path)
	checkHas(t, page, "cost miss ratio", "missed_cost", "through time")
}
