package httpapi

import (
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type observedBatch struct {
	Observation struct{ Vector [][]float32 }
	Truncated   []bool
	Info        []infoMessage
}

func TestABatchTakesASeedForEachAndAMask(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "slotcache-v0/ws?num_envs=2&with_transitions=true")
	first := func(seeds ...int64) (vector []float32) {
		e := envcheck.Make(t, "slotcache-v0", nil)
		for _, seed := range seeds {
			r, _ := e.Reset(seed)
			vector = r.Vector
		}
		return vector
	}
	expect := func(message string, want ...[]float32) {
		t.Helper()
		var got observedBatch
		p.ask(message, &got)
		if !slices.EqualFunc(got.Observation.Vector, want, slices.Equal) || len(*got.Info[0].Transitions) > 0 {
			t.Errorf("%s: got %+v", message, got)
		}
	}
	p.expectError(`{"type":"reset","data":{"reset_mask":[false,true]}}`, codeExecution, "every environment first")
	expect(`{"type":"reset","data":{"seed":[3,null]}}`, first(3), first(1))
	expect(`{"type":"reset","data":{"seed":[null,9]}}`, first(3, env.NoSeed), first(9))
	var stepped observedBatch
	p.ask(`{"type":"step","data":{"action":[0,0]}}`, &stepped)
	expect(`{"type":"reset","data":{"seed":4,"reset_mask":[false,true]}}`, stepped.Observation.Vector[0], first(5))
	p.expectError(`{"type":"reset","data":{"seed":[1]}}`, codeValidation, "each of the 2")
	p.expectError(`{"type":"reset","data":{"seed":[1,-1]}}`, codeValidation, "whole number")
	connect(t, address, "icn-v0/ws").expectError(`{"type":"reset","data":{"seed":[1]}}`, codeValidation, "one seed")
}

func TestAStepLimitTruncatesEachEpisode(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "chunkcache-v0/ws?num_envs=1&max_episode_steps=2")
	p.ask(`{"type":"reset"}`, nil)
	for step, ended := range []bool{false, true, false, false, true} {
		var got observedBatch
		p.ask(`{"type":"step","data":{"action":[0]}}`, &got)
		if got.Truncated[0] != ended || ended && got.Info[0].Metrics["requests"] != 2 {
			t.Errorf("step %d: got %+v", step, got)
		}
	}
}
