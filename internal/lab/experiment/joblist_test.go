package experiment

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

var inBytes = settings{"trace": monday, "capacity": "25B"}

func policiesOf(list *JobList) (names []string) {
	for _, job := range list.Jobs {
		names = append(names, job.Run.Policy)
	}
	return names
}

func TestAJobIsListedOnce(t *testing.T) {
	p := planOf("slotcache-v0", nil, "lru", "fifo", "lru")
	list := listOf(t, p, p)
	if !slices.Equal(policiesOf(list), []string{"lru", "fifo"}) {
		t.Errorf("got %v", policiesOf(list))
	}
	list.KeepDuplicates = true
	err := list.Add(p)
	if err != nil || len(list.Jobs) != 4 {
		t.Errorf("with duplicates kept: %v, %v", policiesOf(list), err)
	}
	copies := listOf(t, planOf("slotcache-v0", nil, storedModel, copyOf(t, storedModel)))
	if len(copies.Jobs) != 2 {
		t.Errorf("two copies of a model have %d rows", len(copies.Jobs))
	}
}

func TestAnUnfitBaselineIsLeftOutWithItsReason(t *testing.T) {
	list := listOf(t, planOf(sampledEnv, inBytes, "belady", "lru"))
	if !slices.Equal(policiesOf(list), []string{"lru"}) || len(list.LeftOut) != 1 {
		t.Fatalf("got %v, and left out %v", policiesOf(list), list.LeftOut)
	}
	omission := list.LeftOut[0]
	if omission.Policy != "belady" || omission.Board != list.Jobs[0].Run.Board ||
		!strings.Contains(omission.Reason, "bytes") {
		t.Errorf("got %+v", omission)
	}
}

func TestBadPlansAreRefusedBeforeAnyWork(t *testing.T) {
	hyperparameter := func(name string) func(*Plan) {
		return func(p *Plan) { p.Hyperparameters = settings{name: "1"} }
	}
	frozen := func(p *Plan) { p.Protocol = env.Frozen }
	for words, p := range map[string]Plan{
		"did you mean lru":         planOf("slotcache-v0", nil, "lruu"),
		"check the path":           planOf("slotcache-v0", nil, "missing.safetensors"),
		"made for slotcache-v0":    planOf("icn-v0", nil, storedModel),
		"belady cannot run here":   planOf(sampledEnv, inBytes, "belady", "belady"),
		"no policy here is":        with(planOf("slotcache-v0", nil, "lru", storedModel), hyperparameter("lr")),
		"unknown hyperparameter":   with(planOf("slotcache-v0", nil, "qtable"), hyperparameter("hidden")),
		"unknown agent":            with(planOf("slotcache-v0", nil, "qtable"), hyperparameter("route.lr")),
		"trace that it trained on": with(planOf(sampledEnv, inBytes, "dqn"), frozen),
	} {
		err := (&JobList{}).Add(p)
		if !errors.Is(err, env.ErrInvalid) || !strings.Contains(err.Error(), words) {
			t.Errorf("%+v: got %v, want a refusal with %q", p, err, words)
		}
	}
}

func TestEachPolicyGetsOnlyItsOwnHyperparameters(t *testing.T) {
	p := planOf("slotcache-v0", nil, "lru", "qtable", "dqn")
	p.Hyperparameters = settings{"lr": "0.5", "hidden": "4"}
	for i, want := range []string{"", "lr=0.5", "hidden=4 lr=0.5"} {
		job := listOf(t, p).Jobs[i]
		if job.Run.Variant != want {
			t.Errorf("%s has the variant %q, want %q", job.Run.Policy, job.Run.Variant, want)
		}
		if listOf(t, job.Plan()).Jobs[0].Name() != job.Name() {
			t.Errorf("the plan of %s alone gives another job", job.Run.Policy)
		}
	}
}

func TestTheUsersHyperparametersOverruleAPresets(t *testing.T) {
	preset := &env.Preset{Hyperparameters: env.Fixed(settings{
		"gamma": "1", "lr": "1", "eviction.lr": "2", "eviction.epsilon": "3", "absent.epsilon": "4",
	})}
	got := presetHyperparameters(preset, envcheck.Make(t, "slotcache-v0", nil), settings{"lr": "5"})
	if !maps.Equal(got, settings{"gamma": "1", "lr": "5", "eviction.epsilon": "3"}) {
		t.Errorf("got %v", got)
	}
}

func TestShippedWeightsThatDoNotFitAreNoted(t *testing.T) {
	for features, want := range map[string]int{"rich": 0, "compact": 1} {
		var notes []string
		list := &JobList{Note: func(text string) { notes = append(notes, text) }}
		err := list.Add(planOf("slotcache-sampled-v0", settings{"features": features, "requests": "1000"}, "dqn"))
		must(t, err)
		if strings.Count(strings.Join(notes, "\n"), "dqn starts from random weights") != want {
			t.Errorf("with %s the notes are %q", features, notes)
		}
	}
}

func TestAModelIsFrozenAndItsOtherOptionsAreNotedOnce(t *testing.T) {
	var notes []string
	list := &JobList{Note: func(text string) { notes = append(notes, text) }}
	p := planOf("slotcache-v0", settings{"capacity": "6"}, storedModel)
	err := errors.Join(list.Add(p), list.Add(p))
	must(t, err)
	run := list.Jobs[0].Run
	if run.Protocol != env.Frozen || run.Config["features"] != "vt" {
		t.Errorf("it runs %s with %v", run.Protocol, run.Config)
	}
	if !slices.Equal(notes, []string{storedModel + " was trained with capacity=5, which differs here"}) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestAGridHasEachTraceAtEachCapacityOnce(t *testing.T) {
	list := &JobList{}
	err := list.AddGrid(planOf(sampledEnv, settings{"capacity": "1, 2,1"}, "lru"), []string{"testdata/days"})
	must(t, err)
	var got []string
	for _, job := range list.Jobs {
		got = append(got, job.Run.Scenario["trace"][len("testdata/days/"):]+" "+job.Run.Scenario["capacity"])
	}
	if !slices.Equal(got, []string{"monday.csv 1", "monday.csv 2", "tuesday.csv 1", "tuesday.csv 2"}) {
		t.Errorf("got %q", got)
	}
	err = list.AddGrid(planOf(sampledEnv, settings{"capacity": "10,000"}, "lru"), nil)
	if !errors.Is(err, env.ErrInvalid) {
		t.Errorf("a capacity of 10,000 gives %v", err)
	}
}

func TestSettingsAsText(t *testing.T) {
	for value, want := range map[any]string{1e21: "1000000000000000000000", 1e-7: "0.0000001", 5.0: "5", true: "true"} {
		if FormatValue(value) != want {
			t.Errorf("%v is written as %s", value, FormatValue(value))
		}
	}
	d, err := env.Lookup("slotcache-v0")
	must(t, err)
	// A stored whole number comes back from JSON as a float.
	values := map[string]any{"capacity": 50.0, "period": 5.0, "features": "vt", "retired": 1}
	got := NonDefaultOptions(d, values, shapesScenario)
	if !maps.Equal(got, settings{"period": "5"}) {
		t.Errorf("the scenario differs by %v", got)
	}
}
