package httpapi

import (
	"context"
	"runtime"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/trace"
)

// totalMemoryFactor is how many times the limit of one connection all of them may claim together.
const totalMemoryFactor = 4

// budget holds the estimated memory of all connections to a limit.
type budget struct {
	limit int64
	gauge prometheus.Gauge

	mutex   sync.Mutex
	claimed int64
	// users counts the connections that hold each trace, whose memory is claimed once.
	users map[*trace.Trace]int
	// reading is the part that is claimed for readings under way.
	reading int64

	// gate is held by the reading that began last, until there is plainly room for another.
	// Without it, many that begin together would fill the budget and all fail.
	gate *semaphore.Weighted
}

func newBudget(limit int64, gauge prometheus.Gauge) *budget {
	return &budget{limit: limit, gauge: gauge, users: map[*trace.Trace]int{}, gate: semaphore.NewWeighted(1)}
}

// addReading reports whether there is plainly room for another reading.
func (b *budget) addReading(bytes int64) bool {
	// The readings under way may still grow several times over.
	const growth = 4
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.reading += bytes
	return growth*b.reading <= b.limit-b.claimed
}

// add claims more memory, or with a negative amount gives it back. The caller holds the mutex.
func (b *budget) add(bytes int64) error {
	if b.claimed+bytes > b.limit {
		return failf(codeCapacity, "the server's memory is taken by other connections; try again when some have closed")
	}
	b.claimed += bytes
	b.gauge.Set(float64(b.claimed))
	return nil
}

// account is one connection's part of the budget.
type account struct {
	*budget
	own        int64
	trace      *trace.Trace
	traceBytes int64
}

// claim sets the memory that the connection needs for itself.
func (a *account) claim(bytes int64) error {
	if a.traceBytes+bytes > a.limit {
		return env.Invalidf("the trace and its environments need more than the server's %d MiB; "+
			"use the option limit or sample, or raise --max-memory", a.limit>>20)
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	err := a.add(bytes - a.own)
	if err == nil {
		a.own = bytes
	}
	return err
}

// withSlack adds room for garbage to the exact size of a trace. An environment's estimate has
// such room already.
func withSlack(bytes int64) int64 { return bytes + bytes/4 }

// load gets a trace, and claims its memory while it is read.
func (a *account) load(ctx context.Context, load workload.Loader) (*trace.Trace, error) {
	var begun, atGate bool
	var reading int64
	openGate := func() {
		if atGate {
			a.gate.Release(1)
			atGate = false
		}
	}
	defer openGate()
	defer func() { a.addReading(-reading) }()
	t, bytes, err := load(func(bytes int64) error {
		if !begun {
			err := a.gate.Acquire(ctx, 1)
			begun, atGate = true, err == nil
			return err
		}
		bytes = withSlack(bytes)
		err := a.claim(bytes)
		if err != nil {
			return err
		}
		roomForAnother := a.addReading(bytes - reading)
		reading = bytes
		if roomForAnother {
			openGate()
		}
		return nil
	})
	if err == nil {
		err = a.share(t, withSlack(bytes))
	}
	if err != nil && begun {
		// What was read is garbage now, and must be gone before others take its place.
		runtime.GC()
		_ = a.claim(0) // Giving back never fails.
	}
	return t, err
}

// share trades what was claimed for reading a trace for a share in the trace itself.
func (a *account) share(t *trace.Trace, bytes int64) error {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	change := -a.own
	if a.users[t] == 0 {
		change += bytes
	}
	err := a.add(change)
	if err != nil {
		return err
	}
	a.users[t]++
	a.own = 0
	a.trace, a.traceBytes = t, bytes
	return nil
}

// close gives everything back.
func (a *account) close() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	freed := a.own
	if a.users[a.trace] > 1 {
		a.users[a.trace]--
	} else {
		delete(a.users, a.trace)
		freed += a.traceBytes
	}
	_ = a.add(-freed) // Giving back never fails.
}
