package experiment

import (
	"maps"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// traceSet is an environment whose episode plays several traces in turn. Each has its own keys, and starts with an
// empty cache.
type traceSet struct {
	members []env.Env
	spec    env.Spec
	// playing is the index of a member.
	playing int
	result  env.Result
}

// makeForTraining makes an environment. It takes a folder's files as a leaderboard does.
func makeForTraining(d *env.Definition, options map[string]string, note func(string)) (env.Env, error) {
	folder := options["trace"]
	if !Exists(folder) {
		return env.Make(d.ID, options)
	}
	list := JobList{Note: note}
	files, err := list.tracesOf(d, options, []string{folder})
	if err != nil {
		return nil, err
	}
	if len(files) == 1 {
		return env.Make(d.ID, options)
	}
	set := &traceSet{}
	for _, file := range files {
		member, err := env.Make(d.ID, MergeSettings(options, map[string]string{"trace": file}))
		if err != nil {
			return nil, err
		}
		set.members = append(set.members, member)
		if member.Spec().Actions != set.members[0].Spec().Actions {
			return nil, env.Invalidf("%s and %s give %s different numbers of actions; give the capacity in objects",
				files[0], file, d.ID)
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
	for _, member := range s.members[1:] {
		s.spec.Notes = slices.Concat(s.spec.Notes, member.Spec().Notes)
	}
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
