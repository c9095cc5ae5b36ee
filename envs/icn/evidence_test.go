package icn

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trainers"
)

func withEvidence(o options) options {
	return with(options{"control": cacheAgent, "features": "evidence"}, o)
}

// twoRouters sends requests from y, which is 2 from x. The custodian is 30 behind x, and each holds one item.
func twoRouters(t *testing.T, o options) env.Env {
	o = with(options{"capacity": "1", "custodian_cost": "30", "partner": "spf"}, o)
	return envcheck.Make(t, id, withEvidence(with(from(t, "y", "source,target,cost\nx,y,2\n"), o)))
}

func letters(t *testing.T, keys string) options {
	return options{"trace": envcheck.WriteFile(t, "t.csv", "id\n"+strings.Join(strings.Split(keys, ""), "\n"))}
}

func checkFeatures(t *testing.T, e env.Env, r *env.Result, wanted map[string]float64) {
	t.Helper()
	for name, want := range wanted {
		at := slices.IndexFunc(e.Spec().Features, func(f env.Feature) bool { return f.Name == name })
		envcheck.Near(t, name, float64(r.Vector[at]), want, 0.005)
	}
}

func TestEvidenceWorkedOutOnPaper(t *testing.T) {
	e := twoRouters(t, letters(t, "aaab"))
	envcheck.Reset(t, e)
	// Both routers hold a. x keeps it, and then y chooses between a and b.
	r := envcheck.Step(t, e, 1)
	checkFeatures(t, e, r, map[string]float64{
		"slot0.is_newcomer":           0,
		"slot0.log_fetch_cost":        math.Log2(2.0 / 32),
		"slot0.log_cost_to_go":        math.Log2(1.0 / 32), // Q went half way from 0 to 2.
		"slot0.log_neighbour_cost":    math.Log2(2.0 / 32),
		"slot0.log_estimate":          math.Log2(2.0 / 32),
		"slot0.log_cheapest_link":     math.Log2(2.0 / 32),
		"slot0.log_own_requests":      math.Log2(1 + 3),
		"slot0.log_popularity":        math.Log2(3.5 / 5),
		"slot0.log_expected":          math.Log2(1 + 3*3.5/5),
		"slot0.reach":                 2 / (1 + 3*3.5/5),
		"slot0.tenure":                3.0 / 4,
		"slot0.own_share":             1,
		"slot0.log_room":              0,
		"slot0.log_interval":          math.Log(4.0 / 3),
		"newcomer.is_newcomer":        1,
		"newcomer.log_fetch_cost":     0,
		"newcomer.log_neighbour_cost": 0,
		"newcomer.log_interval":       math.Log(4),
		"slot0.log_mean_cost":         math.Log2(2.0 / 32),
		"slot0.log_trend":             math.Log2((1 + 4 + 9) / (3 * 16.0 / 3)),
		"slot0.log_own_share":         0,
		"newcomer.tenure":             0,
		"newcomer.reach":              0,
	})
}

func TestArrivalsWorkedOutOnPaper(t *testing.T) {
	// x has no clients, and two links. y sent it a at time 1, and b at time 16.
	e := twoRouters(t, letters(t, strings.Repeat("a", 15)+"b"))
	const ownVisits = 16.0 * 16 / 3
	checkFeatures(t, e, envcheck.Reset(t, e), map[string]float64{
		"slot0.log_quietest_link":    -5,
		"slot0.log_way_round":        math.Log2(2 * (1 + 2/ownVisits) / 30),
		"slot0.feeding_links":        1 / ownVisits / 2,
		"newcomer.log_quietest_link": math.Log2(3),
		"newcomer.log_way_round":     math.Log2(2 * (1 + 2*3) / 30.0),
		"newcomer.feeding_links":     1.0 / 2,
		"newcomer.log_own_share":     math.Log2(0.5 / 1.5),
		"newcomer.log_traffic":       1,
		"newcomer.log_links":         1,
		"newcomer.log_routers":       1,
		"newcomer.log_age":           3,
	})
}

func TestTheGuessRisesWithTheReach(t *testing.T) {
	// 19 requests were expected.
	stored := candidateStats{estimate: 4, maxMissCost: 36, neighbourCost: noHolder, popularity: 0.25, elapsed: 76}
	for visits, want := range map[float32]float64{0: 4, 10: 4 + 32.0/16, 20: 36, 40: 36} {
		stored.visits = visits
		envcheck.Near(t, fmt.Sprint(visits, " visits"), float64(stored.guess()), want, 1e-6)
	}
	stored.visits = 20
	newcomer, besideACopy := stored, stored
	newcomer.isNewcomer = true
	besideACopy.neighbourCost = 4
	envcheck.Near(t, "a newcomer", float64(newcomer.guess()), 4, 1e-6)
	envcheck.Near(t, "beside a copy", float64(besideACopy.guess()), 4, 1e-6)
}

