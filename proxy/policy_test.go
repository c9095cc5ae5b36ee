package proxy

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/trainers"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// presetModel returns a model that has trained for some steps, or with 0 as it starts.
func presetModel(t *testing.T, name string, steps int) (*trainers.Model, map[string]string) {
	preset := must(experiment.FindPreset(must(env.Lookup(chunks.EnvID)), name))
	e := must(env.Make(chunks.EnvID, preset.Options))
	model := must(experiment.NewModel(preset, e, nil, 0))
	if steps > 0 {
		if err := model.Train(t.Context(), e, trainers.Training{Steps: steps}); err != nil {
			t.Fatal(err)
		}
	}
	return model, preset.Options
}

func saved(t *testing.T, model *trainers.Model) string {
	path := filepath.Join(t.TempDir(), "model")
	if err := model.Save(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// playSkewed asks for twelve objects of 1 to 12 chunks, some far more often than others.
func playSkewed(t *testing.T, o *fakeOrigin, n *testNode, requests int) {
	var bodies [][]byte
	for i := range 12 {
		bodies = append(bodies, o.put(fmt.Sprint("/", i), (1+5*i%12)*kib-60*i))
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range requests {
		i := rng.IntN(1 + rng.IntN(len(bodies)))
		n.get(fmt.Sprint("/", i)).want(t, 200, bodies[i])
	}
}

func TestTheSimulatorGivesTheSameHitRatioOnTheAccessLog(t *testing.T) {
	type play func(env.Env) error
	plays := map[string]play{}
	options := map[string]map[string]string{}
	for _, baseline := range must(env.Lookup(chunks.EnvID)).Baselines {
		if baseline.Deterministic && !baseline.Bound && baseline.Advantage == "" {
			plays[baseline.Name] = func(e env.Env) error { return baseline.Play(t.Context(), e, 1) }
		}
	}
	for name, steps := range map[string]int{"dqn": 0, "bandit-admit": 300} {
		model, own := presetModel(t, name, steps)
		if steps > 0 {
			name = saved(t, model)
			own = experiment.MergeSettings(own, map[string]string{"max_admit": "40"})
		}
		options[name] = own
		plays[name] = func(e env.Env) error {
			if err := model.Bind(e.Spec()); err != nil {
				return err
			}
			return env.Play(t.Context(), e, 1, model.Act)
		}
	}
	for policy, play := range plays {
		t.Run(filepath.Base(policy), func(t *testing.T) {
			t.Parallel()
			o := newOrigin(t)
			log := filepath.Join(t.TempDir(), "access.csv")
			links := map[string]string{"r1": "5", "r2": "1"}
			n := start(t, o, Config{Policy: policy, Capacity: 24 * kib, Rate: 3 * kib, Options: links, AccessLog: log})
			playSkewed(t, o, n, 100)
			n.get("/missing")
			n.do("HEAD", "/0")
			measured := n.metric("hit_ratio")
			n.stop()
			replay := map[string]string{"trace": log, "capacity": "24", "chunk_size": "1KiB", "capacity_counts": "bytes"}
			simulator := must(env.Make(chunks.EnvID, experiment.MergeSettings(replay, options[policy])))
			if err := play(simulator); err != nil {
				t.Fatal(err)
			}
			predicted := simulator.Metrics()["chunk_hit_ratio"]
			if math.Abs(measured-predicted) > 1e-9 || (measured == 0) != (policy == "none") {
				t.Errorf("the node's hit ratio is %v, and the simulator's %v", measured, predicted)
			}
		})
	}
}

// Both objects are as long and as popular. The fast one stalls unless most of it is cached.
func TestTheRateFromCMCDDecidesWhatIsKept(t *testing.T) {
	for _, fast := range []string{"/a", "/b"} {
		o := newOrigin(t)
		o.put("/a", 10*kib)
		o.put("/b", 10*kib)
		n := start(t, o, Config{Policy: "lfu", Capacity: 9 * kib, Rate: kib / 2, Options: map[string]string{"r1": "100", "r2": "1"}})
		for range 3 {
			for _, path := range []string{"/a", "/b"} {
				switch {
				case path != fast:
					n.get(path)
				case path == "/a":
					n.get(path, "CMCD-Object", `ot=v,br=820`, "CMCD-Status", "bs")
				default:
					n.get(path + `?CMCD=bs%2Ccid%3D%22x%2Cbr%3D1%22%2Cbr%3D820`)
				}
			}
		}
		status := n.get(fast).header.Get("Cache-Status")
		if !strings.Contains(status, `"9 of 10 chunks`) || n.metric("starvations_total") != 3 {
			t.Errorf("%s has the status %s", fast, status)
		}
	}
}

func TestTheOriginsLinkIsMeasured(t *testing.T) {
	const pause = 20 * time.Millisecond
	o, n, _ := startWithObject(t, Config{Options: map[string]string{"t_ini": "0"}, Rate: 1}, kib)
	o.cutting(kib/2, func(*http.Request) { time.Sleep(pause) })
	began := time.Now()
	n.get("/a")
	// Whatever the machine, the chunk took longer than the pause, and less than the request.
	took := kib / n.metric("origin_link_bytes_per_second")
	stalled, download := n.metric("stall_seconds_sum"), n.metric("download_seconds_sum")
	for _, seconds := range []float64{took, stalled, download} {
		if seconds < pause.Seconds() || seconds > time.Since(began).Seconds() {
			t.Errorf("the fetch, the stall and the download took %v, %v and %v", took, stalled, download)
		}
	}
}

func TestADownloadThatIsCutShortGivesBackWhatItDidNotUse(t *testing.T) {
	for _, policy := range []string{"lru", "admit-all"} {
		o := newOrigin(t)
		o.put("/kept", 10*kib)
		o.put("/long", 10*kib)
		n := start(t, o, Config{Policy: policy, Capacity: 10 * kib})
		n.get("/kept")
		o.cutting(2*kib, func(r *http.Request) {
			o.cutting(0, hangUp)
			hangUp(r)
		})
		n.get("/long")
		n.index.lock.Lock()
		free := n.index.policy.Free()
		n.index.lock.Unlock()
		if free != 0 {
			t.Errorf("%s has %v chunks free; want none", policy, free)
		}
		o.handle(nil)
		o.taken()
		n.get("/kept")
		// Two chunks came, and no room was made for the third.
		o.wantRanges(t, "bytes=8192-10239")
	}
}

func TestANodeLearnsAndGoesOnFromItsModel(t *testing.T) {
	table, _ := presetModel(t, "qtable-admit", 10)
	tiles, _ := presetModel(t, "qtable", 10)
	for _, policy := range []string{"dqn", saved(t, table), saved(t, tiles)} {
		o := newOrigin(t)
		n := start(t, o, Config{Policy: policy, Learn: true, Capacity: 12 * kib})
		path := n.config.ModelFile
		before := must(n.index.policy.Model())
		for i := range 1000 {
			begin(n.index, fmt.Sprint("/other", i%7*i%100), 1, 0, 1).leave()
		}
		playSkewed(t, o, n, 30)
		n = n.restart(nil)
		learned := must(os.ReadFile(path))
		if updatesOf(learned) <= updatesOf(before) || !bytes.Equal(must(n.index.policy.Model()), learned) {
			t.Errorf("%s had %d updates, and then %d", policy, updatesOf(before), updatesOf(learned))
		}
		// A node that does not learn can play it too.
		start(t, o, Config{Policy: path}).get("/0").wantStatus(t, 200)
	}
}

func updatesOf(model []byte) (updates int) {
	_, rest, _ := bytes.Cut(model, []byte(`\"updates\":[`))
	_, _ = fmt.Fscanf(bytes.NewReader(rest), "%d]", &updates)
	return updates
}

func TestWhatIsNotCachedIsForgottenInTheEnd(t *testing.T) {
	const capacity = 4
	// The learned policy remembers 8 more for each object that fits, and takes at least 8 to fit.
	for policy, remembered := range map[string]int{"dqn": 4096 + 8*8, "gdsf": 4096, "klru-1": 4096} {
		n := start(t, newOrigin(t), Config{Policy: policy, Capacity: capacity * kib})
		x := n.index
		for i := range 2 * remembered {
			begin(x, fmt.Sprint("/", i), 1, 0, 1).leave()
		}
		if len(x.resources) > remembered+capacity || len(x.resources) < remembered || len(x.runs) > remembered+2*capacity {
			t.Errorf("%s remembers %d objects, with %d handles", policy, len(x.resources), len(x.runs))
		}
	}
}

// Every version says in its bytes which it is, so the audit of a body needs nothing but its ETag.
func TestConcurrentClientsGetWholeVersionsAndTheCountsAgree(t *testing.T) {
	const clients, requests, objects = 8, 40, 6
	for seed, policy := range []string{"dqn", "lru", "gdsf", "random"} {
		t.Run(policy, func(t *testing.T) {
			o := newOrigin(t)
			sizeOf := func(object int) int { return object*object*kib + 100 }
			change := func(object int) {
				o.put(fmt.Sprint("/", object), sizeOf(object), "Cache-Control", []string{"max-age=60", "no-cache"}[object%2])
			}
			for object := range objects {
				change(object)
			}
			n := start(t, o, Config{Policy: policy, Capacity: 20 * kib, Buffer: int64(1+seed*seed) * kib})
			var all sync.WaitGroup
			var whole atomic.Int64
			for client := range clients {
				all.Go(func() {
					rng := rand.New(rand.NewPCG(uint64(seed), uint64(client)))
					for range requests {
						object := rng.IntN(objects)
						path := fmt.Sprint("/", object)
						from := rng.IntN(sizeOf(object)) * rng.IntN(2)
						to := max(from+1, sizeOf(object)-rng.IntN(sizeOf(object))*rng.IntN(2))
						request := n.newRequest("GET", n.url+path, "Range", fmt.Sprintf("bytes=%d-%d", from, to-1))
						switch rng.IntN(16) {
						case 0:
							change(object)
						case 1:
							n.index.purge(path)
						case 2:
							response, err := n.client.Do(request)
							if err == nil {
								_, _ = io.CopyN(io.Discard, response.Body, 1)
								_ = response.Body.Close()
							}
						}
						got := n.send(request)
						if got.status != 206 {
							continue
						}
						want := content(got.header.Get("ETag"), to)[from:]
						if !bytes.HasPrefix(want, got.body) || got.err == nil && len(got.body) != len(want) {
							t.Errorf("%s from %d to %d has other bytes than its version", path, from, to)
						}
						if got.err == nil {
							whole.Add(1)
						}
					}
				})
			}
			all.Wait()
			if whole.Load() < clients*requests*3/4 {
				t.Errorf("only %d responses were whole", whole.Load())
			}
			n.restart(nil)
		})
	}
}
