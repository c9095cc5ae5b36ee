package httpapi

import (
	"net"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// maxPoll is how long the server polls for a client's next message before it sleeps.
	maxPoll = 250 * time.Microsecond
	// maxSkipped bounds how many messages are not polled for after polling has failed.
	maxSkipped = 255
)

// polling is held by the one connection that may spend a core on polling.
var polling atomic.Bool

// busyPoller keeps the server awake for a client that answers at once. A core that has slept wakes
// slowly and with cold caches, which can take longer than the step itself.
//
// Without it, a batch from Python takes 20% fewer steps a second, and a single environment 40% fewer. To measure
// this and the figures below, take the code out and compare runs of make bench ROWS="steps from Python".
type busyPoller struct {
	// socket is nil where there is no polling.
	socket syscall.RawConn
	// After polling in vain, pause messages are not polled for: 1, then 3, 7 and so on.
	pause, skipped int
}

func newBusyPoller(socket net.Conn) busyPoller {
	tcp, isPlain := socket.(*net.TCPConn)
	if !canPoll || !isPlain || runtime.GOMAXPROCS(0) == 1 {
		return busyPoller{}
	}
	raw, _ := tcp.SyscallConn() // It fails only for a connection that was never opened.
	return busyPoller{socket: raw}
}

// await returns when there is something to read, or it is not worth waiting for. It reports
// whether the client was that quick.
func (p *busyPoller) await() (inTime bool) {
	if p.skipped < p.pause {
		p.skipped++
		return false
	}
	if p.socket == nil || !polling.CompareAndSwap(false, true) {
		return false
	}
	defer polling.Store(false)
	_ = p.socket.Control(func(fd uintptr) {
		inTime = spinUntil(func() bool { return isReadable(fd) }, maxPoll)
	})
	p.skipped = 0
	p.pause = min(2*p.pause+1, maxSkipped)
	if inTime {
		p.pause = 0
	}
	return inTime
}

// spinUntil reports whether something happens within the limit. It does not sleep, but yields to
// any other thread that wants the core. While another program is busy, a batch of slot caches takes 25% to 40%
// fewer steps without that; on idle cores it hardly matters.
func spinUntil(happened func() bool, limit time.Duration) bool {
	for started := time.Now(); !happened(); yieldThread() {
		if time.Since(started) > limit {
			return false
		}
	}
	return true
}
