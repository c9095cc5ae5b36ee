package icn

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestTrueWorthWorkedOutOnPaper(t *testing.T) {
	e := twoRouters(t, options{"items": "2", "exponent": "0", "exploration": "0"}).(*icn)
	// Both routers hold the first item, and the other one has come to x for the first time.
	envcheck.Reset(t, e)
	miss, saving, _ := e.TrueWorth(0)
	envcheck.Near(t, "the miss of the item that y holds too", miss, 2.0/30, 1e-6)
	envcheck.Near(t, "its saving", saving, 0, 1e-6)
	miss, saving, lead := e.TrueWorth(1)
	envcheck.Near(t, "the miss of the newcomer", miss, 1, 1e-6)
	// It has half of the requests, and each would be spared the whole way from x to the custodian.
	envcheck.Near(t, "its saving", saving, float64(e.now)/2, 1e-6)
	// A copy at y would spare them the link of 2 as well.
	envcheck.Near(t, "its lead", lead, -2.0/30*float64(e.now)/2, 1e-6)
}

func TestExpectedCostsAreWhatQRoutingPays(t *testing.T) {
	for _, exploration := range []float64{0, 0.05, 0.1} {
		e := envcheck.Make(t, id, withEvidence(options{"exploration": fmt.Sprint(exploration)})).(*icn)
		envcheck.Reset(t, e)
		e.begin(1, routeByQ, cacheNothingNew)
		e.replicas = map[uint32][]int{}
		e.placeGreedily()
		e.advance(e.length)

		popularity := e.days[0].weights
		expected := 0.0
		for item, weight := range popularity {
			holds := make([]bool, len(e.routers))
			for _, router := range e.replicas[uint32(item)] {
				holds[router] = true
			}
			expected += weight / floats.Sum(popularity) * floats.Sum(e.expectedCosts(holds)) / float64(len(holds))
		}
		// Exploring adds over 0.2 for each 5%.
		envcheck.Near(t, fmt.Sprint("exploration ", exploration), expected, e.Metrics()["mean_cost"], 0.06)
	}
}

func TestSkipIsDroppingTheNewcomer(t *testing.T) {
	o := withEvidence(options{"requests": "2000"})
	stepped := envcheck.Make(t, id, o).(*icn)
	skipped := envcheck.Make(t, id, o).(*icn)
	envcheck.Reset(t, stepped)
	envcheck.Reset(t, skipped)
	for range 500 {
		envcheck.Step(t, stepped, stepped.capacity)
	}
	skipped.Skip(500)
	if !slices.Equal(stepped.Result.Vector, skipped.Result.Vector) {
		t.Errorf("Skip led to %v, and Step to %v", skipped.Result.Vector, stepped.Result.Vector)
	}
	skipped.Skip(1 << 30)
	if !skipped.Result.Done() {
		t.Error("skipping every decision did not end the episode")
	}
}
