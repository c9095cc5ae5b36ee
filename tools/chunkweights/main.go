// Command chunkweights makes the weights that dqn starts from on chunkcache-v0. It reads no
// trace: every workload is drawn at random by workload.go.
//
//	go run ./tools/chunkweights internal/policies/chunks/start.safetensors
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/chunkcache"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/trace"
	"github.com/cachegym/cachegym/trainers"
)

const (
	// Many workloads take turns, so that every batch mixes them.
	gamesAtOnce, stepsPerTurn = 128, 200
	// Few candidates make a step cheap. What is learned hardly depends on them.
	draws = "1"
)

func main() {
	transitions := flag.Int("transitions", 18_000_000, "how many to train on")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("name the file to write")
	}
	err := write(flag.Arg(0), *transitions)
	if err != nil {
		log.Fatal(err)
	}
}

func write(path string, transitions int) (err error) {
	folder, err := os.MkdirTemp("", "chunkweights")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	model, err := newModel(transitions)
	if err != nil {
		return err
	}
	t := training{model: model, rng: rand.New(rand.NewPCG(1, 1)), folder: folder}
	games := make([]game, gamesAtOnce)
	for turn := 0; t.transitions < transitions; turn++ {
		err = t.playTurn(&games[turn%gamesAtOnce])
		if err != nil {
			return err
		}
	}
	log.Printf("trained on %d workloads, in %d steps", t.workloads, model.Info().Steps)
	return model.Save(path)
}

// newModel returns the network of the preset dqn, with random weights.
func newModel(transitions int) (*trainers.Model, error) {
	const trainEvery = 32
	d, err := env.Lookup(chunks.EnvID)
	if err != nil {
		return nil, err
	}
	preset, err := experiment.FindPreset(d, "dqn")
	if err != nil {
		return nil, err
	}
	preset.Start = nil
	e, err := env.Make(chunks.EnvID, map[string]string{"observation": "candidates"})
	if err != nil {
		return nil, err
	}
	return experiment.NewModel(preset, e, map[string]string{
		"lr":          "0.003",
		"lr_end":      "0.00002",
		"decay":       fmt.Sprint(transitions / trainEvery),
		"decay_by":    "updates",
		"batch":       "128",
		"train_every": fmt.Sprint(trainEvery),
		"smooth_over": "200",
		"replay":      "500000",
	}, 1)
}

type training struct {
	model *trainers.Model
	rng   *rand.Rand
	// folder holds a workload's file while its environment is made.
	folder                 string
	workloads, transitions int
}

// game is a workload that is being played.
type game struct {
	env    env.Env
	result *env.Result
}

func (t *training) playTurn(g *game) error {
	if g.env == nil || g.result.Done() {
		err := t.start(g)
		if err != nil {
			return err
		}
	}
	err := t.model.Bind(g.env.Spec())
	if err != nil {
		return err
	}
	for step := 0; step < stepsPerTurn && !g.result.Done(); step++ {
		g.result, err = g.env.Step(t.model.Explore(&g.result.Observation))
		if err != nil {
			return err
		}
		t.transitions += len(g.result.Transitions)
		err = t.model.Learn(g.result.Transitions)
		if err != nil {
			return err
		}
	}
	return nil
}

// start replaces a game with a new workload.
func (t *training) start(g *game) error {
	t.workloads++
	w := newWorkload(t.rng)
	requests, err := trace.FromKeys(w.keys, w.sizes())
	if err != nil {
		return err
	}
	path := filepath.Join(t.folder, fmt.Sprint(t.workloads))
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	err = errors.Join(requests.WriteOracleGeneral(file), file.Close())
	if err != nil {
		return err
	}
	options := map[string]string{
		"trace": path, "trace_format": "oracleGeneral", "observation": "candidates", "candidates": draws,
	}
	g.env, err = env.Make(chunks.EnvID, experiment.MergeSettings(options, w.scenario()))
	if err != nil {
		return err
	}
	g.result, err = g.env.Reset(int64(t.workloads))
	return errors.Join(err, os.Remove(path))
}
