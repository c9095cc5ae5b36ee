package httpapi

import (
	"net"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// maxPoll is how long the server watches for a client's next message before it sleeps.
	maxPoll = 250 * time.Microsecond
	// maxSkipped bounds how many messages go unwatched after the watches have failed.
	maxSkipped = 255
)

// polling is held by the one connection that may spend a core on watching.
var polling atomic.Bool

// busyPoller keeps the server awake for a client that answers at once. A core that has slept wakes
// slowly and with cold caches, which can take longer than the step itself.
type busyPoller struct {
	// socket is nil where there is no watching.
	socket syscall.RawConn
	// After a watch in vain, pause messages go unwatched: 1, then 3, 7 and so on.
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

// spinUntil reports whether something happens within the limit. It does not sleep, but gives way to
// any other thread that wants the core.
func spinUntil(happened func() bool, limit time.Duration) bool {
	for started := time.Now(); !happened(); giveWay() {
		if time.Since(started) > limit {
			return false
		}
	}
	return true
}
