package icn

import (
	"fmt"
	"maps"
	"runtime"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trainers"
)

type options = map[string]string

const id = "icn-v0"

var with = experiment.MergeSettings

// from returns the options of a network in which every request starts at one router.
func from(t *testing.T, client, topology string) options {
	return options{
		"topology": envcheck.WriteFile(t, "net", topology),
		"clients":  envcheck.WriteFile(t, "clients.csv", "node,weight\n"+client+",1\n"),
	}
}

// oneRequest pays for the links between its client and the custodian's router, and for nothing else.
var oneRequest = options{"requests": "1", "warmup": "0", "custodian_cost": "0"}

func meanCost(t *testing.T, policy string, o options) float64 {
	t.Helper()
	return envcheck.Baseline(t, envcheck.Make(t, id, o), policy, 1)["mean_cost"]
}

func TestBaselinesMatchTheExpectedTables(t *testing.T) {
	// Each entry is a mean cost and its tolerance.
	for _, c := range []struct {
		options options
		want    map[string][2]float64
	}{
		{nil, map[string][2]float64{
			"spf-lru": {63.87, 0.3}, "q-lru": {60.24, 0.7}, "spf-lfu": {45.80, 0.7}, "q-lfu": {12.43, 1.5},
			"q-caching": {3.69, 0.6}, "greedy-placement": {1.861, 0.01},
		}},
		{
			options{"routing_table": "1000"},
			map[string][2]float64{"q-lru": {72.6, 0.7}, "q-lfu": {14.7, 1.5}, "q-caching": {6.2, 1.2}},
		},
		{options{"topology": "tree", "depth": "1", "requests": "60000"}, map[string][2]float64{
			"spf-lru": {69.0, 0.5}, "q-lru": {64.9, 0.7}, "spf-lfu": {52.8, 0.7}, "q-lfu": {38.4, 1},
			"q-caching": {40.4, 1}, "greedy-placement": {33.54, 0.4},
		}},
		{
			options{"topology": "tree", "requests": "300000"},
			map[string][2]float64{"spf-lru": {61.5, 0.3}, "q-lfu": {6.25, 1.2}, "q-caching": {2.80, 0.3}},
		},
	} {
		e := envcheck.Make(t, id, c.options)
		for name, want := range c.want {
			envcheck.Near(t, fmt.Sprint(name, c.options), envcheck.Mean(t, e, name, "mean_cost", 3), want[0], want[1])
		}
	}
}

func TestHitRatiosMatchIcarus(t *testing.T) {
	var twoTrees strings.Builder
	for node := 1; node < 7; node++ {
		fmt.Fprintf(&twoTrees, "a%d a%d 1\nb%[1]d b%[2]d 1\n", node, (node-1)/2)
	}
	for want, o := range map[float64]options{
		0.2641: {"topology": "path", "routers": "1"},
		0.2813: {"topology": "path", "routers": "3", "clients": "leaves"},
		0.3794: {"topology": envcheck.WriteFile(t, "trees", twoTrees.String()), "custodian": "a0,b0", "clients": "leaves"},
	} {
		got := envcheck.Mean(t, envcheck.Make(t, id, o), "spf-lru", "hit_ratio", 2)
		envcheck.Near(t, fmt.Sprint(o), got, want, 0.005)
	}
}

func TestTheQTableTrainerIsQRouting(t *testing.T) {
	e := envcheck.Make(t, id, options{"control": "route", "requests": "5000", "hop_limit": "8"})
	settings := options{"gamma": "1", "lr": "0.5", "epsilon": "0.05", "ties": "random"}
	m, err := trainers.New("qtable", e.Spec(), settings, 1)
	if err != nil {
		t.Fatal(err)
	}
	n, decisive := e.(*icn), 0
	for r := envcheck.Reset(t, e); !r.Done(); {
		router, s := n.here()
		q := router.qOf(s.entry)
		if q[m.Act(&r.Observation)] != smallest(q) {
			t.Fatalf("request %d: the table's best link is not the best of %v", n.now, q)
		}
		if q[0] != q[len(q)-1] {
			decisive++
		}
		r = envcheck.Step(t, e, m.Explore(&r.Observation))
		if err := m.Learn(r.Transitions); err != nil {
			t.Fatal(err)
		}
	}
	if decisive < 5000 {
		t.Errorf("only %d choices were between unequal links", decisive)
	}
}

func TestSuggestedActionsPlayQCaching(t *testing.T) {
	for _, control := range []string{"both", "route", "cache"} {
		o := options{"control": control, "requests": "5000", "exploration": "0.05", "topology": "path", "routers": "1"}
		envcheck.Suggests(t, envcheck.Make(t, id, o), "q-caching", 1)
	}
}

func TestAnAgentThatLoopsIsSentHome(t *testing.T) {
	e := envcheck.Make(
		t,
		id,
		options{
			"control":   "route",
			"topology":  "path",
			"routers":   "2",
			"clients":   "leaves",
			"requests":  "1",
			"hop_limit": "4",
			"warmup":    "0",
		},
	)
	total := 0.0
	for r := envcheck.Reset(t, e); !r.Done(); total += r.Reward {
		r = envcheck.Step(t, e, 0)
	}
	if m := e.Metrics(); total != -105 || m["mean_cost"] != 105 || m["distinct_cached"] != 1 {
		t.Errorf("four hops to and fro, one up and the custodian gave %v and %v", total, m)
	}
}

