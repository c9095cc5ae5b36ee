package httpapi

import (
	"context"
	"crypto/rand"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

const (
	// maxBuilders limits how many connections make their first environment at once, as its
	// memory is not known until it is made.
	maxBuilders = 4
	// bytesPerNumber is the room that a number of a reply takes, as JSON and on its way out.
	bytesPerNumber = 64
)

// sessionBuilder makes the environments of one connection.
type sessionBuilder struct {
	*server
	connectionParams
	id      string
	account *account
	// holdsSlot reports that the connection is one of the server's builders.
	holdsSlot bool
}

// openSession claims its memory from the account. The environments stop work when ctx ends.
func (s *server) openSession(ctx context.Context, id string, o connectionParams, a *account) (*session, error) {
	builder := &sessionBuilder{server: s, connectionParams: o, id: id, account: a}
	envs, err := builder.makeAll(ctx)
	if err != nil {
		return nil, err
	}
	opened := &session{
		server:  s,
		params:  o,
		spec:    envs[0].Spec(),
		single:  envs[0],
		outcome: outcome{replyStyle: o.replies, metrics: map[int]map[string]float64{}},
		name:    rand.Text(),
		stepped: s.metrics.steps.WithLabelValues(id),
		played:  s.metrics.episodes.WithLabelValues(id),
	}
	if o.batch > 0 {
		opened.batch = newBatch(envs)
	}
	return opened, nil
}

func (o *sessionBuilder) makeAll(ctx context.Context) ([]env.Env, error) {
	ctx = workload.WithSupervisor(ctx, func(load workload.Loader) (*trace.Trace, error) { return o.load(ctx, load) })
	envs := make([]env.Env, max(1, o.batch))
	var err error
	envs[0], err = o.makeFirst(ctx)
	if err == nil {
		err = o.claimFor(envs[0].Spec(), int64(len(envs)))
	}
	for i := 1; err == nil && i < len(envs); i++ {
		envs[i], err = o.makeOne(ctx)
	}
	return envs, err
}

func (o *sessionBuilder) makeFirst(ctx context.Context) (env.Env, error) {
	defer o.releaseSlot()
	err := o.acquireSlot(ctx)
	if err != nil {
		return nil, err
	}
	return o.makeOne(ctx)
}

func (o *sessionBuilder) makeOne(ctx context.Context) (env.Env, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	e, err := env.MakeContext(ctx, o.id, o.options)
	if err == nil && o.stepLimit > 0 {
		e = &timeLimit{Env: e, limit: o.stepLimit}
	}
	return e, err
}

func (o *sessionBuilder) acquireSlot(ctx context.Context) error {
	err := o.building.Acquire(ctx, 1)
	o.holdsSlot = err == nil
	return err
}

func (o *sessionBuilder) releaseSlot() {
	if o.holdsSlot {
		o.building.Release(1)
		o.holdsSlot = false
	}
}

// load gets the connection's trace. That may be slow, and its memory is counted as it grows,
// so others take their turn meanwhile.
func (o *sessionBuilder) load(ctx context.Context, load workload.Loader) (*trace.Trace, error) {
	if o.account.trace != nil {
		return o.account.trace, nil
	}
	o.releaseSlot()
	t, err := o.account.load(ctx, load)
	if err != nil {
		return nil, err
	}
	return t, o.acquireSlot(ctx)
}

func numbersInReply(spec *env.Spec) int { return len(spec.Features) + spec.Actions }

func (o *sessionBuilder) claimFor(spec *env.Spec, envs int64) error {
	each := spec.Memory + bytesPerNumber*int64(numbersInReply(spec))
	if each > o.MaxMemory/envs {
		return env.Invalidf(
			"this needs about %.0f MiB, over the limit of %d MiB for a connection; "+
				"use fewer environments or a smaller workload",
			float64(each)*float64(envs)/(1<<20),
			o.MaxMemory>>20,
		)
	}
	return o.account.claim(each * envs)
}
