package trainers_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// relay is a script for two agents. The observation counts the steps, and step n pays 10ⁿ.
type relay struct {
	terminates bool
	steps      int
	result     env.Result
}

const relayTurns = "aabab"

func (*relay) Spec() *env.Spec {
	clock := env.Feature{Name: "clock", High: 9}
	spec := env.NewSpec(env.Options{},
		env.Agent{Name: "a", Features: []env.Feature{clock}, Actions: 2},
		env.Agent{Name: "b", Features: []env.Feature{clock, {Name: "zero"}}, Actions: 3})
	spec.ID = "relay-v0"
	return spec
}

func (e *relay) Reset(int64) (*env.Result, error) {
	e.steps = 0
	e.result = env.Result{Observation: env.Observation{
		Vector: make([]float32, 3), Agent: "a", Mask: []bool{false, true, false}, Suggested: 1,
	}}
	return &e.result, nil
}

// Step overwrites its last result, as real environments do.
func (e *relay) Step(action int) (*env.Result, error) {
	r := &e.result
	r.Reward = math.Pow10(e.steps)
	r.Transitions = []env.Transition{{Agent: r.Agent, Observation: []float32{0}, Action: action, Reward: r.Reward}}
	e.steps++
	r.Vector[0], r.Agent = float32(e.steps), relayTurns[e.steps:][:1]
	r.Mask[0] = e.steps%2 == 1
	ended := e.steps == len(relayTurns)-1
	r.Terminated, r.Truncated = ended && e.terminates, ended && !e.terminates
	return r, nil
}

func (*relay) Metrics() map[string]float64 { return nil }

// scribe writes down what it is told. Its hyperparameters make it misbehave.
type scribe struct {
	trainers.Setup
	log   *[]string
	steps float64
}

func (s *scribe) note(format string, args ...any) {
	*s.log = append(*s.log, s.Agent.Name+": "+fmt.Sprintf(format, args...))
}

func (s *scribe) Act(*env.Observation) int       { return s.Hyperparameters.Int("action") }
func (s *scribe) Explore(o *env.Observation) int { return s.Act(o) }
func (s *scribe) Save() map[string][]float64     { return map[string][]float64{"steps": {s.steps}} }

func (s *scribe) Load(state map[string][]float64) error {
	if len(state) != 1 || len(state["steps"]) != 1 || s.Hyperparameters.Text("fault") == "load" {
		return errors.New("its state has another shape")
	}
	s.steps = state["steps"][0]
	s.note("loaded %v", s.steps)
	return nil
}

type stepScribe struct{ *scribe }

func (s stepScribe) LearnStep(step *trainers.Step) (updated bool, loss float64, err error) {
	s.steps++
	done, goal := s.Progress()
	s.note("%v %v, %d pays %v, %v%s at %d of %d", step.Observation.Vector, step.Observation.Mask, step.Action,
		step.Reward, step.Next.Vector, marksOf(step), done, goal)
	switch s.Hyperparameters.Text("fault") {
	case "error":
		return false, 0, errors.New("it gave up")
	case "loss":
		return true, math.NaN(), nil
	case "state":
		s.steps = math.Inf(1)
	}
	return s.steps == 1, 7, nil
}

func marksOf(step *trainers.Step) (marks string) {
	for i, isSet := range []bool{step.First, step.Terminated, step.Truncated} {
		if isSet {
			marks += []string{" first", " terminated", " truncated"}[i]
		}
	}
	return marks
}

type transitionScribe struct{ *scribe }

func (s transitionScribe) LearnTransition(t *env.Transition) (updated bool, loss float64, err error) {
	s.note("%d settles at %v", t.Action, t.Reward)
	return false, 0, nil
}

// registerScribe registers the trainer "scribe" for one test, with some defaults changed.
func registerScribe(t *testing.T, defaults map[string]string) (log *[]string) {
	log = new([]string)
	hyperparameters := []env.Option{
		{Name: "action", Kind: env.Int, Default: "1"},
		{Name: "takes", Kind: env.String, Default: "steps"},
		{Name: "fault", Kind: env.String},
	}
	for i, o := range hyperparameters {
		hyperparameters[i].Default = cmp.Or(defaults[o.Name], o.Default)
	}
	trainers.Unregister("scribe")
	t.Cleanup(func() { trainers.Unregister("scribe") })
	trainers.Register(trainers.Definition{
		Name: "scribe", Hyperparameters: hyperparameters,
		New: func(setup trainers.Setup) (trainers.Learner, error) {
			s := &scribe{Setup: setup, log: log}
			switch setup.Hyperparameters.Text("takes") {
			case "steps":
				return stepScribe{s}, nil
			case "transitions":
				return transitionScribe{s}, nil
			}
			return s, nil
		},
	})
	return log
}

