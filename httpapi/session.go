package httpapi

import (
	"crypto/rand"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cachegym/cachegym/env"
)

// session is the one environment, or the one batch, of a connection.
type session struct {
	server  *server
	spec    *env.Spec
	options map[string]string
	memory  int64
	// single is used unless there is a batch.
	single env.Env
	batch  *env.Batch

	outcome         outcome
	name            string
	resets, steps   int
	evaluation      *evaluation
	stepped, played prometheus.Counter
}

// connectionOptions are the parts of a URL's query that are not the environment's.
func (s *server) connectionOptions() []env.Option {
	return []env.Option{
		{Name: "num_envs", Kind: env.Int, Min: 1, Max: float64(s.MaxBatch)},
		{Name: "with_transitions", Kind: env.Bool},
		{Name: "token", Kind: env.String},
	}
}

func (s *server) parseQuery(d *env.Definition, query string) (options map[string]string, own env.Options, err error) {
	values, err := url.ParseQuery(query)
	if err != nil {
		return nil, own, env.Invalidf("the URL's query cannot be read: %w", err)
	}
	options = map[string]string{}
	declared := s.connectionOptions()
	given := map[string]string{}
	for name, all := range values {
		if len(all) > 1 {
			return nil, own, env.Invalidf("option %s is given twice; give it once", name)
		}
		if slices.ContainsFunc(declared, func(o env.Option) bool { return o.Name == name }) {
			given[name] = all[0]
		} else {
			options[name] = all[0]
		}
	}
	own, err = env.ParseOptions("the connection", declared, given)
	if err != nil {
		return nil, own, err
	}
	return options, own, s.files.confine(d.Options, options)
}

func (s *server) openSession(d *env.Definition, query string) (*session, error) {
	options, own, err := s.parseQuery(d, query)
	if err != nil {
		return nil, err
	}
	s.building <- struct{}{}
	defer func() { <-s.building }()
	e, err := env.Make(d.ID, options)
	if err != nil {
		return nil, err
	}
	opened := &session{
		server: s, spec: e.Spec(), options: options, single: e, name: rand.Text(),
		outcome: outcome{metrics: map[int]map[string]float64{}, withTransitions: own.Bool("with_transitions")},
		stepped: s.meters.steps.WithLabelValues(d.ID), played: s.meters.episodes.WithLabelValues(d.ID),
	}
	// A reply needs room too, and as JSON it is much larger than the numbers in it.
	each, n := e.Spec().Memory+64*int64(len(e.Spec().Features)+e.Spec().Actions), int64(max(1, own.Int("num_envs")))
	if each > s.MaxMemory/n {
		return nil, env.Invalidf(
			"this needs about %.0f MiB, over the limit of %d MiB for a connection; "+
				"use fewer environments or a smaller workload",
			float64(each)*float64(n)/(1<<20),
			s.MaxMemory>>20,
		)
	}
	opened.memory = each * n
	if !s.claim(opened.memory) {
		return nil, failf(codeCapacity, "the server's memory is taken by other connections; "+
			"try again when some have closed")
	}
	if own.IsSet("num_envs") {
		opened.batch, err = env.MakeBatch(d.ID, options, int(n))
		if err != nil {
			s.claim(-opened.memory)
			return nil, err
		}
	}
	return opened, nil
}

func (s *session) size() int {
	if s.batch == nil {
		return 1
	}
	return s.batch.Len()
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
	if s.batch == nil {
		return specMessage{&spec, wireVersion, nil, "disabled"}
	}
	return specMessage{&spec, wireVersion, new(s.size()), "next_step"}
}

func (s *session) metrics(i int) map[string]float64 {
	switch {
	case s.resets == 0:
		return map[string]float64{}
	case s.batch == nil:
		return s.single.Metrics()
	}
	return s.batch.Metrics(i)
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

func (s *session) reset(seed int64) (err error) {
	if s.evaluation != nil {
		seed, err = s.evaluation.nextSeed(seed)
		if err != nil {
			return err
		}
	}
	if s.batch != nil {
		err = s.record(s.batch.Reset(seed))
	} else {
		err = s.recordSingle(s.single.Reset(seed))
	}
	if err == nil {
		s.resets, s.steps = s.resets+1, 0
	}
	return err
}

func (s *session) step(r *request, inBinary bool) (err error) {
	switch {
	case s.resets == 0 || s.batch == nil && s.outcome.results[0].Done():
		return failf(codeExecution, "no episode is running; reset first")
	case s.batch != nil:
		err = s.record(s.batch.Step(r.actions))
	case len(r.actions) != 1 || r.listed && !inBinary:
		return failf(codeValidation, "this connection has one environment; send one action, not a list")
	default:
		err = s.recordSingle(s.single.Step(r.actions[0]))
	}
	if err != nil {
		return err
	}
	s.steps++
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
	for i, r := range results {
		if r.Done() {
			s.outcome.metrics[i] = s.metrics(i)
			s.played.Inc()
		}
	}
	return nil
}