// The default network has one slot for each item, so every second copy sends an item to the custodian.
func TestQReachKeepsMoreOnlyCopiesThanQSaving(t *testing.T) {
	e := envcheck.Make(t, id, nil)
	ours := envcheck.Baseline(t, e, "q-reach", 1)
	theirs := envcheck.Baseline(t, e, "q-saving", 1)
	if ours["distinct_cached"] <= theirs["distinct_cached"] || ours["mean_cost"] >= theirs["mean_cost"] {
		t.Errorf("q-reach has %v, and q-saving %v", ours, theirs)
	}
}

func TestTheDetourIsTheMeanCostOfStraying(t *testing.T) {
	e := envcheck.Make(t, id, withEvidence(options{"topology": "path", "exploration": "0.1", "requests": "1"}))
	envcheck.Reset(t, e)
	for router, want := range []float64{0.1 * (2 + 100) / 2, 0.1 * (2 + 2) / 2, 0} {
		envcheck.Near(t, fmt.Sprint("router ", router), float64(e.(*icn).stats[router].detour), want, 1e-5)
	}
}

func TestADroppedItemIsPaidWhatItsMissesCost(t *testing.T) {
	// x takes b, and y refuses it every time. So y's later fetches cost 2, where a miss costs at most 32.
	e := twoRouters(t, letters(t, "a"+strings.Repeat("b", 210)))
	envcheck.Reset(t, e)
	paid := 0
	for r := envcheck.Step(t, e, 0); !r.Done(); {
		r = envcheck.Step(t, e, 1)
		for _, transition := range r.Transitions {
			envcheck.Near(t, "the reward", transition.Reward, 2.0/32, 1e-6)
			paid++
		}
	}
	// The watches of requests 2 to 10 have ended. x dropped a, which never came again.
	if paid != 9 {
		t.Errorf("%d candidates were paid, want 9", paid)
	}
}

func TestEvidenceShowsNothingBeyondTheNeighbours(t *testing.T) {
	e := envcheck.Make(t, id, withEvidence(nil)).(*icn)
	envcheck.Reset(t, e)
	for range 5000 {
		envcheck.Step(t, e, e.Result.Suggested)
	}
	before := slices.Clone(e.Result.Vector)
	_, s := e.here()
	wiped := 0
	for other := range e.routers {
		isNeighbour := slices.ContainsFunc(e.links[s.router], func(l link) bool { return int(l.to) == other })
		if other == int(s.router) {
			continue
		}
		e.stats[other] = routerStats{}
		clear(e.routers[other].q)
		if !isNeighbour {
			e.routers[other] = router{}
			wiped++
		}
	}
	e.observe()
	if wiped == 0 || !slices.Equal(before, e.Result.Vector) {
		t.Errorf("wiping %d far routers changed %v to %v", wiped, before, e.Result.Vector)
	}
}

func TestEvidenceKeepsTheContract(t *testing.T) {
	sized := envcheck.WriteFile(t, "t.csv", "id,size\n"+strings.Repeat("a,1\nb,4000000000\nc,500\na,7\n", 200))
	for _, o := range []options{
		{"requests": "3000", "control": "both"},
		{"requests": "3000", "custodian": "0,9", "custody": "split", "clients": "leaves"},
		{"requests": "3000", "link_cost": "0", "custodian_cost": "0"},
		{"trace": sized, "cost": "size", "capacity": "1"},
	} {
		envtest.Run(t, id, withEvidence(o))
		envtest.Run(t, id, with(compactOptions, o))
	}
}

// pretrainedCost plays the settings of dqn from the starting weights.
func pretrainedCost(t *testing.T, e env.Env, seed int64) float64 {
	t.Helper()
	settings := networkSettings(e)
	maps.DeleteFunc(settings, func(name, _ string) bool { return strings.HasPrefix(name, routeAgent) })
	m, err := trainers.New("dqn", e.Spec(), settings, 1)
	if err != nil {
		t.Fatal(err)
	}
	start, err := trainers.Decode(startWeights)
	if err != nil || !m.StartFrom(start) {
		t.Fatalf("the starting weights do not fit, so make them again: %v", err)
	}
	err = m.PlayOnline(t.Context(), e, seed, "mean_cost")
	if err != nil {
		t.Fatal(err)
	}
	return e.Metrics()["mean_cost"]
}

// checkDQNLeads lets dqn cost no more than any ranked baseline.
func checkDQNLeads(t *testing.T, o options) {
	t.Helper()
	e := envcheck.Make(t, id, withEvidence(o))
	const seeds = 3
	ours := 0.0
	for seed := range int64(seeds) {
		ours += pretrainedCost(t, e, seed+1) / seeds
	}
	for _, rival := range baselines() {
		if rival.Bound || rival.Advantage != "" {
			continue
		}
		theirs := envcheck.Mean(t, e, rival.Name, "mean_cost", seeds)
		if ours > theirs {
			t.Errorf("%s costs %v, and dqn %v", rival.Name, theirs, ours)
		}
	}
}

func TestDQNLeadsOnTheDefaultNetwork(t *testing.T) { checkDQNLeads(t, nil) }

func TestDQNLeadsOnARealNetwork(t *testing.T) {
	checkDQNLeads(t, options{"topology": publicdata.Path(t, "topologies", "Abilene.gml")})
}
