package experiment

import (
	"encoding/csv"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// traceSet is an environment whose episode plays several traces in turn. Each has its own keys, and starts with an
// empty cache.
type traceSet struct {
	files   []string
	members []env.Env
	spec    env.Spec
	// playing is the index of a member.
	playing int
	result  env.Result
}

// TraceList returns the value of a training job's option "trace" that stands for all these paths. It is a row of
// CSV, so that a path may have a comma in it.
func TraceList(paths []string) string {
	if len(paths) == 1 {
		return paths[0]
	}
	var row strings.Builder
	_ = csv.NewWriter(&row).WriteAll([][]string{paths}) // A strings.Builder never fails.
	return strings.TrimSuffix(row.String(), "\n")
}

// splitTraceList undoes TraceList, and cuts any comma list that is not itself a file's name.
func splitTraceList(list string) (paths []string) {
	reader := csv.NewReader(strings.NewReader(list))
	reader.LazyQuotes = true
	fields, err := reader.Read()
	if err != nil || len(fields) == 1 || Exists(list) {
		return []string{list}
	}
	for _, field := range fields {
		paths = append(paths, splitTraceList(field)...)
	}
	return paths
}

// tracesToTrainOn lists each trace that the options name, once. It takes a folder's files as a leaderboard does.
func tracesToTrainOn(d *env.Definition, options map[string]string, note func(string)) ([]string, error) {
	list := JobList{Note: note}
	files, err := list.tracesOf(d, options, splitTraceList(options["trace"]))
	listed := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		isRepeat := listed[filepath.Clean(file)]
		listed[filepath.Clean(file)] = true
		return isRepeat
	}), err
}

// makeForTraining makes an environment, which is a *traceSet if the options name several traces.
func makeForTraining(d *env.Definition, options map[string]string, note func(string)) (env.Env, error) {
	if options["trace"] == "" {
		return env.Make(d.ID, options)
	}
	files, err := tracesToTrainOn(d, options, note)
	if err != nil {
		return nil, err
	}
	switch {
	case len(files) > 1:
		return newTraceSet(d, options, files)
	case Exists(options["trace"]):
		return env.Make(d.ID, options)
	}
	return env.Make(d.ID, MergeSettings(options, map[string]string{"trace": files[0]}))
}

func newTraceSet(d *env.Definition, options map[string]string, files []string) (env.Env, error) {
	set := &traceSet{files: files}
	for _, file := range files {
		member, err := env.Make(d.ID, MergeSettings(options, map[string]string{"trace": file}))
		if err != nil && !strings.Contains(err.Error(), file) {
			err = fmt.Errorf("%s: %w", file, err)
		}
		if err != nil {
			return nil, err
		}
		set.members = append(set.members, member)
		spec, first := member.Spec(), set.members[0].Spec()
		if spec.Actions != first.Actions {
			return nil, env.Invalidf("%s and %s give %s different numbers of actions; give the capacity in objects",
				files[0], file, d.ID)
		}
		if len(spec.Features) != len(first.Features) {
			return nil, env.Invalidf("%s and %s give %s different numbers of features; "+
				"choose an observation that does not follow the trace's objects", files[0], file, d.ID)
		}
	}
	set.describe(options)
	return set, nil
}

// describe keeps the trace and the capacity as they were typed, so that resuming finds the same set.
func (s *traceSet) describe(options map[string]string) {
	s.spec = *s.members[0].Spec()
	s.spec.Options = maps.Clone(s.spec.Options)
	for _, name := range []string{"trace", "capacity"} {
		delete(s.spec.Options, name)
		if typed, wasTyped := options[name]; wasTyped {
			s.spec.Options[name] = typed
		}
	}
	s.spec.Notes = nil
	for i, member := range s.members {
		s.spec.Notes = append(s.spec.Notes, member.Spec().Notes...)
		if words := capacityInWords(Plan{Options: options}, member); words != "" {
			s.spec.Notes = append(s.spec.Notes, fmt.Sprintf("the capacity for %s is %s", s.files[i], words))
		}
	}
}

// fit returns a preset whose hyperparameters follow the first member, as they need an instance of their own
// environment.
func (s *traceSet) fit(p *env.Preset) *env.Preset {
	if p.Hyperparameters == nil {
		return p
	}
	fitted := *p
	fitted.Hyperparameters = func(env.Env) map[string]string { return p.Hyperparameters(s.members[0]) }
	return &fitted
}

func (s *traceSet) Spec() *env.Spec { return &s.spec }

func (s *traceSet) Reset(seed int64) (*env.Result, error) {
	s.playing = 0
	return s.members[0].Reset(seed)
}

func (s *traceSet) Step(action int) (*env.Result, error) {
	last, err := s.members[s.playing].Step(action)
	if err != nil || !last.Done() || s.playing == len(s.members)-1 {
		return last, err
	}
	s.playing++
	first, err := s.members[s.playing].Reset(env.NoSeed)
	if err != nil {
		return nil, err
	}
	s.result = env.Result{Observation: first.Observation, Reward: last.Reward, Transitions: last.Transitions}
	return &s.result, nil
}

// Metrics are those of the trace at play.
func (s *traceSet) Metrics() map[string]float64 { return s.members[s.playing].Metrics() }

// Scoring is the same for every member.
func (s *traceSet) Scoring() env.Scoring {
	d, _ := env.Lookup(s.spec.ID) // The members were made from it.
	return ScoringOf(d, s.members[0])
}

// Fingerprints implements env.Recorded.
func (s *traceSet) Fingerprints() []string {
	var all []string
	for _, member := range s.members {
		if recorded, ok := member.(env.Recorded); ok {
			all = append(all, recorded.Fingerprints()...)
		}
	}
	return all
}
