package experiment

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// stubborn follows the suggestions in training, and then chooses an action outside the space.
type stubborn struct{}

func (stubborn) Act(*env.Observation) int        { return -1 }
func (stubborn) Explore(o *env.Observation) int  { return o.Suggested }
func (stubborn) Save() map[string][]float64      { return nil }
func (stubborn) Load(map[string][]float64) error { return nil }

func (stubborn) LearnStep(*trainers.Step) (updated bool, loss float64, err error) {
	return false, 0, nil
}

func init() {
	trainers.Register(trainers.Definition{
		Name: "stubborn", Steps: 30, Pretrained: true,
		New: func(trainers.Setup) (trainers.Learner, error) { return stubborn{}, nil },
	})
}

func TestARegisteredTrainerIsScoredAsItIsDefined(t *testing.T) {
	var list JobList
	for _, protocol := range []env.Protocol{env.Frozen, env.Online} {
		err := list.Add(Plan{Env: "chunkcache-v0", Policies: []string{"stubborn"}, Seeds: []int64{1}, Protocol: protocol})
		if err != nil {
			t.Fatal(err)
		}
	}
	frozen, online := list.Jobs[0].execute(t.Context(), false, &meter{}), list.Jobs[1].execute(t.Context(), false, &meter{})
	if list.Jobs[0].steps != 30 || !strings.Contains(frozen.Error, "stubborn chose the illegal action -1") {
		t.Errorf("after %d steps the frozen run has the error %q", list.Jobs[0].steps, frozen.Error)
	}
	if online.Error != "" || !online.Pretrained {
		t.Errorf("the online run is %+v", online)
	}
}

func TestABaselineDoesNotHideATrainer(t *testing.T) {
	_, err := resolve(&env.Definition{ID: "mine-v0", Baselines: []env.Baseline{{Name: "stubborn"}}}, "stubborn")
	if err == nil || !strings.Contains(err.Error(), "both a baseline of mine-v0 and a trainer") {
		t.Errorf("the error is %v", err)
	}
}
