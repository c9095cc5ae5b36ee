package httpapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
)

const (
	// A message past maxMessage is refused. One past maxDrained is not worth reading
	// to its end, and ends the connection.
	maxMessage, maxDrained = 1 << 20, 64 << 20
	pingEvery              = 10 * time.Second
	// farewell is how long a client gets to read the last message.
	farewell = time.Second
	// keptBuffer is the most memory that a connection holds on to between replies.
	keptBuffer = 16 << 20
)

// connection carries one session's messages.
type connection struct {
	*server
	socket *websocket.Conn
	// heard is set by every sign of life, and working while the server is the one
	// that is being waited for.
	heard, working atomic.Bool
	in             bytes.Buffer
	limited        io.LimitedReader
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
	c := &connection{server: s, socket: socket}
	if full {
		c.end(websocket.CloseTryAgainLater, busy)
		return
	}
	c.run(d, r)
}

func (c *connection) run(d *env.Definition, r *http.Request) {
	log := c.Logger.With("client", r.RemoteAddr, "env", d.ID)
	var watcher sync.WaitGroup
	finished := make(chan struct{})
	c.working.Store(true)
	watcher.Go(func() { c.watch(finished) })
	defer watcher.Wait()
	defer close(finished)
	defer func() {
		if cause := recover(); cause != nil {
			log.Error("a connection panicked", "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
			c.end(websocket.CloseInternalServerErr, failf(codeExecution, "an internal error ended this connection; "+
				"the server's log has the cause"))
		}
	}()
	s, err := c.openSession(d, r.URL.RawQuery)
	if err != nil {
		log.Warn("refused a connection", "reason", err.Error())
		c.end(websocket.ClosePolicyViolation, err)
		return
	}
	defer c.claim(-s.memory)
	log.Info("connected", "environments", s.size())
	c.socket.SetReadLimit(maxDrained)
	c.socket.SetPongHandler(func(string) error { c.heard.Store(true); return nil })
	for c.answerOne(s) {
	}
	c.end(websocket.CloseNormalClosure, nil)
	log.Info("disconnected")
}

// watch pings the client, and cuts it off when it has gone silent or the server stops.
// A client that never reads falls silent too, since the server then stops reading.
func (c *connection) watch(finished <-chan struct{}) {
	ticker := time.NewTicker(min(pingEvery, c.IdleTimeout/4+1))
	defer ticker.Stop()
	for lastHeard := time.Now(); time.Since(lastHeard) < c.IdleTimeout; {
		select {
		case <-finished:
			return
		case <-c.closing.Done():
			c.sendClose(websocket.CloseGoingAway, "the server is stopping")
			select {
			case <-finished:
			case <-time.After(farewell):
			}
			lastHeard = time.Time{}
		case <-ticker.C:
			if c.heard.Swap(false) || c.working.Load() {
				lastHeard = time.Now()
			}
			// A broken connection shows in the reading.
			_ = c.socket.WriteControl(websocket.PingMessage, nil, time.Now().Add(pingEvery))
		}
	}
	_ = c.socket.Close()
}

func (c *connection) sendClose(code int, reason string) {
	const longestReason = 120
	reason = string(bytes.ToValidUTF8([]byte(reason[:min(len(reason), longestReason)]), nil))
	_ = c.socket.WriteControl(
		websocket.CloseMessage,
		websocket.FormatCloseMessage(code, reason),
		time.Now().Add(farewell),
	)
}

// end closes the socket. It reads on for a moment, as closing on unread data would
// reset the connection and lose the last message.
func (c *connection) end(code int, cause error) {
	reason := ""
	_ = c.socket.NetConn().SetDeadline(time.Now().Add(farewell))
	if cause != nil {
		reason = c.files.hide(cause.Error())
		_ = c.sendError(cause)
	}
	c.sendClose(code, reason)
	for err := error(nil); err == nil; {
		_, _, err = c.socket.NextReader()
	}
	_ = c.socket.Close()
}

func (c *connection) sendError(cause error) error {
	f := asFailure(cause)
	c.meters.errors.WithLabelValues(f.Code).Inc()
	return c.sendJSON(envelope{"error", &Error{f.Code, c.files.hide(f.Message)}})
}

func (c *connection) sendJSON(message envelope) error {
	text, err := json.Marshal(message)
	if err != nil {
		return c.sendError(fmt.Errorf("the reply cannot be written as JSON: %w", err))
	}
	c.working.Store(false)
	return c.socket.WriteMessage(websocket.TextMessage, text)
}

// answerOne reports whether the connection goes on.
func (c *connection) answerOne(s *session) bool {
	c.working.Store(false)
	kind, reader, err := c.socket.NextReader()
	if err != nil {
		return false
	}
	c.in.Reset()
	c.limited = io.LimitedReader{R: reader, N: maxMessage + 1}
	if _, err := c.in.ReadFrom(&c.limited); err != nil {
		return false
	}
	c.heard.Store(true)
	c.working.Store(true)
	switch {
	case c.in.Len() > maxMessage:
		c.in, err = bytes.Buffer{}, failf(codeValidation, "the message is over the limit of %d MiB; send a smaller one",
			maxMessage>>20)
	case kind == websocket.BinaryMessage:
		err = c.request.decodeFrame(c.in.Bytes())
	default:
		err = c.request.decodeJSON(c.in.Bytes())
	}
	if err != nil {
		return c.sendError(err) == nil
	}
	return c.request.kind != "close" && c.answer(s, kind == websocket.BinaryMessage) == nil
}

// answer returns only an error of the socket.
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
	case "reset":
		err = s.reset(r.seed)
	default:
		err = s.step(r, inBinary)
	}
	if err == nil && !inBinary {
		return c.sendJSON(s.outcome.message(s.batch != nil, r.kind == "reset"))
	}
	if cap(c.out) > keptBuffer {
		c.out = nil
	}
	if err == nil {
		c.out, err = s.outcome.appendFrame(c.out[:0], s.spec)
	}
	if err != nil {
		return c.sendError(err)
	}
	c.working.Store(false)
	return c.socket.WriteMessage(websocket.BinaryMessage, c.out)
}
