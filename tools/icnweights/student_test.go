package main

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

func untrainedStudent(t *testing.T) (*student, *rand.Rand) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	s, err := newStudent(rng)
	if err != nil {
		t.Fatal(err)
	}
	return s, rng
}

func TestTheStudentLearnsTheMeanValue(t *testing.T) {
	s, rng := untrainedStudent(t)
	candidate := make([]float32, len(s.features))
	for _, value := range []float64{0.01, 0.01, 0.01, 0.37} {
		s.remember(candidate, value)
	}
	const updates = 1000
	for i := range updates {
		s.update(rng, firstRate*float64(updates-i)/updates)
	}
	// The median is 0.01, and the geometric mean 0.025.
	envcheck.Near(t, "the value", math.Exp(-float64(s.merits(candidate)[0])), 0.1, 0.005)
}

func TestNoisySamplesWeighLess(t *testing.T) {
	noise := newNoiseModel(1, rand.New(rand.NewPCG(1, 2)))
	inputs := []float32{0, 1}
	var slopes []float32
	const updates = 3000
	for i := range updates {
		// With minNoise, the relative errors are 0.1 and 1. Their weights are those to the power -1.2.
		slopes = []float32{0.07 / batchSize, 0.97 / batchSize}
		noise.weigh(slopes, inputs, firstRate*float64(updates-i)/updates)
	}
	envcheck.Near(t, "the certain sample's weight", float64(slopes[0])*batchSize/0.07, 15.85, 0.2)
	envcheck.Near(t, "the noisy sample's weight", float64(slopes[1])*batchSize/0.97, 1, 0.02)
}

func TestTheSavedModelDropsWhatTheStudentDoes(t *testing.T) {
	s, _ := untrainedStudent(t)
	path := filepath.Join(t.TempDir(), "start.safetensors")
	err := s.save(path)
	if err != nil {
		t.Fatal(err)
	}
	model, err := trainers.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	e := envcheck.Make(t, envID, s.preset.Options)
	err = model.Bind(e.Spec())
	if err != nil {
		t.Fatal(err)
	}
	r := envcheck.Reset(t, e)
	for step := range 300 {
		victim := inference.BestLegal(s.merits(r.Vector), nil)
		got := model.Act(&r.Observation)
		if got != victim {
			t.Fatalf("at step %d the model drops %d, and the student %d", step, got, victim)
		}
		r = envcheck.Step(t, e, victim)
	}
}

func TestOnlyANewcomerIsMarkedDown(t *testing.T) {
	for name, c := range map[string]struct {
		features map[string]float64
		want     float64
	}{
		"a stored copy":         {map[string]float64{"log_age": 2}, 0.75},
		"own visits, late":      {map[string]float64{"is_newcomer": 1, "own_share": 1, "log_age": 9}, 0.75},
		"transit visits, late":  {map[string]float64{"is_newcomer": 1, "log_age": 9}, 0.392},
		"transit visits, early": {map[string]float64{"is_newcomer": 1, "log_age": 2}, 0.194},
	} {
		value := sampleValue(0.5, 1, 1, 1, func(name string) float64 { return c.features[name] })
		envcheck.Near(t, name, value, c.want, 0.001)
	}
}

func TestACopyIsWorthNoMoreThanMovingIt(t *testing.T) {
	stored := func(string) float64 { return 0 }
	envcheck.Near(t, "with a lead", sampleValue(1, 1, 0.02, 0.01, stored), 0.14, 1e-9)
	envcheck.Near(t, "in a worse place than the neighbour", sampleValue(1, 1, -0.5, 0.01, stored), 0.12, 1e-9)
}
