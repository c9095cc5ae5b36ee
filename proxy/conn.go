package proxy

import (
	"context"
	"math"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// firstRequestGrace is how long a new connection may be silent, before it counts as idle.
const firstRequestGrace = time.Second

// notIdle is in conn.idleSince while a request is under way, and once the connection is being closed.
const notIdle = math.MinInt64

var connEpoch = time.Now()

// connClock turns a time into a number, and is not affected when the system's clock is set.
func connClock(t time.Time) int64 { return int64(t.Sub(connEpoch)) }

// listener gives its TCP connections as a [conn], once there is room for them.
type listener struct {
	net.Listener
	sockets    *sockets
	closed     chan struct{}
	markClosed func()
}

func newListener(l net.Listener, s *sockets) *listener {
	closed := make(chan struct{})
	return &listener{Listener: l, sockets: s, closed: closed, markClosed: sync.OnceFunc(func() { close(closed) })}
}

func (l *listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	tcp, isTCP := accepted.(*net.TCPConn)
	if !isTCP {
		return accepted, err
	}
	c := &conn{TCPConn: tcp, sockets: l.sockets}
	c.idleSince.Store(notIdle)
	err = l.sockets.admit(c, l.closed)
	if err != nil {
		_ = tcp.Close()
		return nil, err
	}
	return c, nil
}

func (l *listener) Close() error {
	l.markClosed()
	return l.Listener.Close()
}

// conn is a client's connection.
type conn struct {
	*net.TCPConn
	sockets *sockets
	// surplus reports that it came when there was no room, so that its request is refused.
	surplus bool
	// idleSince is by connClock, and may lie ahead.
	idleSince atomic.Int64
	// used reports that it has had a response.
	used atomic.Bool
	// moreFollows lets the kernel hold back what is written, to share a packet with what comes next.
	moreFollows bool
}

// noteState is for http.Server.
func noteState(accepted net.Conn, state http.ConnState) {
	c, isTCP := accepted.(*conn)
	switch {
	case !isTCP:
	case state == http.StateNew:
		c.idleSince.Store(connClock(time.Now().Add(firstRequestGrace)))
	case state == http.StateIdle:
		c.used.Store(true)
		c.idleSince.Store(connClock(time.Now()))
	case c.idleSince.Swap(notIdle) == notIdle:
		// It was chosen to be closed just as its request came, and no response must begin.
		_ = c.Close()
	}
}

// closeIfIdle does nothing if a request has come since it was found idle.
func (c *conn) closeIfIdle(since int64) {
	if c.idleSince.CompareAndSwap(since, notIdle) {
		_ = c.Close()
	}
}

func (c *conn) Close() error {
	defer c.sockets.forget(c)
	return c.TCPConn.Close()
}

func (c *conn) Write(p []byte) (int, error) {
	if !c.moreFollows {
		return c.TCPConn.Write(p)
	}
	sent := sendWithMore(c.TCPConn, p)
	if sent == len(p) {
		return sent, nil
	}
	rest, err := c.TCPConn.Write(p[sent:])
	return sent + rest, err
}

// reset has the connection end in an error. That is the only way to tell a client of HTTP/1.0 that a
// body without a length is not whole.
func (c *conn) reset() {
	_ = c.SetLinger(0) // If this fails, the connection is gone already.
}

// connKey finds a connection in the context of its requests.
type connKey struct{}

func withConn(ctx context.Context, c net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, c)
}

// connOf returns nil unless the connection is TCP.
func connOf(r *http.Request) *conn {
	c, _ := r.Context().Value(connKey{}).(*conn)
	return c
}