func TestCostsWorkedOutOnPaper(t *testing.T) {
	line := with(from(t, "z", "source,target,cost\nx,y,2\ny,z,3\n"), options{
		"trace":  envcheck.WriteFile(t, "t.csv", "id,size\na,2097152\na,2097152\na,2097152\nb,1048576\n"),
		"warmup": "0", "custodian_cost": "10", "capacity": "1",
	})
	for _, c := range []struct {
		policy string
		extra  options
		want   float64
	}{
		{"spf-lru", options{"cost": "link"}, 15 + 0 + 0 + 15},
		{"spf-lru", options{"cost": "hops"}, 3 + 3},
		{"spf-lru", options{"cost": "squared"}, 113 + 113},
		{"spf-lru", options{"cost": "size"}, 30 + 15},
		{"spf-lru", options{"custodian": "x,z", "custody": "split", "capacity": "10"}, 15 + 10},
		{"leave-copy-down", options{"cost": "link"}, 15 + 5 + 3 + 15},
		{"nearest-replica", options{"custodian": "x,z"}, 10 + 10},
	} {
		envcheck.Near(t, fmt.Sprint(c.policy, c.extra), 4*meanCost(t, c.policy, with(line, c.extra)), c.want, 1e-9)
	}
	envtest.Run(t, id, options{"custodian": "0,9", "custody": "split", "requests": "500", "link_cost": "0"})
}

func TestSlowLinksAreRaisedToTheFloor(t *testing.T) {
	o := with(from(t, "z", "source,target,speed\nx,y,20000000\ny,z,10000000000\n"), oneRequest)
	// A link costs 20 Gbit/s over its speed.
	for floor, want := range map[string]float64{"0.001": 1000 + 2, "1": 20 + 2} {
		o["min_speed"] = floor
		envcheck.Near(t, "the cost with a floor of "+floor, meanCost(t, "spf-lru", o), want, 1e-9)
	}
}

func TestPopularityFollowsTheDays(t *testing.T) {
	days := envcheck.WriteFile(t, "days.csv", "day,item,views\n2024-01-02,new,30\n2024-01-01,old,10\n")
	e := envcheck.Make(t, id, options{"popularity": days, "requests": "400", "warmup": "0.2"})
	envcheck.Baseline(t, e, "spf-lru", 1)
	// The warm-up takes 80 of the first day's 100 requests.
	items := e.(*icn).Details()["items"]
	if items.Labels[1] != "old" || items.Rows[1][0] != 20 || items.Rows[0][0] != 300 {
		t.Errorf("got %+v", items)
	}
}

func TestTopologyZooFiles(t *testing.T) {
	scores := map[string]map[string]float64{}
	for name, note := range map[string]string{
		"Rnp.gml": "28 routers and 31 links", "Rnp.graphml": "28 routers and 31 links",
		"Abilene.gml": "warning: 14 links have no speed", "Garr201201.gml": "warning",
	} {
		o := options{"topology": publicdata.Path(t, "topologies", name), "requests": "5000"}
		o["external"] = fmt.Sprint(name[0] == 'G')
		e := envcheck.Make(t, id, o)
		scores[name] = envcheck.Baseline(t, e, "q-caching", 1)
		if !strings.Contains(strings.Join(e.Spec().Notes, "\n"), note) {
			t.Errorf("%s: the notes are %q", name, e.Spec().Notes)
		}
	}
	if !maps.Equal(scores["Rnp.gml"], scores["Rnp.graphml"]) {
		t.Errorf("the two forms of Rnp differ: %v", scores)
	}
}

func TestBadNetworksAreRefusedByName(t *testing.T) {
	for content, words := range map[string]string{
		"a b\nisland reef\n": "router island", "a b 1\nb c -2\n": "from b to c", "a b x\n": "line 1",
		"graph [ node [ id 1 ] edge [ source 1 target 7 ] ]": `"7"`, "graph [ node [ id 1 ]\n": "never closed",
		"<graphml><graph><node id=": "cut off",
	} {
		envcheck.Refused(t, id, options{"topology": envcheck.WriteFile(t, "net", content)}, words)
	}
	envcheck.Refused(t, id, options{"custodian": "atlantis"}, "unknown custodian", "atlantis")
	envcheck.Refused(t, id, options{"control": "route", "partner": "spf"}, "partner")
}

func TestMemoryGrowsWithUseAndNotWithTheCatalogue(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	e := envcheck.Make(t, id, options{"depth": "44", "items": "100000", "requests": "2000"})
	envcheck.Baseline(t, e, "q-caching", 1)
	// Q for every router and item would take 1.6 GB.
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 100<<20 {
		t.Errorf("1,035 routers took %d MiB", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

// The router x has the custodian behind it, and every request starts at y. Both hold one item.
func TestQSavingDropsWhatANeighbourHolds(t *testing.T) {
	o := with(from(t, "y", "source,target,cost\nx,y,1\n"), options{
		"trace":    envcheck.WriteFile(t, "t.csv", "id\n"+strings.Repeat("a\na\nb\n", 100)),
		"capacity": "1", "exploration": "0", "custodian_cost": "100",
	})
	// With one item at each router, no request goes further than x, which costs 1.
	got := envcheck.Baseline(t, envcheck.Make(t, id, o), "q-saving", 1)
	if got["distinct_cached"] != 2 || got["custodian_share"] != 0 || got["mean_cost"] > 2.0/3 {
		t.Errorf("got %v", got)
	}
}
