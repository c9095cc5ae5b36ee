// Command icnweights makes the weights that dqn starts from on icn-v0. It reads no topology:
// every network is drawn at random by network.go. The model plays them, and learns what a miss
// would truly cost from a teacher that sees every router.
//
//	go run ./tools/icnweights envs/icn/start.safetensors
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
	_ "github.com/cachegym/cachegym/envs/icn"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trainers"
)

const envID = "icn-v0"

// Many networks take turns, so that every batch mixes them.
const gamesAtOnce, stepsPerTurn = 48, 100

var agentOptions = map[string]string{"control": "cache", "features": "evidence"}

func main() {
	steps := flag.Int("steps", 10_000_000, "how many decisions to train on")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("name the file to write")
	}
	err := write(flag.Arg(0), *steps)
	if err != nil {
		log.Fatal(err)
	}
}

func write(path string, steps int) (err error) {
	folder, err := os.MkdirTemp("", "icnweights")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	model, err := newModel(steps)
	if err != nil {
		return err
	}
	t := training{model: model, rng: rand.New(rand.NewPCG(1, 1)), folder: folder}
	games := make([]game, gamesAtOnce)
	for i := range games {
		games[i], err = t.newGame()
		if err != nil {
			return err
		}
	}
	for turn := range steps / stepsPerTurn {
		err = t.playTurn(&games[turn%gamesAtOnce])
		if err != nil {
			return err
		}
	}
	return model.Save(path)
}

// newModel returns a network with random weights. Its shape and reward_scale are those of the preset dqn.
func newModel(steps int) (*trainers.Model, error) {
	e, err := env.Make(envID, agentOptions)
	if err != nil {
		return nil, err
	}
	return trainers.New("dqn", e.Spec(), map[string]string{
		"hidden":         "32,32",
		"loss":           "cross-entropy",
		"reward_scale":   "0.02",
		"epsilon":        "0",
		"guided_updates": "200",
		"lr":             "0.01",
		"lr_end":         "0.0001",
		"decay":          fmt.Sprint(steps),
		"batch":          "128",
		"train_every":    "64",
		"replay":         "2000000",
		"target_every":   "0",
	}, 1)
}

type training struct {
	model *trainers.Model
	rng   *rand.Rand
	// folder holds a network's files while its environment is made.
	folder string
}

// game is a network that is being played.
type game struct {
	env    env.Env
	result *env.Result
}

func (t *training) newGame() (game, error) {
	options, files := randomNetwork(t.rng)
	for option, content := range files {
		options[option] = filepath.Join(t.folder, option)
		err := os.WriteFile(options[option], []byte(content), 0o600)
		if err != nil {
			return game{}, err
		}
	}
	e, err := env.Make(envID, experiment.MergeSettings(agentOptions, options))
	if err != nil {
		return game{}, err
	}
	result, err := e.Reset(t.rng.Int64())
	return game{env: e, result: result}, err
}

func (t *training) playTurn(g *game) (err error) {
	if g.result.Done() {
		*g, err = t.newGame()
		if err != nil {
			return err
		}
	}
	err = t.model.Bind(g.env.Spec())
	if err != nil {
		return err
	}
	for step := 0; step < stepsPerTurn && !g.result.Done(); step++ {
		action := t.model.Explore(&g.result.Observation)
		// Errors matter most in the candidates that are dropped, so half of the lessons are about them.
		place := action
		if t.rng.IntN(2) == 0 {
			place = t.rng.IntN(g.env.Spec().Actions)
		}
		err = t.model.Learn([]env.Transition{g.lesson(place)})
		if err != nil {
			return err
		}
		g.result, err = g.env.Step(action)
		if err != nil {
			return err
		}
	}
	return nil
}
