// Oracle prints the actions that a model takes in Go, for the Python tests to compare with.
//
//	oracle MODEL SEED STEPS [option=value ...]
//
// It plays episodes with the seeds SEED, SEED+1 and so on, until it has printed STEPS actions.
// The model's own draws go on from its file in the first episode, and are reseeded for the others.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/trainers"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	model := must(trainers.Load(os.Args[1]))
	seed := must(strconv.ParseInt(os.Args[2], 10, 64))
	steps := must(strconv.Atoi(os.Args[3]))

	info := model.Info()
	definition := must(env.Lookup(info.Env))
	options := experiment.NonDefaultOptions(definition, info.Options, func(o env.Option) bool { return o.AgentOnly })
	for _, setting := range os.Args[4:] {
		name, value, _ := strings.Cut(setting, "=")
		options[name] = value
	}
	e := must(env.Make(info.Env, options))
	err := model.Bind(e.Spec())
	if err != nil {
		log.Fatal(err)
	}

	result := must(e.Reset(seed))
	for range steps {
		action := model.Act(&result.Observation)
		fmt.Println(action)
		result = must(e.Step(action))
		if result.Done() {
			seed++
			model.Reseed(seed)
			result = must(e.Reset(seed))
		}
	}
}
