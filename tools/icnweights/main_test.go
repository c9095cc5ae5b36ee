package main

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

func shortRun(t *testing.T) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "start.safetensors")
	err := write(path, 2000)
	if err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestAShortRunWritesTheSameModelTwice(t *testing.T) {
	first, second := shortRun(t), shortRun(t)
	if !bytes.Equal(first, second) {
		t.Error("the two models differ")
	}
}

func TestThePresetCanStartFromTheModel(t *testing.T) {
	start, err := trainers.Decode(shortRun(t))
	if err != nil {
		t.Fatal(err)
	}
	d, err := env.Lookup(envID)
	if err != nil {
		t.Fatal(err)
	}
	preset := d.Presets[slices.IndexFunc(d.Presets, func(p env.Preset) bool { return p.Name == "dqn" })]
	m, err := experiment.NewModel(&preset, envcheck.Make(t, envID, preset.Options), nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	if !m.StartFrom(start) {
		t.Error("the networks differ in shape")
	}
	ours, theirs := start.Info().Hyperparameters["reward_scale"], m.Info().Hyperparameters["reward_scale"]
	if ours != theirs {
		t.Errorf("reward_scale is %v here, and %v in the preset", ours, theirs)
	}
}
