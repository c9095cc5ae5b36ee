package datalake

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

type options = map[string]string

const scdlID, scdl2ID, qcacheID = "datalake-scdl-v0", "datalake-scdl2-v0", "datalake-qcache-v0"

// everyMode lists the MDPs with each way to evict.
var everyMode = []struct {
	id      string
	options options
}{
	{
		scdlID,
		options{},
	},
	{scdlID, options{"partner": "lfu"}},
	{scdl2ID, options{}},
	{scdl2ID, options{"eviction": "on-free"}},
	{
		scdl2ID,
		options{"eviction": "on-day-end"},
	},
	{scdl2ID, options{"eviction": "on-k", "k": "17"}},
	{scdl2ID, options{"control": "eviction"}},
	{
		qcacheID,
		options{"k": "23", "addition_window": "9", "eviction_window": "15"},
	},
	{qcacheID, options{"control": "addition", "addition_window": "9"}},
	{qcacheID, options{"control": "eviction", "partner": "second-hit", "eviction_window": "15"}},
}

var with = experiment.MergeSettings

func TestBaselinesMatchThePaperAndTheFit(t *testing.T) {
	for i, capacity := range []string{"100TiB", "200TiB", "500TiB", "1000TiB"} {
		t.Run(capacity, func(t *testing.T) {
			e := envcheck.Make(t, scdlID, options{"capacity": capacity, "scale": "0.02"})
			// The first row is the paper's own.
			for name, want := range map[string][4][2]float64{
				"lru":        {{.50, 2.66}, {.59, 2.40}, {.74, 1.90}, {.86, 1.45}},
				"lfu":        {{.42, 2.85}, {.48, 2.68}, {.61, 2.22}, {.78, 1.67}},
				"size-big":   {{.40, 2.92}, {.43, 2.82}, {.53, 2.50}, {.64, 2.09}},
				"size-small": {{.40, 2.94}, {.43, 2.83}, {.51, 2.56}, {.62, 2.19}},
				"second-hit": {{.44, .93}, {.51, .77}, {.63, .59}, {.73, .44}},
				"third-hit":  {{.37, .43}, {.43, .38}, {.55, .29}, {.62, .22}},
			} {
				var throughput, cost float64
				for seed := range int64(3) {
					m := envcheck.Baseline(t, e, name, seed)
					throughput, cost = throughput+m["throughput"]/3, cost+m["cost"]/3
				}
				envcheck.Near(t, name+"'s throughput", throughput, want[i][0], 0.03)
				envcheck.Near(t, name+"'s cost", cost, want[i][1], 0.15)
			}
		})
	}
}

func TestTheInfiniteCacheDefinesTheMetrics(t *testing.T) {
	m := envcheck.Baseline(t, envcheck.Make(t, scdlID, envcheck.Small(scdlID)), "infinite", 1)
	if m["throughput"] != 1 || m["cost"] != 0.5 || m["score"] != 2 {
		t.Errorf("got %v", m)
	}
}

func TestBaselinesThroughStepEqualTheFastPath(t *testing.T) {
	for _, id := range []string{scdlID, scdl2ID, qcacheID} {
		for _, partner := range []string{"lru", "lfu", "size-big"} {
			o := with(envcheck.Small(id), options{"partner": partner, "warmup": "0.3"})
			if id != scdlID {
				o["control"] = "addition"
			}
			if envcheck.Suggests(t, envcheck.Make(t, id, o), partner, 1)["deleted_bytes"] == 0 {
				t.Errorf("%s with %s deleted nothing", id, partner)
			}
		}
	}
}

func TestEveryModeKeepsTheContract(t *testing.T) {
	for _, mode := range everyMode {
		o := with(envcheck.Small(mode.id), mode.options)
		envtest.Run(t, mode.id, o)
		envtest.Run(t, mode.id, with(o, options{"reward": "score", "features": "history"}))
		envtest.Run(t, mode.id, with(o, demandOptions))
	}
}

func TestBytesAddUpUnderAnyAgent(t *testing.T) {
	folder, cases := t.TempDir(), 0
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		text, requested := []byte("id,size\n"), 0
		for range 300 + rng.IntN(100) {
			id := rng.IntN(1 + rng.IntN(60))
			size := 1 + id*id%23 + rng.IntN(2) + 200*(id/55)
			text, requested = fmt.Appendf(text, "%d,%d\n", id, size), requested+size
		}
		cases++
		path := filepath.Join(folder, fmt.Sprint(cases))
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		mode := rapid.SampledFrom(everyMode).Draw(t, "mode")
		e, err := env.Make(mode.id, with(mode.options, options{
			"trace": path, "capacity": "100B", "requests_per_day": "30", "forget_after": "2", "bandwidth": "0.0003",
			"reward": rapid.SampledFrom([]string{"paper", "net", "marginal"}).Draw(t, "reward"),
		}))
		if err != nil {
			t.Fatal(err)
		}
		// A stubborn agent always stores and never deletes.
		stubborn, open := rapid.Bool().Draw(t, "stubborn"), map[string]int{}
		r, err := e.Reset(1)
		for steps := 0; err == nil && !r.Done(); steps++ {
			agent := e.Spec().Agents[e.Spec().AgentIndex(r.Agent)]
			action := rng.IntN(agent.Actions)
			if stubborn {
				action = map[string]int{addition: store, eviction: keep}[r.Agent]
			}
			open[fmt.Sprint(r.Agent, r.Vector[:len(agent.Features)], action)]++
			r, err = e.Step(action)
			for _, settled := range r.Transitions {
				decision := fmt.Sprint(settled.Agent, settled.Observation, settled.Action)
				open[decision]--
				if open[decision] < 0 {
					t.Fatalf("%s was settled more often than it was made", decision)
				}
			}
			m, held := e.Metrics(), 0.0
			for _, f := range e.(*lake).table {
				if f.cached {
					held += float64(f.size)
				}
			}
			if m["written_bytes"]-m["deleted_bytes"] != held || held > 100 || steps > 100_000 {
				t.Fatalf("step %d: %v bytes are held, with %v", steps, held, m)
			}
		}
		if m := e.Metrics(); err != nil || m["hit_bytes"]+m["missed_bytes"] != float64(requested) {
			t.Fatalf("%d bytes were requested: %v, %v", requested, m, err)
		}
	})
}

