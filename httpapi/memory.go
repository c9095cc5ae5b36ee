package httpapi

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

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

// add claims more memory, or with a negative amount gives it back, which never fails.
func (b *budget) add(bytes int64) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.addLocked(bytes)
}

func (b *budget) addLocked(bytes int64) error {
	if b.claimed+bytes > b.limit {
		return failf(codeCapacity, "the server's memory is taken by other connections, or by snapshots; "+
			"release some snapshots, or try again when some connections have closed")
	}
	b.claimed += bytes
	b.gauge.Set(float64(b.claimed))
	return nil
}

// share trades what was claimed for reading a trace for a share in the trace itself.
func (b *budget) share(t *trace.Trace, bytes, claimed int64) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.users[t] > 0 {
		bytes = 0
	}
	err := b.addLocked(bytes - claimed)
	if err == nil {
		b.users[t]++
	}
	return err
}

// unshare gives a trace's memory back with the last share in it.
func (b *budget) unshare(t *trace.Trace, bytes int64) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.users[t]--
	if b.users[t] == 0 {
		delete(b.users, t)
		_ = b.addLocked(-bytes) // Giving back never fails.
	}
}
