package httpapi

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

// maxIdleTraces is how many traces a connection keeps for later resets, beside those that it is playing.
const maxIdleTraces = 256

// account is one connection's part of the budget.
type account struct {
	budget *budget
	// own is the memory of the environments and snapshots.
	own, ownLimit int64
	traces        map[*trace.Trace]*sharedClaim
	// episodes holds what the snapshots of each episode share.
	episodes map[uint64]*sharedClaim
	// idle lists the traces that no environment uses, the longest unused first. They stay while there is room.
	idle                  []*trace.Trace
	traceBytes, idleBytes int64
	// loading is needed if the environments of a batch load traces as they play.
	loading sync.Mutex
}

type sharedClaim struct {
	bytes int64
	users int
}

func newAccount(b *budget, ownLimit int64) *account {
	return &account{
		budget:   b,
		ownLimit: ownLimit,
		traces:   map[*trace.Trace]*sharedClaim{},
		episodes: map[uint64]*sharedClaim{},
	}
}

// claim adds to the memory that the connection needs for itself.
func (a *account) claim(bytes int64) error {
	if a.own+bytes > a.ownLimit {
		return failf(codeCapacity, "this connection's environments and snapshots would pass its limit of %d MiB; "+
			"release some snapshots, use fewer environments, or raise --max-memory", a.ownLimit>>20)
	}
	err := a.reserve(bytes)
	if err == nil {
		a.own += bytes
	}
	return err
}

func (a *account) giveBack(bytes int64) {
	a.own -= bytes
	_ = a.budget.add(-bytes) // Giving back never fails.
}

// holdEpisode claims an episode's memory for its first snapshot.
func (a *account) holdEpisode(episode uint64, bytes int64) error {
	if a.episodes[episode] == nil {
		if err := a.claim(bytes); err != nil {
			return err
		}
		a.episodes[episode] = &sharedClaim{bytes: bytes}
	}
	a.episodes[episode].users++
	return nil
}

func (a *account) leaveEpisode(episode uint64) {
	held := a.episodes[episode]
	held.users--
	if held.users == 0 {
		a.giveBack(held.bytes)
		delete(a.episodes, episode)
	}
}

// reserve takes memory from the budget, at the cost of idle traces if need be.
func (a *account) reserve(bytes int64) error {
	err := a.budget.add(bytes)
	for err != nil && len(a.idle) > 0 {
		a.dropIdleTrace()
		err = a.budget.add(bytes)
	}
	return a.blameSelf(err, bytes)
}

// blameSelf replaces a refusal for which waiting for other connections would be no remedy.
func (a *account) blameSelf(refusal error, bytes int64) error {
	if refusal == nil || a.traceBytes+a.own+bytes <= a.budget.limit {
		return refusal
	}
	return env.Invalidf("the trace and its environments need more than the server's %d MiB; "+
		"use the option limit or sample, release some snapshots, or raise --max-memory", a.budget.limit>>20)
}

// withSlack adds room for garbage to the exact size of a trace. An environment's estimate has
// such room already.
func withSlack(bytes int64) int64 { return bytes + bytes/4 }

// load gets a trace for one more user, and claims its memory while it is read.
func (a *account) load(ctx context.Context, load workload.Loader) (*trace.Trace, error) {
	a.loading.Lock()
	defer a.loading.Unlock()
	var begun, atGate bool
	var reading int64
	openGate := func() {
		if atGate {
			a.budget.gate.Release(1)
			atGate = false
		}
	}
	defer openGate()
	defer func() { a.budget.addReading(-reading) }()
	t, bytes, err := load(func(bytes int64) error {
		if !begun {
			err := a.budget.gate.Acquire(ctx, 1)
			begun, atGate = true, err == nil
			return err
		}
		growth := withSlack(bytes) - reading
		if err := a.reserve(growth); err != nil {
			return err
		}
		reading += growth
		a.traceBytes += growth
		if a.budget.addReading(growth) {
			openGate()
		}
		return nil
	})
	a.traceBytes -= reading
	if err == nil {
		err = a.useTrace(t, withSlack(bytes), reading)
	}
	if err != nil && begun {
		// What was read is garbage now, and must be gone before others take its place.
		runtime.GC()
		_ = a.budget.add(-reading) // Giving back never fails.
	}
	return t, err
}

// useTrace takes over what was claimed for reading a trace.
func (a *account) useTrace(t *trace.Trace, bytes, claimed int64) error {
	if held := a.traces[t]; held != nil {
		if held.users == 0 {
			a.idle = slices.DeleteFunc(a.idle, func(idle *trace.Trace) bool { return idle == t })
			a.idleBytes -= held.bytes
		}
		held.users++
		return nil
	}
	err := a.budget.share(t, bytes, claimed)
	if err == nil {
		a.traces[t] = &sharedClaim{bytes: bytes, users: 1}
		a.traceBytes += bytes
	}
	return err
}

// leaveTraces takes a user from each.
func (a *account) leaveTraces(traces []*trace.Trace) {
	for _, t := range traces {
		held := a.traces[t]
		held.users--
		if held.users == 0 {
			a.idle = append(a.idle, t)
			a.idleBytes += held.bytes
		}
	}
	for len(a.idle) > maxIdleTraces || a.idleBytes > a.ownLimit {
		a.dropIdleTrace()
	}
}

func (a *account) dropIdleTrace() {
	t := a.idle[0]
	bytes := a.traces[t].bytes
	a.idle = slices.Delete(a.idle, 0, 1)
	delete(a.traces, t)
	a.idleBytes -= bytes
	a.traceBytes -= bytes
	a.budget.unshare(t, bytes)
}

// close gives everything back.
func (a *account) close() {
	a.giveBack(a.own)
	for t, held := range a.traces {
		a.budget.unshare(t, held.bytes)
	}
}
