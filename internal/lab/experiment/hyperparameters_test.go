package experiment

import (
	"maps"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

func TestAPresetsSettingsGiveWayWhereTheyClash(t *testing.T) {
	preset := &env.Preset{Start: []byte("weights"), Hyperparameters: env.Fixed(settings{
		"hidden": "8", "loss": "cross-entropy", "horizons": "1,2", "lr": "0.01", "eviction.lr": "0.00001",
	})}
	for _, c := range []struct{ given, want settings }{
		{
			settings{"hidden": "8", "reward_scale": "0.5"},
			settings{"loss": "cross-entropy", "horizons": "1,2", "lr": "0.01", "eviction.lr": "0.00001"},
		},
		{settings{"hidden": "4"}, settings{"loss": "cross-entropy", "horizons": "1,2", "lr": "0.01"}},
		{settings{"eviction.loss": "huber"}, settings{"hidden": "8", "loss": "cross-entropy", "lr": "0.01"}},
		{settings{"reward_scale": "10"}, settings{"hidden": "8", "lr": "0.01"}},
	} {
		got := presetHyperparameters(preset, envcheck.Make(t, "slotcache-v0", nil), c.given)
		if want := MergeSettings(c.want, c.given); !maps.Equal(got, want) {
			t.Errorf("%v gives %v, want %v", c.given, got, want)
		}
	}
}

func trainDQN(t *testing.T, id string, options, hyperparameters settings, steps int) (*trainers.Model, error) {
	job := TrainingJob{
		Env: id, Preset: "dqn", Options: options, Hyperparameters: hyperparameters, Steps: steps, Seed: 1,
		Path: filepath.Join(t.TempDir(), "model.safetensors"),
		Note: func(string) {}, Progress: func(int, int) {},
	}
	return job.Run(t.Context())
}

func TestDQNTakesTheHyperparametersThatTheReleaseTook(t *testing.T) {
	for _, c := range []struct {
		id, name, value string
		options         settings
		// held is the name that the model has for it.
		held string
	}{
		{"chunkcache-v0", "loss", "huber", nil, "loss"},
		{"chunkcache-v0", "reward_scale", "10", nil, "reward_scale"},
		{"chunkcache-v0", "admission.lr", "0.01", nil, "lr"},
		{"datalake-scdl-v0", "reward_scale", "10", nil, "reward_scale"},
		{"datalake-scdl-v0", "inputs", "raw", nil, "inputs"},
		{"datalake-scdl2-v0", "eviction.lr", "0.01", settings{"eviction": "on-k"}, "eviction.lr"},
	} {
		options := MergeSettings(envcheck.Small(c.id), c.options)
		m, err := trainDQN(t, c.id, options, settings{c.name: c.value}, 1000)
		if err != nil {
			t.Errorf("%s with %s=%s: %v", c.id, c.name, c.value, err)
			continue
		}
		if got := FormatValue(m.Info().Hyperparameters[c.held]); got != c.value {
			t.Errorf("%s with %s=%s has %s=%s", c.id, c.name, c.value, c.held, got)
		}
	}
}

func TestASettingForAnAgentThatIsNotPlayingIsRefused(t *testing.T) {
	for id, name := range map[string]string{"chunkcache-v0": "route.lr", "icn-v0": "route.lr"} {
		_, err := trainDQN(t, id, envcheck.Small(id), settings{name: "0.1"}, 10)
		if err == nil {
			t.Errorf("%s took %s", id, name)
		}
	}
}

func TestTheCacheNetworksDQNLearns(t *testing.T) {
	options := settings{"requests": "60000"}
	cost := func(hyperparameters settings) float64 {
		m, err := trainDQN(t, "icn-v0", options, hyperparameters, 0)
		must(t, err)
		e := envcheck.Make(t, "icn-v0", MergeSettings(options, settings{"control": "cache", "features": "evidence"}))
		must(t, env.Play(t.Context(), e, 2, m.Act))
		return e.Metrics()["mean_cost"]
	}
	if cost(nil) == cost(settings{"lr": "0", "lr_end": "0"}) {
		t.Error("training changed nothing")
	}
	reshaped := cost(settings{"hidden": "16"})
	rival := envcheck.Baseline(t, envcheck.Make(t, "icn-v0", options), "q-lfu", 2)["mean_cost"]
	if reshaped >= rival {
		t.Errorf("a network from random weights costs %v, and q-lfu %v", reshaped, rival)
	}
}
