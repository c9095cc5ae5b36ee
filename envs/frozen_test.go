package envs_test

import (
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

func TestAFrozenNetworkActsAsItsTrainerDoes(t *testing.T) {
	e := envcheck.Make(t, "chunkcache-v0", map[string]string{"observation": "compact"})
	var features []inference.Feature
	for _, f := range e.Spec().Features {
		features = append(features, inference.Feature{Name: f.Name})
	}
	for _, hyperparameters := range []map[string]string{
		{"ties": "first"},
		{"ties": "first", "dueling": "true", "smooth_over": "50", "activation": "leaky-relu", "hidden": "16,8,8"},
	} {
		model, err := trainers.New("dqn", e.Spec(), hyperparameters, 1)
		if err != nil {
			t.Fatal(err)
		}
		err = model.Train(t.Context(), e, trainers.Training{Steps: 1000})
		if err != nil {
			t.Fatal(err)
		}
		content, _ := model.Encode()
		network, err := inference.Load(content, "chunkcache-v0", features)
		if err != nil {
			t.Fatal(err)
		}
		envcheck.Play(t, e, 1, func(o *env.Observation) int {
			got := inference.BestLegal(network.Values(o.Vector), o.Mask)
			if got != model.Act(o) {
				t.Fatalf("%v: the network takes action %d, and the trainer %d", hyperparameters, got, model.Act(o))
			}
			return got
		})
	}
}
