package proxy

import (
	"log/slog"
	"sync"
	"time"
)

// The log gets at most mostWarnings in each warningPeriod, so that a lasting fault cannot flood it.
const (
	mostWarnings  = 20
	warningPeriod = 10 * time.Second
)

// warner is safe for concurrent use.
type warner struct {
	logger *slog.Logger

	counting sync.Mutex
	// raised counts the warnings of the period that began at since.
	since  time.Time
	raised int
}

func (w *warner) warn(message string, args ...any) {
	w.counting.Lock()
	if time.Since(w.since) >= warningPeriod {
		w.since = time.Now()
		w.raised = 0
	}
	w.raised++
	raised := w.raised
	w.counting.Unlock()
	if raised <= mostWarnings {
		w.logger.Warn(message, args...)
	} else if raised == mostWarnings+1 {
		w.logger.Warn("further warnings are left out for some seconds; the metrics count them all")
	}
}
