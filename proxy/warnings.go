package proxy

import (
	"log/slog"
	"sync"
	"time"
)

// The log gets at most maxWarnings in each warningPeriod, so that a lasting fault cannot flood it.
const (
	maxWarnings   = 20
	warningPeriod = 10 * time.Second
)

// warningLimiter is safe for concurrent use.
type warningLimiter struct {
	logger *slog.Logger

	counting sync.Mutex
	// raised counts the warnings of the period that began at since.
	since  time.Time
	raised int
}

func (w *warningLimiter) warn(message string, args ...any) {
	w.counting.Lock()
	if time.Since(w.since) >= warningPeriod {
		w.since = time.Now()
		w.raised = 0
	}
	w.raised++
	raised := w.raised
	w.counting.Unlock()
	if raised <= maxWarnings {
		w.logger.Warn(message, args...)
	} else if raised == maxWarnings+1 {
		w.logger.Warn("further warnings are left out for some seconds; the metrics count them all")
	}
}
