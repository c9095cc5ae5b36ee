package livepolicy

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/trainers"
)

// wayward learns from trajectories, and chooses an action outside the space.
type wayward struct{}

func (wayward) Act(*env.Observation) int        { return 1 << 20 }
func (wayward) Explore(*env.Observation) int    { return 1 << 20 }
func (wayward) Save() map[string][]float64      { return nil }
func (wayward) Load(map[string][]float64) error { return nil }

func (wayward) LearnStep(*trainers.Step) (updated bool, loss float64, err error) {
	return false, 0, nil
}

func init() {
	trainers.Register(trainers.Definition{
		Name: "wayward", New: func(trainers.Setup) (trainers.Learner, error) { return wayward{}, nil },
	})
}

func TestAModelOfTrajectoriesPlaysLegallyButCannotLearn(t *testing.T) {
	for _, observation := range []string{compactObservation, candidatesObservation} {
		e, err := env.Make(chunks.EnvID, map[string]string{"observation": observation})
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "model")
		model, err := trainers.New("wayward", e.Spec(), nil, 1)
		if err != nil || model.Save(path) != nil {
			t.Fatal("the model was not saved", err)
		}
		p, err := New(Config{Policy: path, Capacity: 1})
		if err != nil {
			t.Fatal(err)
		}
		p.runner.allow(1)
		if action := p.runner.act(); action != 0 {
			t.Errorf("the node was given the action %d", action)
		}
		_, err = New(Config{Policy: path, Capacity: 1, Learn: true})
		if !errors.Is(err, env.ErrInvalid) || !strings.Contains(err.Error(), "leave out --learn") {
			t.Errorf("learning gives the error %v", err)
		}
	}
}
