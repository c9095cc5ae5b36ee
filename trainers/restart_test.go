package trainers

import (
	"testing"

	"github.com/cachegym/cachegym/env"
)

func TestFallingValuesRestartTheDecay(t *testing.T) {
	spec := env.NewSpec(env.Options{}, env.Agent{Name: "a", Features: []env.Feature{{Name: "x", High: 1}}, Actions: 1})
	// With lr=1 the value is the last reward, and ε falls by 0.1 with each update.
	settings := map[string]string{
		"lr":           "1",
		"epsilon":      "1",
		"epsilon_end":  "0",
		"decay":        "10",
		"decay_by":     "updates",
		"restart_span": "2",
	}
	for _, c := range []struct {
		rewards []float64
		epsilon float64
	}{
		{[]float64{9, 9, 8, 8, 7, 7, 6, 6, 6, 6}, 0.8},
		{[]float64{9, 9, 8, 8, 8, 8, 7, 7, 6, 6}, 0},
		{[]float64{1, 1, 2, 2, 3, 3, 4, 4, 5, 5}, 0},
	} {
		m, err := New("qtable", spec, settings, 1)
		if err != nil {
			t.Fatal(err)
		}
		for _, reward := range c.rewards {
			if err := m.Learn([]env.Transition{{Agent: "a", Observation: []float32{0}, Reward: reward}}); err != nil {
				t.Fatal(err)
			}
		}
		if got := reloaded(t, m).epsilon; got != c.epsilon {
			t.Errorf("after the rewards %v, ε is %v, want %v", c.rewards, got, c.epsilon)
		}
	}
}
