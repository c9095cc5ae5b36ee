package experiment

import "github.com/cachegym/cachegym/env"

// The seeds of a leaderboard, unless the user gives others.
const (
	FirstSeed  = 1
	UsualSeeds = 4
)

// Plan is one board: an environment, its options and the policies to rank there.
type Plan struct {
	Env     string
	Options map[string]string
	// Policies, if empty, means the environment's usual ones.
	Policies        []string
	Hyperparameters map[string]string
	Seeds           []int64
	// Episodes, Steps and Protocol follow the environment unless set.
	Episodes, Steps int
	Protocol        env.Protocol
}

// Seeds returns n seeds from first on.
func Seeds(first int64, n int) []int64 {
	seeds := make([]int64, n)
	for i := range seeds {
		seeds[i] = first + int64(i)
	}
	return seeds
}

// CheckPolicies makes those checks of [JobList.Add] that need no instance of the environment.
func CheckPolicies(d *env.Definition, names []string, hyperparameters map[string]string) error {
	policies, err := resolveAll(d, names)
	if err != nil {
		return err
	}
	return checkHyperparameters(hyperparameters, policies)
}

// ScoringOf returns how an instance is ranked.
func ScoringOf(d *env.Definition, e env.Env) env.Scoring {
	scorer, ok := e.(env.Scorer)
	if ok {
		return scorer.Scoring()
	}
	return d.Scoring
}
