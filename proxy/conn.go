package proxy

import (
	"context"
	"net"
)

// listener gives its TCP connections as a [conn].
type listener struct{ net.Listener }

func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	tcp, isTCP := accepted.(*net.TCPConn)
	if isTCP {
		return &conn{TCPConn: tcp}, nil
	}
	return accepted, err
}

// conn is a client's connection.
type conn struct {
	*net.TCPConn
	// moreFollows lets the kernel hold back what is written, to share a packet with what comes next.
	moreFollows bool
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