func checkLog(t *testing.T, log *[]string, err error, want ...string) {
	t.Helper()
	if err != nil || !slices.Equal(*log, want) {
		t.Errorf("the error is %v, and the learners were told\n%s\nand not\n%s",
			err, strings.Join(*log, "\n"), strings.Join(want, "\n"))
	}
	*log = nil
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v, and lacks %q", err, want)
	}
}

func TestEachAgentGetsItsOwnWholeTrajectories(t *testing.T) {
	log := registerScribe(t, nil)
	e := &relay{terminates: true}
	m := mustNew(t, "scribe", e.Spec(), nil)
	checkLog(t, log, m.Train(t.Context(), e, trainers.Training{Steps: 5}),
		"a: [0] [false true], 1 pays 1, [1] first at 1 of 5",
		"a: [1] [true true], 1 pays 110, [3] at 3 of 5",
		"a: [3] [true true], 1 pays 1000, [3] terminated at 4 of 5",
		"b: [2 0] [false true false], 1 pays 1100, [4 0] first terminated at 4 of 5",
		"a: [0] [false true], 1 pays 1, [1] first truncated at 5 of 5",
	)
	checkLog(t, log, m.PlayOnline(t.Context(), &relay{}, 1, ""),
		"a: [0] [false true], 1 pays 1, [1] first at 6 of 0",
		"a: [1] [true true], 1 pays 110, [3] at 8 of 0",
		"a: [3] [true true], 1 pays 1000, [3] truncated at 9 of 0",
		"b: [2 0] [false true false], 1 pays 1100, [4 0] first truncated at 9 of 0",
	)
	// Both updates came before the first point.
	if rows := m.Curve().Rows; len(rows) != 2 || rows[0][2] != 7 || rows[1][2] != 7 {
		t.Errorf("the curve is %v", rows)
	}
	checkError(t, m.Learn(nil), "scribe learns from whole trajectories")
}

func TestAnInterruptionEndsTheTrajectory(t *testing.T) {
	log := registerScribe(t, nil)
	e := &relay{}
	ctx, cancel := context.WithCancel(t.Context())
	m := mustNew(t, "scribe", e.Spec(), nil)
	// After this step the checks fall in the middle of episodes.
	m.Explore(&env.Observation{Agent: "a", Vector: []float32{0}, Mask: []bool{true, true}})
	err := m.Train(ctx, e, trainers.Training{Steps: 1000, Progress: func(int) { cancel() }})
	last := (*log)[len(*log)-1]
	if !errors.Is(err, context.Canceled) || !strings.HasSuffix(last, "pays 100, [2 0] first truncated at 256 of 1000") {
		t.Errorf("the error is %v, and the last step %s", err, last)
	}
}

func TestEachAgentGetsItsOwnTransitionsAndHyperparameters(t *testing.T) {
	log := registerScribe(t, map[string]string{"takes": "transitions"})
	e := &relay{}
	m := mustNew(t, "scribe", e.Spec(), nil)
	checkLog(t, log, m.PlayOnline(t.Context(), e, 1, ""),
		"a: 1 settles at 1", "a: 1 settles at 10", "b: 1 settles at 100", "a: 1 settles at 1000")
	checkLog(t, log, m.Learn([]env.Transition{{Agent: "b", Reward: 5}}), "b: 0 settles at 5")

	m = mustNew(t, "scribe", e.Spec(), map[string]string{"b.takes": "steps"})
	checkLog(t, log, m.PlayOnline(t.Context(), e, 1, ""),
		"a: 1 settles at 1", "a: 1 settles at 10", "a: 1 settles at 1000",
		"b: [2 0] [false true false], 1 pays 1100, [4 0] first truncated at 4 of 0")
}