func TestPendingDecisionsAreBoundedByTheirWindow(t *testing.T) {
	for _, reward := range []string{"paper", "net"} {
		e := envcheck.Make(t, scdlID, options{"scale": "0.01", "reward": reward})
		envcheck.Suggested(t, e, 1)
		var held *pendingFiles
		switch rewarder := e.(*lake).rewarder.(type) {
		case *netRewarder:
			held = &rewarder.pendingFiles
		case *nextRequestRewarder:
			held = &rewarder.pendingFiles
		}
		if len(held.records) > 3*held.window || e.(*lake).files < 8*held.window {
			t.Errorf("%s: %d decisions were held at once, with a window of %d and %d files",
				reward, len(held.records), held.window, e.(*lake).files)
		}
	}
}

func TestAFolderOfCMSDays(t *testing.T) {
	folder := t.TempDir()
	const header = "reqDay,Filename,SiteName,JobSuccess,Size,DataType\n"
	var second bytes.Buffer
	zipper := gzip.NewWriter(&second)
	fmt.Fprint(zipper, header+"1514851200,/store/a,T2,True,3e9,mc\n1514851200,/store/b,T2,1,4000000000.0,data\n")
	zipper.Close()
	for name, content := range map[string]string{
		"results_2018-01-01.csv":    header + "1514764800,/store/a,T2,True,3000000000,mc\n1514764800,/store/b,T2,False,,data\n",
		"results_2018-01-02.csv.gz": second.String(), "README.txt": "two days",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	e := envcheck.Make(t, scdlID, options{"trace": folder})
	m, days := envcheck.Baseline(t, e, "lru", 1), e.(*lake).Details()["days"].Rows
	if m["requests"] != 3 || m["hit_bytes"] != 3e9 || m["missed_bytes"] != 7e9 || len(days) != 2 || days[1][1] != 2 {
		t.Errorf("got %v and the days %v", m, days)
	}
}

func TestRowNumbersAreNotTakenAsSeconds(t *testing.T) {
	path := publicdata.Path(t, "traces", "cms-2018-sample.csv.zst")
	e := envcheck.Make(t, qcacheID, options{"trace": path, "capacity": "10TiB"})
	m := envcheck.Baseline(t, e, "lru", 1)
	if m["redirected_bytes"] != 0 || !strings.Contains(strings.Join(e.Spec().Notes, ""), "27000") {
		t.Errorf("got %v with the notes %q", m, e.Spec().Notes)
	}
}

func TestTimesInAnyUnitGiveTheSameDays(t *testing.T) {
	for unit, perSecond := range map[string]int64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9} {
		text := []byte("time,id,size\n")
		for _, hour := range []int64{1, 23, 25, 73} {
			text = fmt.Appendf(text, "%d,a,100\n", hour*3600*perSecond)
		}
		e := envcheck.Make(t, scdlID, options{"trace": envcheck.WriteFile(t, "t.csv", string(text)), "time_unit": unit})
		envcheck.Baseline(t, e, "lru", 1)
		var days []float64
		for _, row := range e.(*lake).Details()["days"].Rows {
			days = append(days, row[0])
		}
		if want := []float64{0, 1, 3}; !slices.Equal(days, want) {
			t.Errorf("in %s the days are %v, want %v", unit, days, want)
		}
	}
}

func TestAPercentageIsOfTheDistinctBytes(t *testing.T) {
	// The files have 1,000 bytes in all. At 10% the cache takes a, and at 9.9% it does not.
	path := envcheck.WriteFile(t, "t.csv", "id,size\na,100\nb,900\nb,900\na,100\n")
	for capacity, want := range map[string]float64{"9.9%": 0, "10%": 100, "100%": 1000} {
		o := options{"trace": path, "capacity": capacity, "high_watermark": "100", "low_watermark": "100"}
		if got := envcheck.Baseline(t, envcheck.Make(t, scdlID, o), "lru", 1)["hit_bytes"]; got != want {
			t.Errorf("at %s lru hit %v bytes, want %v", capacity, got, want)
		}
	}
	e := envcheck.Make(t, scdlID, options{"trace": path, "capacity": "25%"})
	if got := e.(*lake).CapacityInWords(); got != "250 B" {
		t.Errorf("25%% is %q", got)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for word, o := range map[string]options{
		"no sizes":           {"trace": envcheck.WriteFile(t, "keys", "1\n2\n1\n")},
		"no byte unit":       {"capacity": "1000"},
		"needs a trace file": {"capacity": "10%"},
		"above the high one": {"low_watermark": "96"},
		"in percent":         {"low_watermark": "0.5"},
		"nothing to decide":  {"control": "eviction", "eviction": "none"},
	} {
		envcheck.Refused(t, scdl2ID, o, word)
	}
}
