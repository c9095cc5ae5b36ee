package proxy

import (
	"context"
	"net"
	"sync"
	"time"
)

const (
	// maxFetchWait is how long a fetch waits for a socket, before it fails with errBusy.
	maxFetchWait = 2 * time.Second
	// recheckInterval is how often whoever waits for a descriptor looks for one that has become idle.
	recheckInterval = 50 * time.Millisecond
	// maxVainWaits is how many of those intervals a new connection waits for room.
	maxVainWaits = 10
	// idleSample is the number of idle connections of which the one that is idle longest is closed.
	idleSample = 64
)

// sockets keeps the connections of one address, and the fetches for them, within their limits. It
// also limits the requests that need the origin, so that those which do not always find a place.
type sockets struct {
	// closeIdleFetch ends a fetch that nobody is reading, and reports whether there was one. It may
	// be nil for an address that fetches nothing.
	closeIdleFetch func() bool
	// connClosed and fetchFreed each wake one who waits.
	connClosed, fetchFreed chan struct{}
	// vainWaits counts the waits of admit, since a connection last found room that was free.
	vainWaits int

	lock    sync.Mutex
	limits  socketLimits
	conns   map[*conn]struct{}
	fetches int
	// requests counts those that need the origin, each until it ends, as it may have to wait for any
	// of its chunks. unfinished also counts those whose clients have left, and which fetch for others.
	requests, unfinished int
	finished             sync.Cond
}

func newSockets(limits socketLimits, closeIdleFetch func() bool) *sockets {
	s := &sockets{
		closeIdleFetch: closeIdleFetch,
		connClosed:     make(chan struct{}, 1),
		fetchFreed:     make(chan struct{}, 1),
		limits:         limits,
		conns:          map[*conn]struct{}{},
	}
	s.finished.L = &s.lock
	return s
}

func wake(waiters chan struct{}) {
	select {
	case waiters <- struct{}{}:
	default:
	}
}

// admit counts a new connection, if need be in place of one that is idle. Failing that it waits, as a
// burst soon passes. If no room comes, it closes a connection that has never sent a request, or marks
// this one as surplus. It gives up when its listener is closed. Only one goroutine may call it.
func (s *sockets) admit(c *conn, closed <-chan struct{}) error {
	madeRoom := false
	for !s.tryAdmit(c, false) {
		crowded := s.vainWaits >= maxVainWaits
		if s.closeIdleConn(crowded) || s.hasSpareFetches() && s.closeIdleFetch() {
			madeRoom = true
			continue
		}
		if crowded && s.tryAdmit(c, true) {
			return nil
		}
		select {
		case <-closed:
			return net.ErrClosed
		case <-s.connClosed:
		case <-time.After(recheckInterval):
			s.vainWaits++
		}
	}
	if !madeRoom {
		s.vainWaits = 0
	}
	return nil
}

func (s *sockets) tryAdmit(c *conn, orSurplus bool) bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	free := s.limits.total - len(s.conns) - max(s.fetches, s.limits.fetches)
	if free <= 0 && (!orSurplus || free+s.limits.surplus <= 0) {
		return false
	}
	c.surplus = free <= 0
	s.conns[c] = struct{}{}
	return true
}

// hasSpareFetches reports whether the end of a fetch would make room for a client.
func (s *sockets) hasSpareFetches() bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.fetches > s.limits.fetches
}

// forget is for a connection that has been closed.
func (s *sockets) forget(c *conn) {
	s.lock.Lock()
	defer s.lock.Unlock()
	delete(s.conns, c)
	wake(s.connClosed)
}

// closeIdleConn reports false if no connection is idle. One that has never sent a request may not count.
func (s *sockets) closeIdleConn(orSilent bool) bool {
	c, since := s.findIdleConn(orSilent)
	if c != nil {
		c.closeIfIdle(since)
	}
	return c != nil
}

func (s *sockets) findIdleConn(orSilent bool) (oldest *conn, oldestSince int64) {
	s.lock.Lock()
	defer s.lock.Unlock()
	now := connClock(time.Now())
	sampled := 0
	for c := range s.conns {
		since := c.idleSince.Load()
		if since == notIdle || since > now || !orSilent && !c.used.Load() {
			continue
		}
		if oldest == nil || since < oldestSince {
			oldest, oldestSince = c, since
		}
		sampled++
		if sampled == idleSample {
			break
		}
	}
	return oldest, oldestSince
}

// beginFetch waits a while for a socket. Unless it fails, it must be followed by endFetch.
func (s *sockets) beginFetch(ctx context.Context) error {
	deadline := time.Now().Add(maxFetchWait)
	for {
		began, heldByConns := s.tryFetch()
		switch {
		case began:
			return nil
		case time.Now().After(deadline):
			return errBusy
		case heldByConns && s.closeIdleConn(true), s.closeIdleFetch():
			continue
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-s.fetchFreed:
		case <-time.After(recheckInterval):
		}
	}
}

// tryFetch also reports whether it failed only for the number of clients' connections.
func (s *sockets) tryFetch() (began, heldByConns bool) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.fetches >= s.limits.fetches {
		if !s.leavesRoomForHits() {
			return false, false
		}
		if len(s.conns)+s.fetches >= s.limits.total {
			return false, true
		}
	}
	s.fetches++
	return true, false
}

// leavesRoomForHits reports whether the origin may tie up another socket. It needs the lock.
func (s *sockets) leavesRoomForHits() bool {
	return s.requests+max(s.fetches, s.limits.fetches) < s.limits.total-s.limits.hits
}

func (s *sockets) endFetch() {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.fetches--
	wake(s.fetchFreed)
}

// enter reports whether there was room for a request that needs the origin. If so, it must be
// followed by leave, and then by finish.
func (s *sockets) enter() bool {
	for {
		entered, heldByFetches := s.tryEnter()
		if !heldByFetches || !s.closeIdleFetch() {
			return entered
		}
	}
}

// tryEnter also reports whether it failed only for the number of fetches.
func (s *sockets) tryEnter() (entered, heldByFetches bool) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.requests >= s.limits.originRequests {
		return false, false
	}
	if !s.leavesRoomForHits() {
		return false, s.fetches > s.limits.fetches
	}
	s.requests++
	s.unfinished++
	return true, false
}

func (s *sockets) leave() {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.requests--
	wake(s.fetchFreed)
}

func (s *sockets) finish() {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.unfinished--
	s.finished.Broadcast()
}

// wait returns once all that entered have finished.
func (s *sockets) wait() {
	s.lock.Lock()
	defer s.lock.Unlock()
	for s.unfinished > 0 {
		s.finished.Wait()
	}
}
