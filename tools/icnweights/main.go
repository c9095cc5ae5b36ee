// Command icnweights makes the weights that dqn starts from on icn-v0. It reads no topology:
// every network is drawn at random by network.go. A student plays them, and learns what a copy is
// truly worth from a teacher that sees every router.
//
//	go run ./tools/icnweights envs/icn/start.safetensors
package main

import (
	"errors"
	"flag"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/icn"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

const envID = "icn-v0"

const (
	// Many networks take turns, so that every batch mixes them.
	episodesAtOnce, stepsPerTurn = 100, 128
	turnsPerUpdate               = 2
	// The learning rate falls in a straight line from firstRate to 0.
	firstRate = 0.005
)

func main() {
	steps := flag.Int("steps", 30_000_000, "how many decisions to train on")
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
	t := training{rng: rand.New(rand.NewPCG(1, 1)), folder: folder}
	t.student, err = newStudent(t.rng)
	if err != nil {
		return err
	}
	episodes := make([]episode, episodesAtOnce)
	turns := steps / stepsPerTurn
	for turn := range turns {
		err = t.playTurn(&episodes[turn%episodesAtOnce])
		if err != nil {
			return err
		}
		if turn%turnsPerUpdate == 0 && t.student.samples >= batchSize {
			t.student.update(t.rng, firstRate*(1-float64(turn)/float64(turns)))
		}
	}
	return t.student.save(path)
}

type training struct {
	student *student
	rng     *rand.Rand
	// folder holds a network's files while its environment is made.
	folder string
}

// teacher is the environment, which sees every router.
type teacher interface {
	env.Env
	TrueWorth(place int) (miss, saving, lead float64)
	MaxMissCost() float64
	Skip(decisions int)
}

// episode is a network that is being played.
type episode struct {
	env              teacher
	result           *env.Result
	turns, decisions int
	// meanEvictionCost is a running mean of the value of a router's least valued copy, and logPrice one of
	// its logarithm.
	meanEvictionCost, logPrice float64
}

func (t *training) newEpisode() (episode, error) {
	options, files := randomNetwork(t.rng)
	for option, content := range files {
		options[option] = filepath.Join(t.folder, option)
		err := os.WriteFile(options[option], []byte(content), 0o600)
		if err != nil {
			return episode{}, err
		}
	}
	made, err := env.Make(envID, experiment.MergeSettings(t.student.preset.Options, options))
	if err != nil {
		return episode{}, err
	}
	result, err := made.Reset(t.rng.Int64())
	return episode{env: made.(teacher), result: result}, err
}

func (t *training) playTurn(e *episode) (err error) {
	if e.result == nil || e.result.Done() {
		*e, err = t.newEpisode()
		if err != nil {
			return err
		}
	}
	for range stepsPerTurn {
		merits := t.student.merits(e.result.Vector)
		victim := inference.BestLegal(merits, nil)
		evictionCost := math.Exp(-float64(slices.Max(merits[:len(merits)-1]))) * e.env.MaxMissCost()
		e.recordEvictionCost(evictionCost)
		if t.rng.Float64() < e.sampleChance(evictionCost) {
			t.addSample(e, t.pickCandidate(merits))
		}
		e.result, err = e.env.Step(victim)
		if err != nil || e.result.Done() {
			return err
		}
	}
	// Few items move late in an episode, so more and more decisions are skipped. That makes long episodes cheap.
	const skipDivisor, maxSkipped = 20, 3000
	e.turns++
	e.env.Skip(min(e.turns*e.turns/skipDivisor, maxSkipped))
	return nil
}
