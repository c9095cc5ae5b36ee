package httpapi

import (
	"fmt"
	"maps"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cachegym/cachegym/env"
)

// session is the one environment, or the one batch, of a connection.
type session struct {
	server *server
	params connectionParams
	spec   *env.Spec
	// single is used unless there is a batch.
	single env.Env
	batch  *batch
	// shared is nil unless binary replies go through shared memory.
	shared *sharedMemory

	outcome         outcome
	name            string
	resets, steps   int
	evaluation      *evaluation
	stepped, played prometheus.Counter
}

func (s *session) size() int {
	if s.batch == nil {
		return 1
	}
	return len(s.batch.envs)
}

func (s *session) describe() specMessage {
	spec := *s.spec
	spec.Options, spec.Notes = maps.Clone(spec.Options), slices.Clone(spec.Notes)
	for name, value := range spec.Options {
		if text, isText := value.(string); isText {
			spec.Options[name] = s.server.files.hide(text)
		}
	}
	for i, note := range spec.Notes {
		spec.Notes[i] = s.server.files.hide(note)
	}
	message := specMessage{
		Spec:        &spec,
		WireVersion: wireVersion,
		Autoreset:   "disabled",
		Heartbeat:   heartbeat(s.server.IdleTimeout).Seconds(),
	}
	if s.batch != nil {
		message.NumEnvs, message.Autoreset = new(s.size()), "next_step"
	}
	first := s.single
	if limited, ok := first.(*timeLimit); ok {
		first = limited.Env
	}
	if recorded, ok := first.(env.Recorded); ok {
		message.Fingerprints = recorded.Fingerprints()
	}
	if s.shared != nil {
		message.SharedMemory = s.shared.path
	}
	return message
}

func (s *session) metrics(i int) map[string]float64 {
	switch {
	case s.resets == 0:
		return map[string]float64{}
	case s.batch == nil:
		return s.single.Metrics()
	}
	return s.batch.envs[i].Metrics()
}

func (s *session) state() stateMessage {
	state := stateMessage{EpisodeID: fmt.Sprint(s.name, "-", s.resets), StepCount: s.steps, Metrics: s.metrics(0)}
	if s.batch != nil {
		all := make([]map[string]float64, s.size())
		for i := range all {
			all[i] = s.metrics(i)
		}
		state.Metrics = all
	}
	if s.evaluation != nil {
		state.Evaluation = s.evaluation.state()
	}
	return state
}

func (s *session) reset(r *request) (err error) {
	switch {
	case s.batch != nil:
		err = s.record(s.batch.reset(r))
	case r.seeds != nil || r.mask != nil:
		return env.Invalidf("this connection has one environment; send one seed, with no list or reset_mask")
	default:
		err = s.resetSingle(r.seed)
	}
	if err == nil {
		s.resets, s.steps = s.resets+1, 0
	}
	return err
}

func (s *session) resetSingle(seed int64) (err error) {
	if s.evaluation != nil {
		seed, err = s.evaluation.nextSeed(seed)
		if err != nil {
			return err
		}
	}
	return s.recordSingle(s.single.Reset(seed))
}

func (s *session) step(r *request, inBinary bool) (err error) {
	switch {
	case s.resets == 0 || s.batch == nil && s.outcome.results[0].Done():
		return failf(codeExecution, "no episode is running; reset first")
	case s.batch != nil:
		err = s.record(s.batch.step(r.actions))
	case len(r.actions) != 1 || r.listed && !inBinary:
		return failf(codeValidation, "this connection has one environment; send one action, not a list")
	default:
		err = s.recordSingle(s.single.Step(r.actions[0]))
	}
	if err != nil {
		return err
	}
	s.steps++
	s.scoreEnded()
	s.stepped.Add(float64(s.size()))
	if metrics, ended := s.outcome.metrics[0]; ended && s.evaluation != nil {
		return s.evaluation.finishEpisode(metrics)
	}
	return nil
}

func (s *session) recordSingle(r *env.Result, err error) error {
	if err != nil {
		return err
	}
	return s.record(append(s.outcome.results[:0], r), nil)
}

func (s *session) record(results []*env.Result, err error) error {
	if err != nil {
		return err
	}
	s.outcome.results = results
	if len(s.outcome.metrics) > 0 {
		clear(s.outcome.metrics)
	}
	return nil
}

// scoreEnded notes the metrics of the episodes that a step has ended.
func (s *session) scoreEnded() {
	for i, r := range s.outcome.results {
		if r.Done() {
			s.outcome.metrics[i] = s.metrics(i)
			s.played.Inc()
		}
	}
}