func TestAFaultyLearnerStopsTraining(t *testing.T) {
	registerScribe(t, nil)
	for setting, want := range map[string]string{
		"action=0":      "step 1: scribe chose the illegal action 0 for the agent a",
		"action=-1":     "illegal action -1",
		"b.action=3":    "step 3: scribe chose the illegal action 3 for the agent b",
		"fault=error":   "step 1: scribe: it gave up",
		"fault=loss":    "the loss of the agent a is not finite",
		"b.fault=state": "the state steps of the agent b is not finite",
	} {
		name, value, _ := strings.Cut(setting, "=")
		m := mustNew(t, "scribe", (&relay{}).Spec(), map[string]string{name: value})
		err := m.Train(t.Context(), &relay{}, trainers.Training{Steps: 8})
		checkError(t, err, want)
		if errors.Is(err, trainers.ErrDiverged) != strings.HasSuffix(want, "not finite") {
			t.Errorf("%s gives the wrong kind of error: %v", setting, err)
		}
		if _, err := m.Encode(); value == "state" && !errors.Is(err, trainers.ErrDiverged) {
			t.Errorf("a diverged model is encoded with the error %v", err)
		}
	}
	_, err := trainers.New("scribe", (&relay{}).Spec(), map[string]string{"takes": "nothing"}, 1)
	checkError(t, err, "its learner cannot learn")
}

func TestAnIllegalActionIsReplacedAndReported(t *testing.T) {
	registerScribe(t, map[string]string{"action": "9"})
	e := &relay{}
	m := mustNew(t, "scribe", e.Spec(), nil)
	r, _ := e.Reset(1)
	if m.Err() != nil || m.Act(&r.Observation) != r.Suggested {
		t.Error("the suggested action was not taken")
	}
	checkError(t, m.Err(), "illegal action 9")
}

func TestAStoredModelNeedsItsTrainer(t *testing.T) {
	registerScribe(t, nil)
	e := &relay{}
	m := mustNew(t, "scribe", e.Spec(), nil)
	if err := m.Train(t.Context(), e, trainers.Training{Steps: 8}); err != nil {
		t.Fatal(err)
	}
	content := encode(t, m)

	log := registerScribe(t, map[string]string{"action": "0"})
	loaded, err := trainers.Decode(content)
	checkLog(t, log, err, "a: loaded 6", "b: loaded 2")
	if action := loaded.Info().Hyperparameters["a.action"]; action != 1 {
		t.Errorf("a new default changed a stored model's action to %v", action)
	}

	registerScribe(t, map[string]string{"fault": "load"})
	_, err = trainers.Decode(content)
	checkError(t, err, "trainer scribe cannot load the model: its state has another shape; use the program")

	trainers.Unregister("scribe")
	_, err = trainers.Decode(content)
	checkError(t, err, `needs the trainer "scribe", which this program has not registered; use the program`)
	if !errors.Is(err, env.ErrInvalid) {
		t.Error("the error does not blame the input")
	}
}

func TestARegisteredModelIsBoundToItsCandidates(t *testing.T) {
	registerScribe(t, nil)
	specOf := func(count int, cost string) *env.Spec {
		return env.NewSpec(env.Options{}, env.Agent{
			Name: "a", Features: slices.Repeat([]env.Feature{{Name: "x"}}, count), Actions: count,
			Candidates: &env.Candidates{Width: 1, Transitions: true, Cost: cost},
		})
	}
	m, err := trainers.Decode(encode(t, mustNew(t, "scribe", specOf(2, "x"), nil)))
	if err != nil || m.Bind(specOf(2, "x")) != nil {
		t.Fatal("the model does not fit its own spec", err)
	}
	checkError(t, m.Bind(specOf(3, "x")), "2 features against 3")
	checkError(t, m.Bind(specOf(2, "")), "other costs or transitions")
}

func TestFaultyDefinitionsAreRefused(t *testing.T) {
	refuse := func(d trainers.Definition, want string) {
		t.Helper()
		defer func() { checkError(t, fmt.Errorf("%v", recover()), want) }()
		trainers.Register(d)
	}
	build := func(trainers.Setup) (trainers.Learner, error) { return nil, errors.ErrUnsupported }
	for _, name := range []string{"", "a-b", "a.b", "a:b", "a,b", "a/b", "a b", "Ppo", "2q", "aé", strings.Repeat("a", 33)} {
		refuse(trainers.Definition{Name: name, New: build}, "a name has up to 32")
	}
	refuse(trainers.Definition{Name: "dqn", New: build}, "registered twice")
	refuse(trainers.Definition{Name: "mine"}, "needs New")
	refuse(trainers.Definition{Name: "mine", New: build, Steps: -1}, "Steps of 0 or more")
	for want, declared := range map[string][]env.Option{
		`"adam.beta": a name has`: {{Name: "adam.beta", Kind: env.Float}},
		"declared twice":          {{Name: "lr", Kind: env.Float}, {Name: "lr", Kind: env.Float}},
		"needs a Kind":            {{Name: "lr"}},
		"out of range":            {{Name: "lr", Kind: env.Float, Default: "2", Max: 1}},
	} {
		refuse(trainers.Definition{Name: "mine", New: build, Hyperparameters: declared}, want)
	}
}
