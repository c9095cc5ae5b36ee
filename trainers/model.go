package trainers

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// ErrDiverged reports that training blew up. The model must not be used further.
var ErrDiverged = errors.New("training diverged")

// onlineDecay is the length of a decay when that of the training is not known.
const onlineDecay = 100_000

// Model is a policy with all that it needs to go on learning. It is not safe for
// concurrent use.
type Model struct {
	about    description
	progress progress
	agents   []*agent
	chance   rand.PCG
	curve    curve
}

// description is what a model is, and progress how far it has come.
type description struct {
	env, trainer    string
	options         map[string]any
	hyperparameters map[string]string
	spaces          []space
}

type progress struct {
	Seed     int64 `json:"seed"`
	Steps    int   `json:"steps"`
	Episodes int   `json:"episodes"`
	Goal     int   `json:"goal"`
	Decay    int   `json:"decay"`
	Updates  []int `json:"updates"`
	// MidPass marks training of one episode that is under way. It has no Goal to fall short of.
	MidPass bool `json:"mid_pass,omitempty"`
	// Restarts holds, for each agent that has restarted its decay, when it last did.
	Restarts map[string]int `json:"restarts,omitempty"`
	// Traces holds the fingerprints of each file that was trained on.
	Traces [][]string `json:"traces"`
	Chance []byte     `json:"chance"`
}

// New returns an untrained model for the agents of spec. Hyperparameters are
// written as on the command line, and may be nil.
func New(trainer string, spec *env.Spec, hyperparameters map[string]string, seed int64) (*Model, error) {
	about := description{
		env:             spec.ID,
		trainer:         trainer,
		options:         spec.Options,
		hyperparameters: maps.Clone(hyperparameters),
	}
	var roles []string
	for i := range spec.Agents {
		about.spaces, roles = append(about.spaces, spaceOf(&spec.Agents[i])), append(roles, spec.Agents[i].Name)
	}
	for name := range hyperparameters {
		if role, _, prefixed := strings.Cut(name, "."); prefixed && !slices.Contains(roles, role) {
			return nil, fmt.Errorf("hyperparameter %s: %w", name, env.Unknown("agent", role, roles))
		}
	}
	m, err := build(about, seed)
	if err != nil {
		return nil, err
	}
	return m, m.Bind(spec)
}

func build(about description, seed int64) (*Model, error) {
	declared, err := Hyperparameters(about.trainer)
	if err != nil {
		return nil, err
	}
	m := &Model{about: about, progress: progress{Seed: seed, Decay: onlineDecay}}
	m.Reseed(seed)
	rng := rand.New(&m.chance)
	for _, s := range about.spaces {
		o, err := env.ParseOptions(about.trainer, declared, modelfile.AgentSettings(about.hyperparameters, s.Agent))
		if err != nil {
			return nil, err
		}
		a, err := newAgent(trainers[about.trainer], s, o, rng)
		if err != nil {
			return nil, env.Invalidf("%s: %w", about.trainer, err)
		}
		m.agents = append(m.agents, a)
	}
	m.followSchedules()
	return m, nil
}

// Reseed restarts the model's own random choices: exploration, ties and replay.
func (m *Model) Reseed(seed int64) { m.chance.Seed(splitmix.Mix(uint64(seed)), 1) }

// Bind readies a loaded model to play an environment. That must have the same ID,
// agents and features as in training, but the number of candidates may differ.
func (m *Model) Bind(spec *env.Spec) error {
	if spec.ID != m.about.env {
		return env.Invalidf("the model was made for %s, not %s; use it there, or train another", m.about.env, spec.ID)
	}
	for i := range spec.Agents {
		role := &spec.Agents[i]
		a, here := m.agent(role.Name), spaceOf(role)
		sameName := func(x, y env.Feature) bool { return x.Name == y.Name }
		switch {
		case a == nil:
			return env.Invalidf("the model has no agent %s; give it the control option that it was trained with",
				role.Name)
		case a.Actions != here.Actions || !slices.EqualFunc(a.Features, here.Features, sameName):
			return env.Invalidf(
				"the model's agent %s has %d features and %d outputs, which differ from the %d and %d here; "+
					"use the options that it was trained with",
				role.Name, len(a.Features), a.values(), len(here.Features), here.values())
		}
		a.bind(role)
	}
	return nil
}

