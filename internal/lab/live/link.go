package live

import (
	"net"
	"slices"
	"sync"
	"time"
)

const (
	// packetBytes is how much crosses a link at a time.
	packetBytes = 16 << 10
	// queueTime stands for the queue before a real link. A write that comes this soon after the last
	// finds the link still busy, so that the lateness of timers does not add up.
	queueTime = 2 * time.Millisecond
)

// link is a listener whose connections, all together, send at a fixed rate. It allows no bursts.
type link struct {
	net.Listener
	// rate is in bytes a second.
	rate float64

	lock sync.Mutex
	// free is when the last packet was due to have crossed, and left when it did.
	free, left time.Time
}

func listenAt(rate float64) (*link, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	return &link{Listener: listener, rate: rate}, err
}

func (l *link) url() string { return "http://" + l.Addr().String() }

func (l *link) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &linkedConn{Conn: conn, link: l}, nil
}

// carry returns once some bytes have crossed.
func (l *link) carry(bytes int) {
	l.lock.Lock()
	defer l.lock.Unlock()
	if time.Since(l.left) > queueTime {
		l.free = time.Now()
	}
	l.free = l.free.Add(seconds(float64(bytes) / l.rate))
	time.Sleep(time.Until(l.free))
	l.left = time.Now()
}

type linkedConn struct {
	net.Conn
	link *link
}

func (c *linkedConn) Write(p []byte) (written int, err error) {
	for packet := range slices.Chunk(p, packetBytes) {
		c.link.carry(len(packet))
		n, err := c.Conn.Write(packet)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}
