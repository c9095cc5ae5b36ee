package icn

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// naiveLine is a path of routers with links of cost 1, and a custodian at a cost of 100 behind
// router 0. Each router lists its items, with the most recently used last.
type naiveLine [][]uint32

func (l naiveLine) hit(router int, item uint32) bool {
	at := slices.Index(l[router], item)
	if at >= 0 {
		l[router] = append(slices.Delete(l[router], at, at+1), item)
	}
	return at >= 0
}

func (l naiveLine) store(router int, item uint32) {
	const capacity = 10
	l[router] = append(l[router], item)
	if len(l[router]) > capacity {
		l[router] = l[router][1:]
	}
}

// climb walks towards the custodian, and returns the cost and the routers that missed.
func (l naiveLine) climb(client int, item uint32) (cost float64, missed []int) {
	for router := client; router >= 0; router-- {
		if l.hit(router, item) {
			return float64(client - router), missed
		}
		missed = append(missed, router)
	}
	return float64(client + 100), missed
}

// checkOnALine compares a baseline with a naive server of the same requests.
func checkOnALine(t *testing.T, policy string, serve func(e *icn, l naiveLine, client int, item uint32) float64) {
	t.Helper()
	const routers, requests, seed = 6, 5000, 1
	o := options{"topology": "path", "routers": fmt.Sprint(routers), "requests": fmt.Sprint(requests), "warmup": "0"}
	e := envcheck.Make(t, id, o).(*icn)
	got := envcheck.Baseline(t, e, policy, seed)["mean_cost"]
	workloadSeed, err := e.Reseed(seed)
	if err != nil {
		t.Fatal(err)
	}
	e.start(workloadSeed)
	line := make(naiveLine, routers)
	total := 0.0
	for i := range requests {
		client, item := e.next(i)
		total += serve(e, line, client, item)
	}
	envcheck.Near(t, policy, got, total/requests, 1e-9)
}

func TestEdgeCachingMatchesANaiveOne(t *testing.T) {
	checkOnALine(t, "edge", func(_ *icn, l naiveLine, client int, item uint32) float64 {
		cost, missed := l.climb(client, item)
		if len(missed) > 0 {
			l.store(client, item)
		}
		return cost
	})
}

func TestLessForMoreMatchesANaiveOne(t *testing.T) {
	checkOnALine(t, "less-for-more", func(_ *icn, l naiveLine, client int, item uint32) float64 {
		// Paths run both ways between the routers on either side, and from the custodian to those below.
		passing := func(router int) int { return (2*router + 1) * (len(l) - 1 - router) }
		cost, missed := l.climb(client, item)
		if len(missed) > 0 {
			l.store(slices.MaxFunc(missed, func(a, b int) int { return passing(a) - passing(b) }), item)
		}
		return cost
	})
}

func TestLessForMoreStoresNearestTheClientAmongEquals(t *testing.T) {
	// With a custodian behind each end, the two middle routers are equals. The item is a's.
	o := options{"custodian": "a,d", "custody": "split", "items": "1", "requests": "2"}
	got := meanCost(t, "less-for-more", with(from(t, "d", "a b\nb c\nc d\n"), o))
	envcheck.Near(t, "the second request's cost", got, 1, 0)
}

func TestHashRoutingMatchesANaiveOne(t *testing.T) {
	byWayOf := func(home int, l naiveLine, client int, item uint32) float64 {
		cost := math.Abs(float64(client - home))
		if l.hit(home, item) {
			return cost
		}
		l.store(home, item)
		return cost + float64(home+100)
	}
	checkOnALine(t, "hash-routing", func(e *icn, l naiveLine, client int, item uint32) float64 {
		return byWayOf(e.homeOf(item), l, client, item)
	})
	checkOnALine(t, "hash-modulo", func(_ *icn, l naiveLine, client int, item uint32) float64 {
		return byWayOf(int(item)%len(l), l, client, item)
	})
}

// A router that is home to k equally popular items, and has room for 10, misses (k-10)/100 of
// all requests. Under a uniform hash, k is binomial.
func TestHashRoutingMissesAsAUniformHashDoes(t *testing.T) {
	const items, routers, capacity = 100, 10, 10
	want := 0.0
	chance := math.Pow(1-1.0/routers, items)
	for k := range items + 1 {
		want += routers * chance * float64(max(0, k-capacity)) / items
		chance *= float64(items-k) / float64(k+1) / (routers - 1)
	}
	e := envcheck.Make(t, id, options{"exponent": "0", "requests": "4000"})
	envcheck.Near(t, "the share of misses", envcheck.Mean(t, e, "hash-routing", "custodian_share", 100), want, 0.01)
}

// No item comes twice and nothing is evicted, so a router's items count the times that it stored.
func TestRandomStrategiesStoreByTheirFormulas(t *testing.T) {
	const requests = 20000
	var trace strings.Builder
	trace.WriteString("id\n")
	for item := range requests {
		fmt.Fprintln(&trace, item)
	}
	e := envcheck.Make(t, id, options{
		"topology": "path", "routers": "4", "clients": "leaves", "capacity": "10000",
		"trace": envcheck.WriteFile(t, "t.csv", trace.String()),
	})
	for policy, chances := range map[string][]float64{
		"bernoulli": {0.2, 0.2, 0.2, 0.2},
		"probcache": {0.4 * 1 / 4, 0.3 * 2 / 4, 0.2 * 3 / 4, 0.1 * 4 / 4},
	} {
		envcheck.Baseline(t, e, policy, 1)
		for router, want := range chances {
			stored := float64(len(e.(*icn).routers[router].slots))
			envcheck.Near(t, fmt.Sprint(policy, " at router ", router), stored/requests, want, 0.01)
		}
	}
}
