package main

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/prefixes"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

func TestAShortRunOnPromptsWritesTheSameLoadableModelTwice(t *testing.T) {
	var models [2][]byte
	for i := range models {
		folder := t.TempDir()
		err := os.Mkdir(filepath.Join(folder, "prefixes"), 0o700)
		if err == nil {
			err = pretrainPrompts(3, 1, folder)
		}
		if err != nil {
			t.Fatal(err)
		}
		models[i], _ = os.ReadFile(filepath.Join(folder, promptFamily.files["dqn"]))
	}
	_, err := reuse.Prompt.LoadNetwork(models[0], prefixes.EnvID)
	if err != nil || !bytes.Equal(models[0], models[1]) {
		t.Errorf("the model gives %v, or differs between the runs", err)
	}
}

// In a loop over some prompts, a run's age and its wait add up to the loop's length.
func TestAnExampleOfAPromptHasItsTrueWait(t *testing.T) {
	const loop, capacity = 40, 10
	log := &prompts.Log{Parents: make([]uint32, 1+loop), BlockTokens: 1}
	for request := range 1000 {
		log.Last = append(log.Last, uint32(1+request%loop))
		log.InputTokens = append(log.InputTokens, 1)
	}
	examples := newPromptObserver(newPromptRecipe(1), capacity).observe(log)
	for _, e := range examples {
		age := math.Exp2(4 * float64(e.features[inference.IndexOf(reuse.Prompt.List, "age")].Value()))
		// The feature adds half a request, and is rounded by up to 3.5%.
		if got := capacity*(age+float64(e.wait)) - 0.5; math.Abs(got-loop) > 0.04*loop {
			t.Fatalf("an age of %v units has a wait of %v", age, e.wait)
		}
	}
	if len(examples) < examplesPerLog*9/10 {
		t.Errorf("there are only %d examples", len(examples))
	}
}
