package httpapi

import (
	"context"
	"time"

	"github.com/gorilla/websocket"
)

const (
	pingInterval = 10 * time.Second
	// checkInterval is how soon the server reads on during long work, and how long that work may
	// go on after its client has left.
	checkInterval = 250 * time.Millisecond
	// beatsPerTimeout is how many pings or pongs are sent within an idle timeout.
	beatsPerTimeout = 4
)

// heartbeat returns the time between two pings, or between two pongs that go unasked.
func heartbeat(idleTimeout time.Duration) time.Duration {
	return min(pingInterval, idleTimeout/beatsPerTimeout+1)
}

// trackHeartbeats takes pings and pongs as signs of life.
func (c *connection) trackHeartbeats() {
	answerPing := c.socket.PingHandler()
	c.socket.SetPingHandler(func(data string) error {
		c.heard.Store(true)
		return answerPing(data)
	})
	c.socket.SetPongHandler(func(string) error {
		c.heard.Store(true)
		return nil
	})
}

// monitor pings the client, and cuts it off when it has gone silent or the server stops. It calls
// abandon when no one is waiting for the work any more.
func (c *connection) monitor(finished <-chan struct{}, abandon context.CancelFunc) {
	defer abandon()
	defer c.socket.Close()
	beat := heartbeat(c.IdleTimeout)
	pings := time.NewTicker(beat)
	defer pings.Stop()
	checks := time.NewTicker(checkInterval)
	defer checks.Stop()
	hadLeft := false
	// Silence is counted in pings and not by the clock, since a server that is suspended hears nobody.
	for silence := time.Duration(0); silence < c.IdleTimeout; {
		select {
		case <-finished:
			return
		case <-c.closing.Done():
			c.sendClose(websocket.CloseGoingAway, "")
			select {
			case <-finished:
			case <-time.After(closeTimeout):
			}
			return
		case <-checks.C:
			// Waiting one more check lets short work finish, such as the last step of an evaluation.
			if hadLeft {
				return
			}
			hadLeft = c.inbox.left.Load()
			c.inbox.readAhead()
		case <-pings.C:
			silence += beat
			if c.heard.Swap(false) || c.working.Load() {
				silence = 0
			}
			err := c.socket.WriteControl(websocket.PingMessage, nil, time.Now().Add(pingInterval))
			// Behind a full queue, only writing shows that the client has gone.
			hadLeft = hadLeft || err != nil && c.working.Load()
		}
	}
}
