package proxy

import (
	"context"
	"errors"
	"net/http"
	"sync"
)

// errBusy refuses a request that needs the origin, while too many others do.
var errBusy = errors.New("too many requests are waiting for the origin; try again")

// originShare limits the requests that need the origin, so that those which do not always find a
// place. A request counts until it ends, since it may have to wait for any of its chunks.
type originShare struct {
	limit int

	lock     sync.Mutex
	requests int
	// unfinished also counts those whose clients have left, and which go on fetching for others.
	unfinished int
	finished   sync.Cond
}

func newOriginShare(limit int) *originShare {
	s := &originShare{limit: limit}
	s.finished.L = &s.lock
	return s
}

// enter reports whether there was room. If so, it must be followed by leave and then by finish.
func (s *originShare) enter() bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.requests >= s.limit {
		return false
	}
	s.requests++
	s.unfinished++
	return true
}

func (s *originShare) leave() {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.requests--
}

func (s *originShare) finish() {
	s.lock.Lock()
	defer s.lock.Unlock()
	s.unfinished--
	s.finished.Broadcast()
}

// wait returns once all have finished.
func (s *originShare) wait() {
	s.lock.Lock()
	defer s.lock.Unlock()
	for s.unfinished > 0 {
		s.finished.Wait()
	}
}

// needOrigin must precede any wait for the origin. It returns errBusy if the share is taken.
// Otherwise the request loses its place as soon as its client leaves, whatever it is then doing.
func (e *exchange) needOrigin() error {
	if e.leaveShare != nil {
		return nil
	}
	n := e.node
	if !n.share.enter() {
		return errBusy
	}
	leave := sync.OnceFunc(func() {
		n.share.leave()
		<-n.requestSlots
	})
	stop := context.AfterFunc(e.request.Context(), func() {
		e.client.hangUp(e.request)
		leave()
	})
	e.leaveShare = func() {
		stop()
		leave()
		n.share.finish()
	}
	return nil
}

// vacate gives up the place of a request that has ended.
func (e *exchange) vacate() {
	if e.leaveShare != nil {
		e.leaveShare()
	} else {
		<-e.node.requestSlots
	}
}

// hangUp closes the connection of a client that has left.
func (c *client) hangUp(r *http.Request) {
	if c.conn == nil {
		return
	}
	if !r.ProtoAtLeast(1, 1) {
		c.conn.reset()
	}
	_ = c.conn.Close() // The server may have been first.
}

// refuse answers a request for which there is no room.
func refuse(w http.ResponseWriter, reason string) {
	w.Header().Set("Connection", "close")
	w.Header().Set("Retry-After", "1")
	http.Error(w, reason, http.StatusServiceUnavailable)
}
