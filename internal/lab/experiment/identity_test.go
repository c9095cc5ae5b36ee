package experiment

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type settings = map[string]string

const (
	// storedModel is a Q-table that release 0.1.0 trained on slotcache-v0, with capacity=5 and features=vt.
	storedModel = "testdata/v1-slots.safetensors"
	monday      = "testdata/days/monday.csv"
)

const sampledEnv = "slotcache-sampled-v0"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// planOf returns a plan with the one seed 7.
func planOf(id string, options settings, policies ...string) Plan {
	return Plan{Env: id, Options: options, Policies: policies, Seeds: []int64{7}}
}

func listOf(t *testing.T, plans ...Plan) *JobList {
	t.Helper()
	list := &JobList{HashInputs: true}
	for _, p := range plans {
		err := list.Add(p)
		must(t, err)
	}
	return list
}

func with(p Plan, change func(*Plan)) Plan {
	change(&p)
	return p
}

func copyOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return envcheck.WriteFile(t, filepath.Base(path), string(content))
}

// These are the names that release 0.1.0 gave, apart from that of dqn. A name may change only with the
// job's outcome, as when a preset is retuned. Otherwise a sweep that resumes would do its work again.
func TestJobsKeepTheirReleasedNames(t *testing.T) {
	for want, p := range map[string]Plan{
		"f2c59644781aa77d1023368ebcc31e00": planOf("slotcache-v0", nil, "lru"),
		"ee2e3f9948fac7cbee5509fad09a4653": with(
			planOf("slotcache-v0", settings{"capacity": "20", "exponent": "1.5"}, "s3fifo"),
			func(p *Plan) { p.Episodes = 2 }),
		"1366250ca55a14169245c98dd247b7cd": with(
			planOf("slotcache-v0", settings{"features": "vt"}, "qtable"),
			func(p *Plan) { p.Steps, p.Hyperparameters = 500, settings{"lr": "0.1"} }),
		"274ca5ef5f4c2500830a3ca61c21258c": planOf(sampledEnv, settings{"trace": monday, "capacity": "2"}, "dqn"),
		"b3703bf1cac76ea46279c19d458d828c": with(
			planOf("slotcache-v0", nil, storedModel),
			func(p *Plan) { p.Protocol = env.Online }),
		"ef5d424e3e6144ad4289d7d76b90125f": with(
			planOf("datalake-scdl2-v0", nil, "qtable-paper"),
			func(p *Plan) { p.Hyperparameters = settings{"addition.lr": "0.5"} }),
		"2a3e9d59b5bedc2f474b36873377b2d4": planOf(
			"datalake-scdl-v0", settings{"trace": "testdata/days", "capacity": "20B"}, "lru"),
	} {
		job := listOf(t, p).Jobs[0]
		if job.Name() != want {
			t.Errorf("%+v is named %s, want %s; its identity is\n%s", p, job.Name(), want, job.identity.encode())
		}
	}
}

func TestWhatChangesTheOutcomeChangesTheName(t *testing.T) {
	changes := map[string]func(*Plan){
		"nothing":          func(*Plan) {},
		"the environment":  func(p *Plan) { p.Env = sampledEnv },
		"the scenario":     func(p *Plan) { p.Options = settings{"capacity": "9"} },
		"an agent option":  func(p *Plan) { p.Options = settings{"features": "vt"} },
		"the policy":       func(p *Plan) { p.Policies = []string{"bandit"} },
		"a hyperparameter": func(p *Plan) { p.Hyperparameters = settings{"lr": "0.5"} },
		"the seed":         func(p *Plan) { p.Seeds = []int64{8} },
		"the episodes":     func(p *Plan) { p.Episodes = 3 },
		"the steps":        func(p *Plan) { p.Steps = 10 },
		"the protocol":     func(p *Plan) { p.Protocol = env.Online },
	}
	changedFor := map[string]string{}
	for what, change := range changes {
		name := listOf(t, with(planOf("slotcache-v0", nil, "qtable"), change)).Jobs[0].Name()
		if changedFor[name] != "" {
			t.Errorf("changing %s and changing %s give the same name", what, changedFor[name])
		}
		changedFor[name] = what
	}
}

func TestWhatLeavesTheOutcomeLeavesTheName(t *testing.T) {
	lru := planOf("slotcache-v0", nil, "lru")
	for what, pair := range map[string][2]Plan{
		"an option at its default": {
			lru, planOf("slotcache-v0", settings{"capacity": "50", "warmup": "0.0"}, "lru"),
		},
		"a baseline's agent option":   {lru, planOf("slotcache-v0", settings{"features": "vt"}, "lru")},
		"a baseline's training steps": {lru, with(lru, func(p *Plan) { p.Steps = 10 })},
		"the path of a model": {
			planOf("slotcache-v0", nil, storedModel),
			planOf("slotcache-v0", nil, copyOf(t, storedModel)),
		},
		"the path of a trace": {
			planOf(sampledEnv, settings{"trace": monday}, "lru"),
			planOf(sampledEnv, settings{"trace": copyOf(t, monday)}, "lru"),
		},
	} {
		if listOf(t, pair[0]).Jobs[0].Name() != listOf(t, pair[1]).Jobs[0].Name() {
			t.Errorf("%s changes the name", what)
		}
	}
}
