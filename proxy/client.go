package proxy

import (
	"errors"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// clientTimeout is how long a client may take over one chunk. A paused player must fit in.
const clientTimeout = 10 * time.Minute

var errClientLeft = errors.New("the client left")

// client is a response that is being written, and measures it.
type client struct {
	http.ResponseWriter
	controller *http.ResponseController
	// exchange has the last word on the header.
	exchange *exchange
	// conn is nil unless the connection is TCP.
	conn    *conn
	started time.Time

	// status is 0 until the header has been written.
	status int
	// before, unless nil, writes what precedes the next bytes. Until then the response can still change.
	before func()
	sent   int64
	// writing is the time spent in waiting for the client.
	writing time.Duration
	// played is how long a player would take over what has been sent. delay is how late it would
	// have had to start, to get so far without a pause.
	played, delay float64
}

func newClient(w http.ResponseWriter, r *http.Request) *client {
	return &client{ResponseWriter: w, controller: http.NewResponseController(w), conn: connOf(r), started: time.Now()}
}

// Unwrap is for http.ResponseController.
func (c *client) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func (c *client) WriteHeader(status int) {
	if status >= http.StatusOK {
		c.status = status
		c.exchange.amendHeader(status, c.Header())
		// The server would otherwise guess a type that the origin did not give.
		if c.Header()["Content-Type"] == nil {
			c.Header()["Content-Type"] = nil
		}
	}
	c.ResponseWriter.WriteHeader(status)
}

func (c *client) Write(p []byte) (int, error) {
	c.extendDeadline()
	n, err := c.ResponseWriter.Write(p)
	c.sent += int64(n)
	return n, err
}

func (c *client) extendDeadline() time.Time {
	now := time.Now()
	_ = c.controller.SetWriteDeadline(now.Add(clientTimeout)) // If the connection has failed, so will the write.
	return now
}

// begin writes what waits to precede the next bytes.
func (c *client) begin() {
	if c.before != nil {
		c.before()
		c.before = nil
	}
}

func (c *client) sendBytes(p []byte) error {
	c.begin()
	began := time.Now()
	var err error
	if len(p) > 0 {
		_, err = c.Write(p)
	}
	return c.endWrite(began, err)
}

// sendFile lets the kernel do the copying, where it can.
func (c *client) sendFile(file *os.File, part httpcache.Span) error {
	_, err := file.Seek(part.From, io.SeekStart)
	if err != nil {
		return err
	}
	began := c.extendDeadline()
	if c.before != nil && c.conn != nil && part.Length() > 0 {
		// The header would otherwise take a packet of its own, and wake the client once more.
		c.conn.moreFollows = true
		c.begin()
		_ = c.controller.Flush() // The next write fails too.
		c.conn.moreFollows = false
	}
	c.begin()
	n, err := io.CopyN(c.ResponseWriter, file, part.Length())
	c.sent += n
	return c.endWrite(began, err)
}

func (c *client) endWrite(began time.Time, err error) error {
	if err == nil {
		err = c.controller.Flush()
	}
	c.writing += time.Since(began)
	if err != nil {
		return errors.Join(errClientLeft, err)
	}
	return nil
}

// noteArrival follows a player that takes some bytes a second, and has just been sent more.
func (c *client) noteArrival(bytes int64, rate float64) {
	c.delay = max(c.delay, time.Since(c.started).Seconds()-c.played)
	c.played += float64(bytes) / rate
}
