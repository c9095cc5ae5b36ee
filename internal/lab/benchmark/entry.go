package benchmark

import (
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// Entry is an agent that plays from another program.
type Entry struct {
	Name string
	// Options have passed [Benchmark.Prepare].
	Options    map[string]string
	Protocol   env.Protocol
	Pretrained bool
	Seeds      int
}

// Assignment tells an outside agent what is left to play, and where its runs go.
type Assignment struct {
	Env    string `json:"env"`
	Folder string `json:"folder"`
	// Cases counts them all, finished or not.
	Cases int    `json:"cases"`
	Left  []Task `json:"left"`
	// Score is nil until nothing is left.
	Score *Score `json:"score"`
}

// Task is a case, with the options that make the environment play it.
type Task struct {
	Case
	Options map[string]string `json:"options"`
}

// CheckName returns an entry's name as the table shows it.
func (b *Benchmark) CheckName(name string) (string, error) {
	return experiment.CheckName(b.definition, name, "name must say what to call the policy")
}

// Assign opens an entry's row in a store. references are the runs that its score is measured between.
func (b *Benchmark) Assign(e Entry, s *Store, references []results.Run) (*Assignment, error) {
	record := rowRecord{
		rowKey:      rowKey{Policy: e.Name, Variant: experiment.Variant(b.definition, e.Options, nil)},
		Fingerprint: digest(string(e.Protocol), strconv.FormatBool(e.Pretrained)),
		Pretrained:  e.Pretrained,
		Entered:     true,
	}
	folder, err := s.open(record)
	if err != nil {
		return nil, err
	}
	runs, err := record.runsIn(folder)
	if err != nil {
		return nil, err
	}
	a := &Assignment{Env: b.Env, Folder: folder, Cases: len(b.cases), Left: b.tasksLeft(e, record.rowKey, runs)}
	if len(a.Left) == 0 {
		a.Score, err = b.ScoreOf(e.Name, references, runs)
	}
	return a, err
}

func (b *Benchmark) tasksLeft(e Entry, key rowKey, runs []results.Run) []Task {
	played := findRow(b.rowsOf(runs), key)
	if played == nil {
		played = b.newRow(key)
	}
	left := []Task{}
	for i, c := range b.cases {
		isMissing := func(seed int64) bool { return !isFinished(played.byCase[i], seed) }
		if slices.ContainsFunc(experiment.Seeds(experiment.FirstSeed, e.Seeds), isMissing) {
			left = append(left, Task{Case: c, Options: experiment.MergeSettings(e.Options, c.options(b.DataDir))})
		}
	}
	return left
}

// ScoreOf returns the score of one policy among some runs.
func (b *Benchmark) ScoreOf(policy string, sources ...[]results.Run) (*Score, error) {
	result, err := b.Score(sources...)
	if err != nil {
		return nil, err
	}
	score := result.ScoreOf(policy)
	if score == nil {
		return nil, env.Invalidf("%s has not finished every case", policy)
	}
	return score, nil
}
