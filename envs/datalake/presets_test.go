package datalake

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// playPreset scores a preset online. It also returns the environment, for the baselines.
func playPreset(t *testing.T, id, name string, o options) (map[string]float64, env.Env) {
	t.Helper()
	d, err := env.Lookup(id)
	if err != nil {
		t.Fatal(err)
	}
	preset := d.Presets[slices.IndexFunc(d.Presets, func(p env.Preset) bool { return p.Name == name })]
	e := envcheck.Make(t, id, with(preset.Options, o))
	m, err := experiment.NewModel(&preset, e, nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	if err := m.PlayOnline(t.Context(), e, 1, "score"); err != nil {
		t.Fatal(err)
	}
	return e.Metrics(), e
}

var ourLearners = []string{"bandit", "qtable", "dqn"}

// checkLearnersLead checks that each of our learners is ranked, and above every baseline that is.
func checkLearnersLead(t *testing.T, o options) {
	t.Helper()
	e := envcheck.Make(t, qcacheID, o)
	floor := 2.0 / 3 * envcheck.Baseline(t, e, "lru", 1)["throughput"]
	var best float64
	for _, b := range baselines() {
		if theirs := envcheck.Baseline(t, e, b.Name, 1); b.Advantage == "" && theirs["throughput"] >= floor {
			best = max(best, theirs["score"])
		}
	}
	for _, name := range ourLearners {
		if ours, _ := playPreset(t, qcacheID, name, o); ours["throughput"] < floor || ours["score"] <= best {
			t.Errorf("%v: %s scores %v at a throughput of %v; the best baseline scores %v, and the floor is %v",
				o, name, ours["score"], ours["throughput"], best, floor)
		}
	}
}

func TestTheLearnersLeadOnTheGeneratedWorkload(t *testing.T) {
	checkLearnersLead(t, options{"scale": "0.01"})
}

func TestTheLearnersLeadOnTheCMSSample(t *testing.T) {
	path := publicdata.Path(t, "traces", "cms-2018-sample.csv.zst")
	for _, capacity := range []string{"2TiB", "10TiB", "30TiB", "100TiB"} {
		checkLearnersLead(t, options{"trace": path, "capacity": capacity})
	}
}

// Under third-hit this cache never fills, so nothing is deleted and little is written in vain.
func TestTheLearnersLeadOnADisksTrace(t *testing.T) {
	checkLearnersLead(t, options{"trace": publicdata.Path(t, "traces", "tencent-2706.csv.zst"), "capacity": "10%"})
}

// Only the size tells which files return, and either size may be the one. An agent that ignores
// it hits one byte for every three that it writes, or two for three, whatever the price.
func TestEveryLearnerFindsWhichFilesReturn(t *testing.T) {
	for _, returning := range []int{2000, 4000} {
		rng := rand.New(rand.NewPCG(1, 1))
		text := []byte("id,size\n")
		for id := range 20_000 {
			size := 2000 * (1 + rng.IntN(2))
			text = fmt.Appendf(text, "%d,%d\n", id, size*mib)
			if size == returning {
				text = fmt.Appendf(text, "%d,%d\n", id, size*mib)
			}
		}
		o := options{"trace": envcheck.WriteFile(t, "t.csv", string(text)), "capacity": "200GiB"}
		for _, name := range ourLearners {
			ours, e := playPreset(t, scdlID, name, o)
			share := ours["throughput"] / envcheck.Baseline(t, e, "lru", 1)["throughput"]
			if yield := ours["hit_bytes"] / ours["written_bytes"]; yield < 0.85 || share < 2.0/3 {
				t.Errorf("%s hit %v bytes for each one written, and %v of lru's", name, yield, share)
			}
		}
	}
}

func TestOurPresetsTakeTheUsersOptions(t *testing.T) {
	for _, o := range []options{
		{"reward": "net"},
		{"reward": "score", "features": "history"},
		{"features": "paper", "price": "0.1"},
		{"control": "both", "eviction": "on-k"},
		{"control": "eviction"},
	} {
		for _, name := range ourLearners {
			if m, _ := playPreset(t, scdl2ID, name, with(envcheck.Small(scdl2ID), o)); m["hit_bytes"] == 0 {
				t.Errorf("%s with %v had no hit", name, o)
			}
		}
	}
}
