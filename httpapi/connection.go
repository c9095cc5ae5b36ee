package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
)

const (
	// closeTimeout is how long a client gets to read the last message.
	closeTimeout = time.Second
	// maxKeptBuffer is the most memory that a connection holds on to between replies.
	maxKeptBuffer = 16 << 20
)

// connection carries one session's messages.
type connection struct {
	*server
	socket *websocket.Conn
	inbox  *inbox
	// heard is set by every sign of life, and working while the server is the one
	// that is being waited for.
	heard, working atomic.Bool
	request        request
	out            []byte
}

func (s *server) connect(w http.ResponseWriter, r *http.Request) {
	d, err := env.Lookup(r.PathValue("id"))
	if err != nil {
		s.refuse(w, http.StatusNotFound, asFailure(err))
		return
	}
	admitted, full := s.enter()
	busy := failf(codeCapacity, "the server is at its limit of %d connections; close one, or use a batch",
		s.MaxConnections)
	if !admitted {
		s.refuse(w, http.StatusServiceUnavailable, busy)
		return
	}
	defer s.leave()
	socket, err := s.upgrader.Upgrade(w, r, nil)
	if err != nil {
		return // Upgrade has answered.
	}
	c := &connection{server: s, socket: socket, inbox: newInbox(socket)}
	if full {
		c.end(websocket.CloseTryAgainLater, busy)
		return
	}
	c.run(d, r)
}

func (c *connection) run(d *env.Definition, r *http.Request) {
	log := c.Logger.With("client", r.RemoteAddr, "env", d.ID)
	wanted, abandon := context.WithCancel(c.closing)
	defer abandon()
	var monitor sync.WaitGroup
	finished := make(chan struct{})
	c.working.Store(true)
	c.trackHeartbeats()
	monitor.Go(func() { c.monitor(finished, abandon) })
	defer monitor.Wait()
	defer close(finished)
	memory := newAccount(c.memory, c.MaxMemory)
	defer memory.close()
	defer func() {
		if cause := recover(); cause != nil {
			log.Error("a connection panicked", "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
			c.end(websocket.CloseInternalServerErr, failf(codeExecution, "an internal error ended this connection; "+
				"the server's log has the cause"))
		}
	}()
	var s *session
	o, err := c.parseParams(d, r)
	if err == nil {
		s, err = c.openSession(wanted, d, o, memory)
	}
	switch {
	case wanted.Err() != nil:
	case err != nil:
		log.Warn("refused a connection", "reason", c.withoutToken(err.Error()))
		c.end(websocket.ClosePolicyViolation, err)
		return
	default:
		log.Info("connected", "environments", s.size())
		c.serveSession(wanted, s)
	}
	c.end(websocket.CloseNormalClosure, nil)
	log.Info("disconnected")
}

func (c *connection) serveSession(wanted context.Context, s *session) {
	s.share()
	defer s.shared.close()
	poller := newBusyPoller(c.socket.NetConn())
	for wanted.Err() == nil && c.answerOne(s) {
		// The message after a release may have been read with it, and then the socket has nothing to show.
		if c.request.kind != "release" {
			s.batch.pool.spinWait = poller.await()
		}
	}
}

func (c *connection) sendClose(code int, reason string) {
	const maxReason = 120
	if c.closing.Err() != nil {
		code, reason = websocket.CloseGoingAway, "the server is stopping"
	}
	reason = string(bytes.ToValidUTF8([]byte(reason[:min(len(reason), maxReason)]), nil))
	writeClose(c.socket, code, reason)
}

func writeClose(socket *websocket.Conn, code int, reason string) {
	message := websocket.FormatCloseMessage(code, reason)
	_ = socket.WriteControl(websocket.CloseMessage, message, time.Now().Add(closeTimeout))
}

// end closes the socket. It reads on for a moment, as closing on unread data would
// reset the connection and lose the last message.
func (c *connection) end(code int, cause error) {
	reason := ""
	_ = c.socket.NetConn().SetDeadline(time.Now().Add(closeTimeout))
	if cause != nil {
		reason = c.files.hide(cause.Error())
		_ = c.sendError(cause)
	}
	c.sendClose(code, reason)
	for c.inbox.next().err == nil {
	}
	_ = c.socket.Close()
}

func (c *connection) sendError(cause error) error {
	f := asFailure(cause)
	c.metrics.errors.WithLabelValues(f.Code).Inc()
	return c.sendJSON(envelope{"error", &Error{f.Code, c.files.hide(f.Message)}})
}

func (c *connection) sendJSON(message envelope) error {
	text, err := json.Marshal(message)
	if err != nil {
		return c.sendError(unwritable(err))
	}
	c.working.Store(false)
	return c.socket.WriteMessage(websocket.TextMessage, text)
}

func unwritable(cause error) error {
	return fmt.Errorf("the reply cannot be written as JSON: %w", cause)
}

// answerOne reports whether the connection goes on.
func (c *connection) answerOne(s *session) bool {
	c.working.Store(false)
	m := c.inbox.next()
	if m.err != nil {
		return false
	}
	c.heard.Store(true)
	c.working.Store(true)
	var err error
	switch {
	case len(m.content) > maxMessage:
		err = failf(codeValidation, "the message is over the limit of %d MiB; send a smaller one", maxMessage>>20)
	case m.binary:
		err = c.request.decodeFrame(m.content)
	default:
		err = c.request.decodeJSON(m.content)
	}
	if err != nil {
		return c.sendError(err) == nil
	}
	return c.request.kind != "close" && c.answer(s, m.binary) == nil
}

// answer returns only an error that ends the connection.
func (c *connection) answer(s *session, inBinary bool) error {
	r := &c.request
	var err error
	switch r.kind {
	case "spec":
		return c.sendJSON(envelope{"spec", s.describe()})
	case "state":
		return c.sendJSON(envelope{"state", s.state()})
	case "evaluate":
		err = s.beginEvaluation(r)
		if err == nil {
			return c.sendJSON(envelope{"evaluation", s.evaluation.state()})
		}
	case "snapshot":
		var taken snapshotMessage
		taken, err = s.takeSnapshot()
		if err == nil {
			return c.sendJSON(envelope{"snapshot", taken})
		}
	case "release":
		left := s.release(r.snapshots)
		if inBinary {
			return nil
		}
		return c.sendJSON(envelope{"released", left})
	case "restore":
		err = s.restore(r.snapshots[0])
	case "reset":
		err = s.reset(r)
	default:
		err = s.step(r, inBinary)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case err != nil:
		return c.sendError(err)
	case inBinary:
		return c.sendFrame(s)
	}
	return c.sendObservation(s)
}

func (c *connection) sendFrame(s *session) error {
	frame, err := s.outcome.appendFrame(c.out[:0], s.spec)
	if err != nil {
		return c.sendError(err)
	}
	if cap(frame) <= maxKeptBuffer {
		c.out = frame
	}
	frame = s.shared.put(frame)
	c.working.Store(false)
	return c.socket.WriteMessage(websocket.BinaryMessage, frame)
}

func (c *connection) sendObservation(s *session) error {
	c.working.Store(false)
	stream := &jsonStream{socket: c.socket, buffer: *bytes.NewBuffer(c.out[:0])}
	s.outcome.writeJSON(stream, s.batch.listed, c.request.kind == "reset")
	c.out = stream.buffer.Bytes()
	if stream.err != nil && stream.message == nil {
		return c.sendError(unwritable(stream.err))
	}
	return stream.finish()
}
