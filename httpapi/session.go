package httpapi

import (
	"fmt"
	"maps"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cachegym/cachegym/env"
)

var errNoEpisode = failf(codeExecution, "no episode is running; reset first")

// session is the one environment, or the one batch, of a connection.
type session struct {
	server  *server
	params  connectionParams
	spec    *env.Spec
	batch   *batch
	account *account
	// shared is nil unless binary replies go through shared memory.
	shared *sharedMemory

	outcome outcome
	name    string
	// episode is the number of the reset that began the present episode. After a restore it may not be the last.
	resets, episode, steps int
	snapshots              map[int64]*savedSession
	lastSnapshot           int64
	evaluation             *evaluation
	stepped, played        prometheus.Counter
}

func (s *session) size() int { return len(s.batch.members) }

func (s *session) describe() specMessage {
	spec := *s.spec
	spec.Options = maps.Clone(spec.Options)
	for name, value := range spec.Options {
		if text, isText := value.(string); isText {
			spec.Options[name] = s.server.files.hide(text)
		}
	}
	message := specMessage{
		Spec:        &spec,
		WireVersion: wireVersion,
		Autoreset:   s.batch.autoreset,
		Heartbeat:   heartbeat(s.server.IdleTimeout).Seconds(),
	}
	spec.Notes, message.Fingerprints = s.describeInputs()
	for _, option := range s.batch.maker.definition.Options {
		message.OptionNames = append(message.OptionNames, option.Name)
	}
	if s.batch.listed {
		message.NumEnvs = new(s.size())
	}
	if s.shared != nil {
		message.SharedMemory = s.shared.path
	}
	return message
}

// describeInputs covers the options of the URL, and those of the episodes that are being played.
func (s *session) describeInputs() (notes, fingerprints []string) {
	noted, hashed := map[string]bool{}, map[string]bool{}
	for _, e := range append([]*instance{s.batch.members[0].base}, s.batch.variants...) {
		if e == nil {
			continue
		}
		for _, note := range e.Spec().Notes {
			if !noted[note] {
				noted[note] = true
				notes = append(notes, s.server.files.hide(note))
			}
		}
		recorded, ok := e.Env.(env.Recorded)
		if !ok {
			continue
		}
		own := recorded.Fingerprints()
		if key := strings.Join(own, " "); !hashed[key] {
			hashed[key] = true
			fingerprints = append(fingerprints, own...)
		}
	}
	return notes, fingerprints
}

func (s *session) metrics(i int) map[string]float64 {
	if s.resets == 0 {
		return map[string]float64{}
	}
	return s.batch.members[i].playing().Metrics()
}

func (s *session) state() stateMessage {
	all := make([]map[string]float64, s.size())
	for i := range all {
		all[i] = s.metrics(i)
	}
	state := stateMessage{EpisodeID: fmt.Sprint(s.name, "-", s.episode), StepCount: s.steps, Metrics: all}
	if !s.batch.listed {
		state.Metrics = all[0]
	}
	if s.evaluation != nil {
		state.Evaluation = s.evaluation.state()
	}
	return state
}

func (s *session) isEvaluating() bool { return s.evaluation != nil && s.evaluation.remaining() > 0 }

func (s *session) reset(r *request) error {
	err := s.batch.checkReset(r)
	if err == nil && s.isEvaluating() {
		r.seed, err = s.evaluation.nextSeed(r)
	}
	if err == nil {
		err = s.batch.reset(r)
	}
	if err != nil {
		return err
	}
	s.resets++
	s.episode, s.steps = s.resets, 0
	return nil
}

func (s *session) step(r *request, inBinary bool) error {
	switch {
	case s.resets == 0:
		return errNoEpisode
	case !s.batch.listed && (len(r.actions) != 1 || r.listed && !inBinary):
		return failf(codeValidation, "this connection has one environment; send one action, not a list")
	}
	if err := s.batch.step(r.actions); err != nil {
		return err
	}
	s.steps++
	s.stepped.Add(float64(s.size()))
	for _, e := range s.batch.endings {
		if e.over {
			s.played.Inc()
		}
	}
	if first := s.batch.endings[0]; first.over && s.evaluation != nil {
		return s.evaluation.finishEpisode(first.metrics)
	}
	return nil
}
