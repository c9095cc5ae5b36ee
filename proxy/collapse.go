package proxy

import (
	"context"
	"time"
)

// Until an object has been stored, nobody knows whether one client's answer will serve another. If
// the leader has had none after probeAfter, one follower asks too, and the first answer ends the
// wait of all. None waits longer than maxFollow.
const (
	probeAfter = time.Second
	maxFollow  = 3 * time.Second
)

// flight is a question to the origin about one resource. Its leader asks, and its followers wait.
type flight struct {
	resource *resource
	began    time.Time
	// answered is closed once the followers need wait no more.
	answered chan struct{}
	// ctx ends when the clients of the leader and of all followers have gone.
	ctx    context.Context
	cancel context.CancelFunc

	// The index's lock guards the rest. probed reports that a follower has asked too.
	clients int
	probed  bool
}

// collapse asks the origin, or waits for another request that does and then returns errAgain.
func (e *exchange) collapse(c *claim) error {
	x := e.node.index
	if !e.mayCollapse(c) {
		return e.askOrigin(e.request.Context(), c, func() {})
	}
	// After one wait in vain there is no point in taking turns.
	waited := e.waited
	f, leads := x.join(c, !waited)
	switch {
	case f == nil && waited:
		return e.askOrigin(e.request.Context(), c, func() {})
	case f == nil:
		e.waited = true
		e.status.collapsed = true
		return errAgain
	}
	stay := context.AfterFunc(e.request.Context(), func() { x.leave(f) })
	done := func() { x.end(f) }
	if leads {
		defer done()
		return e.askOrigin(f.ctx, c, done)
	}
	probes, err := e.follow(f, c.version == nil)
	if err != nil {
		return err
	}
	if stay() {
		x.leave(f)
	}
	if !probes {
		done = func() {}
	}
	return e.askOrigin(e.request.Context(), c, done)
}

// mayCollapse reports whether this request and another are likely to have a use for one answer.
func (e *exchange) mayCollapse(c *claim) bool {
	if c.storability == unstorable || e.status.forward == forRequest {
		return false
	}
	if c.version == nil {
		return e.selecting["Authorization"] == nil
	}
	return e.mayShare(c.head) && c.freshness.HasLifetime()
}

// follow returns errAgain once the flight is answered. If it is impatient, it may return nil before
// that, and then reports whether this request is to ask on behalf of the other followers.
func (e *exchange) follow(f *flight, impatient bool) (probes bool, err error) {
	e.waited = true
	var probe, giveUp <-chan time.Time
	if impatient {
		probe = time.After(probeAfter - time.Since(f.began))
		giveUp = time.After(maxFollow)
	}
	for {
		select {
		case <-f.answered:
			e.status.collapsed = true
			return false, errAgain
		case <-e.request.Context().Done():
			return false, errClientLeft
		case <-giveUp:
			return false, nil
		case <-probe:
			if e.node.index.takeProbe(f) {
				return true, nil
			}
		}
	}
}

// join counts a client in the flight of its resource, and starts one if there is none. It returns
// nil if one has ended since the claim, or if another leads and this request will not follow.
func (x *index) join(c *claim, follows bool) (f *flight, leads bool) {
	x.lock.Lock()
	defer x.unlock()
	r := c.resource
	leads = r.asking == nil
	if leads && r.answers != c.answers || !leads && !follows {
		return nil, false
	}
	if leads {
		r.asking = &flight{resource: r, began: time.Now(), answered: make(chan struct{})}
		r.asking.ctx, r.asking.cancel = context.WithCancel(context.Background())
	}
	r.asking.clients++
	return r.asking, leads
}

// leave ends the leader's fetch if this client was the last to want it.
func (x *index) leave(f *flight) {
	x.lock.Lock()
	defer x.unlock()
	f.clients--
	if f.clients > 0 {
		return
	}
	f.cancel()
	if f.resource.asking == f {
		f.resource.asking = nil
	}
}

// takeProbe reports true once for each flight.
func (x *index) takeProbe(f *flight) bool {
	x.lock.Lock()
	defer x.unlock()
	first := !f.probed && f.resource.asking == f
	f.probed = true
	return first
}

// end lets the followers go on. It may be called more than once.
func (x *index) end(f *flight) {
	x.lock.Lock()
	defer x.unlock()
	r := f.resource
	if r.asking == f {
		close(f.answered)
		r.asking = nil
		r.answers++
	}
}
