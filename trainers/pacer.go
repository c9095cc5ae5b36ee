package trainers

import (
	"sync/atomic"
	"time"
)

const (
	// stepsPerCheck makes the cost of a check vanish beside that of the fastest steps.
	stepsPerCheck = 256
	// longestWait keeps Ctrl-C and checkpoints prompt where steps are slow.
	longestWait = time.Second
)

// pacer says when training should check its context and report its progress. A timer
// sets a flag, as reading the clock at every step would slow the fast environments.
type pacer struct {
	overdue atomic.Bool
	timer   *time.Timer
}

// startPacer returns a pacer whose first check is due at once.
func startPacer() *pacer {
	p := &pacer{}
	p.overdue.Store(true)
	p.timer = time.AfterFunc(longestWait, func() { p.overdue.Store(true) })
	return p
}

func (p *pacer) due(steps int) bool {
	if steps%stepsPerCheck != 0 && !p.overdue.Load() {
		return false
	}
	p.overdue.Store(false)
	p.timer.Reset(longestWait)
	return true
}

func (p *pacer) stop() { p.timer.Stop() }