func (m *Model) agent(name string) *agent {
	for _, a := range m.agents {
		if a.Agent == name {
			return a
		}
	}
	return nil
}

// Act returns the action that the model thinks best.
func (m *Model) Act(o *env.Observation) int { return m.agent(o.Agent).act(o, false) }

// Explore returns an action to learn from, and counts a step of training.
func (m *Model) Explore(o *env.Observation) int {
	const stepsPerChange = 32
	m.progress.Steps++
	if m.progress.Steps%stepsPerChange == 0 {
		m.followSchedules()
	}
	return m.agent(o.Agent).act(o, true)
}

func (m *Model) followSchedules() {
	for _, a := range m.agents {
		a.rate, a.epsilon = a.schedule.at(m.progress.Steps, a.updates, m.progress.Decay)
	}
}

// Learn takes in the transitions of a step.
func (m *Model) Learn(transitions []env.Transition) error {
	for i := range transitions {
		t := &transitions[i]
		a := m.agent(t.Agent)
		if t.Discount != 0 && t.NextAgent != t.Agent {
			// The future lies with another agent, so its value now joins the reward.
			nextValue := m.agent(t.NextAgent).bestValue(t.NextObservation, t.NextMask)
			future := a.settings.Float("gamma") * t.Discount * nextValue
			t = &env.Transition{Agent: t.Agent, Observation: t.Observation, Action: t.Action, Reward: t.Reward + future}
		}
		updated, loss, err := a.learn(t, a.rate)
		if err != nil {
			return fmt.Errorf("step %d: %w", m.progress.Steps, err)
		}
		if updated {
			a.updates++
			m.curve.addLoss(loss)
			a.watchValue(t, m.progress.Steps)
		}
	}
	return nil
}

// Info describes a model.
type Info struct {
	Env, Trainer string
	// Options are those of the environment that the model was made for.
	Options map[string]any
	// Hyperparameters holds every value. With several agents, each name starts
	// with its agent's.
	Hyperparameters map[string]any
	Seed            int64
	// Steps is how far training has come, and Goal where it was last told to stop.
	Steps, Goal int
	// Unfinished reports a checkpoint: the last training has not reached its end.
	Unfinished bool
	// Pretrained reports that a network started from trained weights, and not from random ones.
	Pretrained bool
}

// Info describes the model.
func (m *Model) Info() Info {
	info := Info{
		Env: m.about.env, Trainer: m.about.trainer, Options: maps.Clone(m.about.options),
		Hyperparameters: map[string]any{}, Seed: m.progress.Seed, Steps: m.progress.Steps, Goal: m.progress.Goal,
		Unfinished: m.unfinished(), Pretrained: slices.ContainsFunc(m.agents, isPretrained),
	}
	for _, a := range m.agents {
		for name, value := range a.settings.Values() {
			if len(m.agents) > 1 {
				name = a.Agent + "." + name
			}
			info.Hyperparameters[name] = value
		}
	}
	return info
}

// isPretrained needs no mark in the file, so it holds for every stored model: [Model.StartFrom] brings along the
// optimiser's count of steps, which is then ahead of the agent's own updates.
func isPretrained(a *agent) bool {
	network := a.network()
	return network != nil && network.adam.Steps > a.updates
}

// StartFrom copies the networks of another model where their shapes match, and
// reports whether all did.
func (m *Model) StartFrom(other *Model) bool {
	all := true
	for _, a := range m.agents {
		to, from := a.network(), other.agent(a.Agent).network()
		all = to != nil && from != nil && to.startFrom(from) && all
	}
	return all
}
