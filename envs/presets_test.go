package envs_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

func TestEveryPretrainedPresetHasATwinFromRandomWeights(t *testing.T) {
	pretrained := 0
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id) // It was just listed.
		hasTwin := func(name string) bool {
			return slices.ContainsFunc(d.Presets, func(p env.Preset) bool { return p.Name == name+"-scratch" })
		}
		for _, p := range d.Presets {
			if strings.HasSuffix(p.Name, "-scratch") && startsPretrained(t, id, &p) {
				t.Errorf("%s: %s is pretrained", id, p.Name)
			}
			if len(p.Start) == 0 {
				continue
			}
			pretrained++
			if plain, _, _ := strings.Cut(p.Name, "-"); !hasTwin(p.Name) && !hasTwin(plain) {
				t.Errorf("%s: %s is pretrained, and there is no %s-scratch", id, p.Name, plain)
			}
		}
	}
	if pretrained == 0 {
		t.Error("no preset was checked")
	}
}

func startsPretrained(t *testing.T, id string, p *env.Preset) bool {
	t.Helper()
	e, err := env.Make(id, p.Options)
	if err != nil {
		t.Fatal(err)
	}
	m, err := experiment.NewModel(p, e, nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	return m.Info().Pretrained
}
