package httpapi

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trace"
)

// capsInTotal is how many times the limit of one connection all of them may claim together.
const capsInTotal = 4

// budget holds the estimated memory of all connections to a limit.
type budget struct {
	limit int64
	gauge prometheus.Gauge

	mutex   sync.Mutex
	claimed int64
	// users counts the connections that hold each trace, whose memory is claimed once.
	users map[*trace.Trace]int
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
