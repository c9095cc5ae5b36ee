package httpapi

import (
	"net"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// longestWatch is how long the server watches for a client's next message before it sleeps.
	longestWatch = 250 * time.Microsecond
	// mostSkipped bounds how many messages go unwatched after the watches have failed.
	mostSkipped = 255
)

// watching is held by the one connection that may spend a core on watching.
var watching atomic.Bool

// eagerness keeps the server awake for a client that answers at once. A core that has slept wakes
// slowly and with cold caches, which can take longer than the step itself.
type eagerness struct {
	// socket is nil where there is no watching.
	socket syscall.RawConn
	// After a watch in vain, pause messages go unwatched: 1, then 3, 7 and so on.
	pause, skipped int
}

func newEagerness(socket net.Conn) eagerness {
	tcp, isPlain := socket.(*net.TCPConn)
	if !canWatch || !isPlain || runtime.GOMAXPROCS(0) == 1 {
		return eagerness{}
	}
	raw, _ := tcp.SyscallConn() // It fails only for a connection that was never opened.
	return eagerness{socket: raw}
}

// await returns when there is something to read, or it is not worth waiting for. It reports
// whether the client was that quick.
func (e *eagerness) await() (inTime bool) {
	if e.skipped < e.pause {
		e.skipped++
		return false
	}
	if e.socket == nil || !watching.CompareAndSwap(false, true) {
		return false
	}
	defer watching.Store(false)
	_ = e.socket.Control(func(fd uintptr) {
		inTime = watchFor(func() bool { return isReadable(fd) }, longestWatch)
	})
	e.skipped = 0
	e.pause = min(2*e.pause+1, mostSkipped)
	if inTime {
		e.pause = 0
	}
	return inTime
}

// watchFor reports whether something happens within the limit. It does not sleep, but gives way to
// any other thread that wants the core.
func watchFor(happened func() bool, limit time.Duration) bool {
	for started := time.Now(); !happened(); giveWay() {
		if time.Since(started) > limit {
			return false
		}
	}
	return true
}
