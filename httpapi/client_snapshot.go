package httpapi

import (
	"errors"
	"fmt"
	"runtime"
	"weak"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
)

var _ env.Snapshotter = (*Client)(nil)

// remoteSnapshot names a snapshot that the server holds.
type remoteSnapshot struct {
	client *Client
	snapshotMessage
}

// Snapshot records the present state on the server, where it counts towards the connection's memory.
// The result is also an [io.Closer], which releases it. One that has become garbage is released later.
func (c *Client) Snapshot() (env.Snapshot, error) {
	// Looking for garbage only when the map has doubled keeps the cost for each snapshot constant.
	if len(c.snapshots) > 2*c.liveSnapshots {
		c.releaseGarbage()
	}
	taken := &remoteSnapshot{client: c}
	err := c.ask("snapshot", &taken.snapshotMessage)
	if refusal, ok := errors.AsType[*Error](err); ok && refusal.Code == codeCapacity {
		// The collector does not know what these few bytes stand for.
		runtime.GC()
		c.releaseGarbage()
		err = c.ask("snapshot", &taken.snapshotMessage)
	}
	if err != nil {
		return nil, err
	}
	c.snapshots[taken.ID] = weak.Make(taken)
	return taken, nil
}

func (c *Client) releaseGarbage() {
	for id, snapshot := range c.snapshots {
		if snapshot.Value() == nil {
			_ = c.release(id) // The next request finds a lost connection too.
		}
	}
	c.liveSnapshots = len(c.snapshots)
}

// release gets no reply.
func (c *Client) release(id int64) error {
	delete(c.snapshots, id)
	c.out = le.AppendUint64(appendWords(c.out[:0], frameRelease), uint64(id))
	return c.socket.WriteMessage(websocket.BinaryMessage, c.out)
}

func (s *remoteSnapshot) Restore() (*env.Result, error) {
	c := s.client
	c.out = fmt.Appendf(appendWords(c.out[:0], frameJSON), `{"type":"restore","data":{"id":%d}}`, s.ID)
	return c.play()
}

func (s *remoteSnapshot) Bytes() int64 { return s.snapshotMessage.Bytes }

func (s *remoteSnapshot) Close() error { return s.client.release(s.ID) }
