package httpapi

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
)

// batch plays the environments of a connection on several cores. A single environment is a batch of one.
type batch struct {
	members []member
	// listed is false for a single environment, whose messages have no lists.
	listed    bool
	autoreset autoresetMode
	maker     *instanceMaker
	pool      workerPool
	// results is what the client is shown, and endings has the episodes that the last call found at their end.
	results []*env.Result
	endings []ending
	// variants holds the instance that each member has a claim on, if that is not its base.
	variants []*instance
}

// ending is blank unless an episode is over.
type ending struct {
	metrics map[string]float64
	over    bool
	// final is the last result of an episode that was reset in the same step.
	final *env.Result
}

func newBatch(maker *instanceMaker, bases []*instance, params connectionParams) *batch {
	b := &batch{
		members:   make([]member, len(bases)),
		listed:    params.batch > 0,
		autoreset: params.autoreset,
		maker:     maker,
		results:   make([]*env.Result, len(bases)),
		endings:   make([]ending, len(bases)),
		variants:  make([]*instance, len(bases)),
	}
	for i, base := range bases {
		b.members[i] = member{base: base, stepLimit: params.stepLimit}
	}
	return b
}

func (b *batch) isRunning() bool {
	for i := range b.members {
		if b.members[i].last == nil {
			return false
		}
	}
	return true
}

// blame says which environment an error is about.
func (b *batch) blame(i int, err error) error {
	if err == nil || !b.listed {
		return err
	}
	return fmt.Errorf("environment %d: %w", i, err)
}

func (b *batch) checkReset(r *request) error {
	n := len(b.members)
	switch {
	case !b.listed && (r.seeds != nil || r.mask != nil):
		return env.Invalidf("this connection has one environment; send one seed, with no list or reset_mask")
	case r.seeds != nil && len(r.seeds) != n || r.mask != nil && len(r.mask) != n:
		return env.Invalidf("a list of seeds or a reset_mask needs an entry for each of the %d environments", n)
	case r.leavesSome() && !b.isRunning():
		return failf(codeExecution, "no episode is running; reset every environment first")
	}
	return r.options.checkLengths(n, b.listed)
}

// reset leaves out the environments that the request masks. They show their last observation
// again, without its reward and transitions. If any options are refused, none is reset.
// The request must have passed checkReset.
func (b *batch) reset(r *request) error {
	starts := make([]episodeStart, len(b.members))
	defer func() {
		for _, next := range starts {
			next.variant.release()
		}
	}()
	if err := b.prepare(r, starts); err != nil {
		return err
	}
	return b.each(func(i int, m *member) error {
		if !r.resets(i) {
			b.results[i] = &env.Result{
				Observation: m.last.Observation,
				Terminated:  m.last.Terminated,
				Truncated:   m.last.Truncated,
				Labels:      m.last.Labels,
			}
			return nil
		}
		err := m.begin(starts[i])
		b.results[i] = m.last
		return err
	})
}

// prepare makes and resets the instances of the episodes that have options. That disturbs no running episode.
func (b *batch) prepare(r *request, starts []episodeStart) error {
	for i := range b.members {
		if !r.resets(i) {
			continue
		}
		m, seed := &b.members[i], r.seedFor(i)
		if m.last == nil && seed == env.NoSeed {
			seed = int64(i)
		}
		variant, err := b.maker.makeVariant(r.options.of(i), m.base.Spec())
		if err != nil {
			return b.blame(i, err)
		}
		starts[i] = m.plan(seed, variant)
	}
	if r.options.isEmpty() {
		return nil
	}
	return b.pool.run(len(starts), func(i int) (err error) {
		if next := &starts[i]; next.variant != nil {
			next.first, err = next.variant.Reset(next.seed)
		}
		return b.blame(i, err)
	})
}

func (b *batch) checkActions(actions []int) error {
	if len(actions) != len(b.members) {
		return env.Invalidf("got %d actions for %d environments; send one for each", len(actions), len(b.members))
	}
	space := b.members[0].base.Spec().Actions
	for i, action := range actions {
		switch over := b.members[i].last.Done(); {
		case over && b.autoreset == noAutoreset && b.listed:
			return failf(codeExecution, "the episode of environment %d is over; reset it first, with a reset_mask", i)
		case over && b.autoreset == noAutoreset:
			return errNoEpisode
		case !over && (action < 0 || action >= space):
			return b.blame(i, env.Invalidf("action %d is outside the space; use 0 to %d", action, space-1))
		}
	}
	return nil
}

// step moves no environment if any action is outside the space.
func (b *batch) step(actions []int) error {
	if err := b.checkActions(actions); err != nil {
		return err
	}
	return b.each(func(i int, m *member) (err error) {
		if m.last.Done() {
			err = m.begin(m.plan(env.NoSeed, nil))
		} else {
			err = m.step(actions[i])
		}
		if err != nil {
			return err
		}
		b.report(i)
		if b.autoreset == sameStep && m.last.Done() {
			return b.resetInSameStep(i)
		}
		return nil
	})
}

// report shows a member's last result, and scores an episode that is over.
func (b *batch) report(i int) {
	m := &b.members[i]
	b.results[i] = m.last
	if m.last.Done() {
		b.endings[i] = ending{metrics: m.playing().Metrics(), over: true}
	}
}

func (b *batch) each(play func(i int, m *member) error) error {
	clear(b.endings)
	defer b.claimVariants()
	return b.pool.run(len(b.members), func(i int) error { return b.blame(i, play(i, &b.members[i])) })
}

// claimVariants follows the members that have moved to another instance. The workers must not do that themselves.
func (b *batch) claimVariants() {
	for i, held := range b.variants {
		if variant := b.members[i].variant; variant != held {
			variant.retain()
			held.release()
			b.variants[i] = variant
		}
	}
}
