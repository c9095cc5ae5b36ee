package httpapi

import (
	"context"
	"crypto/rand"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

const (
	// maxBuilders limits how many connections make an environment at once, as its
	// memory is not known until it is made.
	maxBuilders = 4
	// bytesPerNumber is the room that a number of a reply takes, as JSON and on its way out.
	bytesPerNumber = 64
)

// openSession claims its memory from the account. The environments stop work when ctx ends.
func (s *server) openSession(ctx context.Context, d *env.Definition, p connectionParams, a *account) (*session, error) {
	maker := &instanceMaker{server: s, ctx: ctx, definition: d, options: p.options, account: a}
	bases := make([]*instance, max(1, p.batch))
	for i := range bases {
		var err error
		bases[i], err = maker.make(p.options, len(bases))
		if err != nil {
			return nil, err
		}
	}
	b := newBatch(maker, bases, p)
	return &session{
		server:    s,
		params:    p,
		spec:      bases[0].Spec(),
		batch:     b,
		account:   a,
		outcome:   outcome{replyStyle: p.replies, results: b.results, endings: b.endings},
		name:      rand.Text(),
		snapshots: map[int64]*savedSession{},
		stepped:   s.metrics.steps.WithLabelValues(d.ID),
		played:    s.metrics.episodes.WithLabelValues(d.ID),
	}, nil
}

// instance is an environment whose memory, and that of its traces, is claimed for as long as it has users.
type instance struct {
	env.Env
	account *account
	bytes   int64
	traces  []*trace.Trace
	users   int
}

// retain and release do nothing for nil.
func (e *instance) retain() {
	if e != nil {
		e.users++
	}
}

func (e *instance) release() {
	if e == nil {
		return
	}
	e.users--
	if e.users == 0 {
		e.account.giveBack(e.bytes)
		e.account.leaveTraces(e.traces)
	}
}

// instanceMaker makes the environments of one connection.
type instanceMaker struct {
	server     *server
	ctx        context.Context
	definition *env.Definition
	// options are those of the URL.
	options map[string]string
	account *account
	// holdsSlot reports that the connection is one of the server's builders.
	holdsSlot bool
}

// make returns an instance with one user. It refuses at once if so many copies would never fit.
func (m *instanceMaker) make(options map[string]string, copies int) (*instance, error) {
	e := &instance{account: m.account, users: 1}
	ctx := workload.WithSupervisor(m.ctx, func(load workload.Loader) (*trace.Trace, error) { return m.load(e, load) })
	defer m.releaseSlot()
	err := m.acquireSlot()
	if err == nil {
		e.Env, err = env.MakeContext(ctx, m.definition.ID, options)
	}
	if err == nil {
		err = m.claimFor(e, int64(copies))
	}
	if err != nil {
		e.release()
		return nil, err
	}
	return e, nil
}

func (m *instanceMaker) acquireSlot() error {
	err := m.server.building.Acquire(m.ctx, 1)
	m.holdsSlot = err == nil
	return err
}

func (m *instanceMaker) releaseSlot() {
	if m.holdsSlot {
		m.server.building.Release(1)
		m.holdsSlot = false
	}
}

// load gets a trace. That may be slow, and its memory is counted as it grows, so others take their turn meanwhile.
func (m *instanceMaker) load(e *instance, load workload.Loader) (*trace.Trace, error) {
	beingMade := m.holdsSlot
	m.releaseSlot()
	t, err := m.account.load(m.ctx, load)
	if err != nil {
		return nil, err
	}
	e.traces = append(e.traces, t)
	if beingMade {
		err = m.acquireSlot()
	}
	return t, err
}

func numbersInReply(spec *env.Spec) int { return len(spec.Features) + spec.Actions }

func (m *instanceMaker) claimFor(e *instance, copies int64) error {
	each := e.Spec().Memory + bytesPerNumber*int64(numbersInReply(e.Spec()))
	if limit := m.account.ownLimit; each > limit/copies {
		return env.Invalidf(
			"this needs about %.0f MiB, over the limit of %d MiB for a connection; "+
				"use fewer environments or a smaller workload",
			float64(each)*float64(copies)/(1<<20),
			limit>>20,
		)
	}
	err := m.account.claim(each)
	if err == nil {
		e.bytes = each
	}
	return err
}
