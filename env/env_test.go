package env_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/slotcache"
)

func TestOptionsAreTypedAndValidated(t *testing.T) {
	declared := []env.Option{
		{Name: "count", Kind: env.Int, Default: "3", Min: 1, Max: 5000},
		{Name: "share", Kind: env.Float, Max: 1},
		{Name: "mode", Kind: env.Choice, Default: "fast", Choices: []string{"fast", "exact"}},
		{Name: "on", Kind: env.Bool, Default: "false"},
	}
	o, err := env.ParseOptions("test", declared, map[string]string{"count": "1e3", "on": "True"})
	if err != nil || o.Int("count") != 1000 || !o.Bool("on") || o.Text("mode") != "fast" || o.IsSet("share") {
		t.Errorf("got %v, %v", o.Values(), err)
	}
	for pair, want := range map[string]string{
		"cuont=1": "did you mean count", "count=0": "use 1 to 5000", "count=1.5": "whole number",
		"share=NaN":  "not a number",
		"mode=exakt": "did you mean exact", "on=maybe": "neither true nor false",
		"zzzzzzzz=1": "choose from count, share",
	} {
		name, value, _ := strings.Cut(pair, "=")
		_, err := env.ParseOptions("test", declared, map[string]string{name: value})
		if !errors.Is(err, env.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pair, err, want)
		}
	}
}

func TestTwoAgentsShareTheWidestSpace(t *testing.T) {
	spec := env.NewSpec(
		env.Options{},
		env.Agent{
			Name:     "a",
			Actions:  2,
			Features: []env.Feature{{Name: "x", Low: 1, High: 2}, {Name: "y", Low: 3, High: 4}},
		},
		env.Agent{Name: "b", Actions: 5, Features: []env.Feature{{Name: "z", Low: -1, High: 1}}},
	)
	f := spec.Features
	if spec.Actions != 5 || len(f) != 3 || f[0].Low != -1 || f[0].High != 2 || f[1].Low != 0 || f[2].Name != "turn" {
		t.Errorf("got %+v", spec)
	}
}

func TestOneBadActionMovesNoneOfABatch(t *testing.T) {
	batch, err := env.MakeBatch("slotcache-v0", nil, 2)
	if err == nil {
		_, err = batch.Reset(1)
	}
	if err != nil {
		t.Fatal(err)
	}
	before := batch.Metrics(0)["requests"]
	if _, err := batch.Step([]int{0, 50}); !errors.Is(err, env.ErrInvalid) || batch.Metrics(0)["requests"] != before {
		t.Errorf("got %v after %v requests", err, batch.Metrics(0)["requests"])
	}
}
