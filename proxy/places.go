package proxy

import (
	"context"
	"errors"
	"net/http"
	"sync"

	"github.com/cachegym/cachegym/proxy/internal/store"
)

// errBusy refuses a request that needs the origin while too many others do, or a descriptor while none is free.
var errBusy = errors.New("too many requests are waiting for the origin; try again")

// needOrigin must precede any wait for the origin. It returns errBusy if the share is taken.
// Otherwise the request loses its place as soon as its client leaves, whatever it is then doing.
func (e *exchange) needOrigin() error {
	if e.leaveShare != nil {
		return nil
	}
	n := e.node
	if !n.sockets.enter() {
		return errBusy
	}
	leave := sync.OnceFunc(func() {
		n.sockets.leave()
		<-n.requestSlots
	})
	stop := context.AfterFunc(e.request.Context(), func() {
		e.client.hangUp(e.request)
		leave()
	})
	e.leaveShare = func() {
		stop()
		leave()
		n.sockets.finish()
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

// takeSlot reports whether there is room for a request.
func (n *node) takeSlot(r *http.Request) bool {
	c := connOf(r)
	if c != nil && c.surplus {
		return false
	}
	select {
	case n.requestSlots <- struct{}{}:
		return true
	default:
		return false
	}
}

// fetch sends a request to the origin, and counts the bytes that come back. It returns errBusy if
// no socket is to be had.
func (n *node) fetch(ctx context.Context, target string, request *http.Request) (*http.Response, error) {
	err := n.sockets.beginFetch(ctx)
	if err != nil {
		return nil, err
	}
	response, err := n.origin.RoundTrip(ctx, target, request)
	if err != nil {
		n.sockets.endFetch()
		if store.LacksDescriptor(err) {
			n.metrics.lackedDescriptor(err)
			return nil, errBusy
		}
		return nil, err
	}
	count := func(read int, _ error) { n.metrics.originBytes.Add(float64(read)) }
	response.Body = &observedBody{ReadCloser: response.Body, observe: count}
	response.Body = &closingBody{ReadCloser: response.Body, closed: sync.OnceFunc(n.sockets.endFetch)}
	return response, nil
}
