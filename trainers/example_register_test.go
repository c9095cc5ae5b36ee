package trainers_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/chunkcache"
	"github.com/cachegym/cachegym/trainers"
)

// habit has a favourite action, whatever it sees. It tries each for a whole episode, and keeps the best.
type habit struct {
	// means holds each action's mean reward, in the last episode that tried it.
	means        []float64
	trial, steps int
}

func newHabit(s trainers.Setup) (trainers.Learner, error) {
	return &habit{means: make([]float64, min(s.Agent.Actions, s.Hyperparameters.Int("choices")))}, nil
}

// nearest returns the highest legal action up to the wanted one, or else the suggested one.
func nearest(o *env.Observation, wanted int) int {
	for action := wanted; action >= 0; action-- {
		if o.Mask[action] {
			return action
		}
	}
	return o.Suggested
}

func (h *habit) Explore(o *env.Observation) int { return nearest(o, h.trial) }

func (h *habit) Act(o *env.Observation) int {
	best := 0
	for action, mean := range h.means {
		if mean > h.means[best] {
			best = action
		}
	}
	return nearest(o, best)
}

func (h *habit) LearnStep(s *trainers.Step) (updated bool, loss float64, err error) {
	if s.First {
		h.steps = 0
	}
	h.steps++
	miss := s.Reward - h.means[h.trial]
	h.means[h.trial] += miss / float64(h.steps)
	if s.Terminated || s.Truncated {
		h.trial = (h.trial + 1) % len(h.means)
	}
	return true, miss * miss, nil
}

func (h *habit) Save() map[string][]float64 { return map[string][]float64{"means": h.means} }

func (h *habit) Load(state map[string][]float64) error {
	if len(state["means"]) != len(h.means) {
		return errors.New("it has another number of means")
	}
	h.means = state["means"]
	return nil
}

// A program that calls cli.Main after this has the trainer in every command, as examples/trainer does with PPO.
func ExampleRegister() {
	trainers.Register(trainers.Definition{
		Name:    "habit",
		Summary: "repeats the action that paid best over an episode",
		Hyperparameters: []env.Option{
			{Name: "choices", Kind: env.Int, Default: "2", Min: 1, Max: 100, Doc: "how many of the actions it tries"},
		},
		New: newHabit,
	})

	e, err := env.Make("chunkcache-v0", nil)
	if err != nil {
		log.Fatal(err)
	}
	model, err := trainers.New("habit", e.Spec(), nil, 1)
	if err != nil {
		log.Fatal(err)
	}
	err = model.Train(context.Background(), e, trainers.Training{Steps: 2000})
	if err != nil {
		log.Fatal(err)
	}
	start, err := e.Reset(1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("chunks to admit:", model.Act(&start.Observation))
	// Output: chunks to admit: 1
}
