// Command pretrain makes the weights that dqn starts from on slotcache-sampled-v0. It
// reads no trace: every workload is drawn at random from sources.go.
//
//	go run ./tools/pretrain internal/policies/learned/start.safetensors
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trace"
	"github.com/cachegym/cachegym/trainers"
)

const (
	id = "slotcache-sampled-v0"
	// Many workloads take turns, so that every batch mixes them.
	together, stepsPerTurn = 256, 50
)

func main() {
	steps := flag.Int("steps", 40_000_000, "evictions to train on")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("name the file to write")
	}
	folder, err := os.MkdirTemp("", "pretrain")
	if err == nil {
		err = (&school{rng: rand.New(rand.NewPCG(1, 1)), folder: folder}).run(*steps, flag.Arg(0))
		_ = os.RemoveAll(folder)
	}
	if err != nil {
		log.Fatal(err)
	}
}

type school struct {
	rng       *rand.Rand
	folder    string
	workloads int
}

type game struct {
	env    env.Env
	result *env.Result
}

// newGame starts a workload. A quarter of them have a capacity in bytes.
func (s *school) newGame() (g game, err error) {
	r := &recipe{Rand: s.rng}
	r.capacity = r.spread(10, 1500)
	keys, capacity := r.workload(min(int(r.capacity*r.spread(6, 300)), 20_000)), fmt.Sprint(int(r.capacity))
	var sizes []int64
	s.workloads++
	if s.workloads%4 == 0 {
		var mean float64
		sizes, mean = r.sizes(keys)
		capacity = fmt.Sprint(int(r.capacity*mean), "B")
	}
	t, err := trace.FromKeys(keys, sizes)
	path := filepath.Join(s.folder, fmt.Sprint(s.workloads))
	if err == nil {
		err = atomicfile.Write(path, t.WriteOracleGeneral)
	}
	if err == nil {
		g.env, err = env.Make(
			id,
			map[string]string{"trace": path, "trace_format": "oracleGeneral", "capacity": capacity, "candidates": "4"},
		)
	}
	if err != nil {
		return g, err
	}
	g.result, err = g.env.Reset(int64(s.workloads))
	if err != nil {
		return g, err
	}
	return g, os.Remove(path)
}

func newModel(steps int) (*trainers.Model, error) {
	d, err := env.Lookup(id)
	if err != nil {
		return nil, err
	}
	e, err := env.Make(id, nil)
	if err != nil {
		return nil, err
	}
	preset := d.Presets[slices.IndexFunc(d.Presets, func(p env.Preset) bool { return p.Name == "dqn-scratch" })]
	return experiment.NewModel(&preset, e, map[string]string{
		"lr":             "0.002",
		"lr_end":         "0.00002",
		"decay":          fmt.Sprint(steps),
		"batch":          "128",
		"train_every":    "64",
		"decay_by":       "steps",
		"guided_updates": "0",
		"replay":         "1000000",
	}, 1)
}

func (s *school) run(steps int, path string) error {
	m, err := newModel(steps)
	games := make([]game, together)
	for turn := 0; err == nil && turn < steps/stepsPerTurn; turn++ {
		g := &games[turn%together]
		if g.env == nil || g.result.Done() {
			*g, err = s.newGame()
			if err != nil {
				return err
			}
		}
		err = m.Bind(g.env.Spec())
		for i := 0; err == nil && i < stepsPerTurn && !g.result.Done(); i++ {
			g.result, err = g.env.Step(m.Explore(&g.result.Observation))
			if err == nil {
				err = m.Learn(g.result.Transitions)
			}
		}
	}
	if err != nil {
		return err
	}
	log.Printf("trained on %d workloads", s.workloads)
	return m.Save(path)
}
