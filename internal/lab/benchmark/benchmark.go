// Package benchmark gives each policy one score over a fixed set of public traces. It plans the jobs for an
// experiment.Runner, keeps their runs, and works out the statistics. docs/reference/benchmark.md has the rules.
package benchmark

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// Setup says where the benchmark is played.
type Setup struct {
	// Env is the environment. Bound is its baseline that scores 1, as LRU scores 0.
	Env, Bound string
	Split      string
	// DataDir holds the traces, and Fetch writes one that it lacks to a path.
	DataDir string
	Fetch   func(name, path string) error
	// Note is told of each warning.
	Note func(string)
}

// Benchmark is one split, ready to be played or scored.
type Benchmark struct {
	Setup
	definition *env.Definition
	cases      []Case
}

// New reads no trace yet.
func New(s Setup) (*Benchmark, error) {
	definition, err := env.Lookup(s.Env)
	if err != nil {
		return nil, err
	}
	cases, err := CasesOf(s.Split)
	if err != nil {
		return nil, err
	}
	return &Benchmark{Setup: s, definition: definition, cases: cases}, nil
}

// references names the two policies that every score is measured between.
func (b *Benchmark) references() []string { return []string{experiment.LRUName, b.Bound} }
