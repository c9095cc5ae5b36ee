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
	trainer  trainer
	progress progress
	// agents and their settings are in the order of about.spaces.
	agents   []agent
	settings []env.Options
	chance   rand.PCG
	// idleEpisodes counts the latest episodes in a row that had one step, with one legal action.
	idleEpisodes int
	curve        curve
	// epsilon is the first agent's, for the curve.
	epsilon float64
	// goal is where the training that is under way stops, or 0.
	goal int
	// trajectories has one for each agent that learns from them.
	trajectories []*trajectory
	fault        error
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
	// Imported marks a model that another program trained, from whatever start.
	Imported bool `json:"imported,omitempty"`
}

// New returns an untrained model for the agents of spec. Hyperparameters are
// written as on the command line, and may be nil.
func New(trainer string, spec *env.Spec, hyperparameters map[string]string, seed int64) (*Model, error) {
	t, err := lookUp(trainer)
	if err != nil {
		return nil, err
	}
	about := description{
		env:             spec.ID,
		trainer:         trainer,
		options:         spec.Options,
		hyperparameters: maps.Clone(hyperparameters),
	}
	if d, isRegistered := t.(*Definition); isRegistered {
		about.hyperparameters = d.withDefaults(hyperparameters)
	}
	var roles []string
	for i := range spec.Agents {
		about.spaces, roles = append(about.spaces, t.spaceOf(&spec.Agents[i])), append(roles, spec.Agents[i].Name)
	}
	for name := range hyperparameters {
		if role, _, prefixed := strings.Cut(name, "."); prefixed && !slices.Contains(roles, role) {
			return nil, fmt.Errorf("hyperparameter %s: %w", name, env.Unknown("agent", role, roles))
		}
	}
	m, err := build(t, about, seed)
	if err != nil {
		return nil, err
	}
	return m, m.Bind(spec)
}

func build(t trainer, about description, seed int64) (*Model, error) {
	m := &Model{about: about, trainer: t, progress: progress{Seed: seed, Decay: onlineDecay}}
	m.Reseed(seed)
	for _, s := range about.spaces {
		given := modelfile.AgentSettings(about.hyperparameters, s.Agent)
		o, err := env.ParseOptions(about.trainer, t.declared(), given)
		if err != nil {
			return nil, err
		}
		a, err := t.newAgent(m, s, o)
		if err != nil {
			return nil, env.Invalidf("%s: %w", about.trainer, err)
		}
		m.agents, m.settings = append(m.agents, a), append(m.settings, o)
	}
	m.followSchedules()
	return m, nil
}

// Reseed restarts the model's own random choices: exploration, ties and replay.
func (m *Model) Reseed(seed int64) { m.chance.Seed(splitmix.Mix(uint64(seed)), 1) }

// Bind readies a loaded model to play an environment. That must have the same ID,
// agents and features as in training, but under a built-in trainer the number of
// candidates may differ.
func (m *Model) Bind(spec *env.Spec) error {
	if spec.ID != m.about.env {
		return env.Invalidf("the model was made for %s, not %s; use it there, or train another", m.about.env, spec.ID)
	}
	for i := range spec.Agents {
		role := &spec.Agents[i]
		place := m.placeOf(role.Name)
		if place < 0 {
			return env.Invalidf("the model has no agent %s; give it the control option that it was trained with",
				role.Name)
		}
		trained, here := m.about.spaces[place], m.trainer.spaceOf(role)
		difference := modelfile.Difference(trained.featureNames(), here.featureNames())
		switch {
		case trained.aboutCandidates() != here.aboutCandidates():
			return env.Invalidf("the model's agent %s values %s, and here it must value %s; "+
				"use the options that it was trained with", role.Name, trained.valued(), here.valued())
		case difference != "":
			return env.Invalidf("the model's agent %s has other features: %s; "+
				"use the options that it was trained with", role.Name, difference)
		case trained.Actions != here.Actions:
			return env.Invalidf("the model's agent %s has %d actions, and here there are %d; "+
				"use the options that it was trained with", role.Name, trained.Actions, here.Actions)
		case trained.Candidates != here.Candidates:
			return env.Invalidf("the candidates of the model's agent %s have other costs or transitions here; "+
				"use the options that it was trained with", role.Name)
		}
		m.agents[place].bind(role)
	}
	return nil
}

// placeOf returns -1 if the model has no such agent.
func (m *Model) placeOf(agent string) int {
	for i := range m.about.spaces {
		if m.about.spaces[i].Agent == agent {
			return i
		}
	}
	return -1
}

// agent returns nil if the model has no such agent.
func (m *Model) agent(name string) agent {
	if place := m.placeOf(name); place >= 0 {
		return m.agents[place]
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

// Err reports the first illegal action of a registered trainer. [Model.Act] and [Model.Explore] return the
// suggested action in its place, so check Err before you trust a score.
func (m *Model) Err() error { return m.fault }

func (m *Model) followSchedules() {
	for i, a := range m.agents {
		if epsilon := a.followSchedule(); i == 0 {
			m.epsilon = epsilon
		}
	}
}

// Learn takes in the transitions of a step. That is too little for a [TrajectoryLearner], so for its model Learn
// always fails; use [Model.Train] or [Model.PlayOnline].
func (m *Model) Learn(transitions []env.Transition) error {
	if len(m.trajectories) > 0 {
		return env.Invalidf("%s learns from whole trajectories, and not from transitions alone", m.about.trainer)
	}
	return m.takeTransitions(transitions)
}

func (m *Model) takeTransitions(transitions []env.Transition) error {
	for i := range transitions {
		t := &transitions[i]
		if err := m.agent(t.Agent).takeTransition(t); err != nil {
			return m.atThisStep(err)
		}
	}
	return nil
}

func (m *Model) atThisStep(err error) error { return fmt.Errorf("step %d: %w", m.progress.Steps, err) }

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
	// Pretrained reports that a network started from trained weights, and not from random ones, or that
	// another program trained it.
	Pretrained bool
}

// Info describes the model.
func (m *Model) Info() Info {
	info := Info{
		Env: m.about.env, Trainer: m.about.trainer, Options: maps.Clone(m.about.options),
		Hyperparameters: map[string]any{}, Seed: m.progress.Seed, Steps: m.progress.Steps, Goal: m.progress.Goal,
		Unfinished: m.unfinished(), Pretrained: m.pretrained(),
	}
	for i, settings := range m.settings {
		for name, value := range settings.Values() {
			if len(m.agents) > 1 {
				name = m.about.spaces[i].Agent + "." + name
			}
			info.Hyperparameters[name] = value
		}
	}
	return info
}

// pretrained needs no mark in the file, so it holds for every stored model: [Model.StartFrom] brings along the
// optimiser's count of steps, which is then ahead of the agent's own updates.
func (m *Model) pretrained() bool {
	if d, isRegistered := m.trainer.(*Definition); isRegistered {
		return d.Pretrained
	}
	return m.progress.Imported || slices.ContainsFunc(m.agents, func(a agent) bool {
		network := networkOf(a)
		return network != nil && network.adam.Steps > a.(*valueAgent).updates
	})
}

// StartFrom copies the networks of another model where their shapes match, and
// reports whether all did.
func (m *Model) StartFrom(other *Model) bool {
	all := true
	for i, a := range m.agents {
		to, from := networkOf(a), networkOf(other.agent(m.about.spaces[i].Agent))
		all = to != nil && from != nil && to.startFrom(from) && all
	}
	return all
}
