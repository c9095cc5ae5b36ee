package trainers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs/slotcache"
	"github.com/cachegym/cachegym/trainers"
)

// Six objects cycle through five slots. LRU misses every request, and the best policy
// misses a fifth of them.
var flood = map[string]string{"workload": "flood", "capacity": "5", "features": "vt", "transitions": "candidate"}

// Train a table, store it, and score the stored model with no further learning.
func Example() {
	ctx := context.Background()
	e, err := env.Make("slotcache-v0", flood)
	if err != nil {
		log.Fatal(err)
	}
	model, err := trainers.New("qtable", e.Spec(), map[string]string{"gamma": "1"}, 1)
	if err != nil {
		log.Fatal(err)
	}
	err = model.Train(ctx, e, trainers.Training{Steps: 5000})
	if err != nil {
		log.Fatal(err)
	}

	// Save and Load do the same with a file.
	content, err := model.Encode()
	if err != nil {
		log.Fatal(err)
	}
	stored, err := trainers.Decode(content)
	if err != nil {
		log.Fatal(err)
	}
	err = stored.Bind(e.Spec())
	if err != nil {
		log.Fatal(err)
	}
	err = env.Play(ctx, e, 1, stored.Act)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", e.Metrics()["miss_ratio"])
	// Output: 0.20
}

// A training loop of your own, which learns during the one episode that it is scored on.
func ExampleModel_Learn() {
	e, err := env.Make("slotcache-v0", flood)
	if err != nil {
		log.Fatal(err)
	}
	model, err := trainers.New("qtable", e.Spec(), map[string]string{"gamma": "1", "epsilon": "0"}, 1)
	if err != nil {
		log.Fatal(err)
	}
	result, err := e.Reset(1)
	if err != nil {
		log.Fatal(err)
	}
	for !result.Done() {
		result, err = e.Step(model.Explore(&result.Observation))
		if err != nil {
			log.Fatal(err)
		}
		err = model.Learn(result.Transitions)
		if err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.1f\n", e.Metrics()["miss_ratio"])
	// Output: 0.2
}
