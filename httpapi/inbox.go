package httpapi

import (
	"bytes"
	"io"
	"sync/atomic"

	"github.com/gorilla/websocket"
)

const (
	// A message past maxMessage is refused. One past maxDrained is not worth reading
	// to its end, and ends the connection.
	maxMessage, maxDrained = 1 << 20, 64 << 20
	// maxQueued is how many messages are read ahead of the work. Their bytes are held to
	// about maxMessage.
	maxQueued = 64
)

// incoming is a client's message, or the error that ended the reading.
type incoming struct {
	binary bool
	// content has more than maxMessage bytes if the message was too long.
	content []byte
	err     error
	// last reports that the reading ahead has stopped with this message.
	last bool
}

// inbox reads a connection's messages.
//
// Only reading answers pings, and shows that the client has left. Yet handing each message
// from one goroutine to another would slow every step. So the goroutine that works also reads,
// and another reads ahead only while that one is busy for long.
type inbox struct {
	socket *websocket.Conn
	// unread reports that no goroutine is reading, and that nothing is queued.
	unread atomic.Bool
	// awaited reports that the worker is waiting for the queue, and left that the reading failed.
	awaited, left atomic.Bool
	queue         chan incoming
	buffer        bytes.Buffer
	limited       io.LimitedReader
}

func newInbox(socket *websocket.Conn) *inbox {
	b := &inbox{socket: socket, queue: make(chan incoming, maxQueued)}
	b.unread.Store(true)
	socket.SetReadLimit(maxDrained)
	// The messages before a client's close are still answered, so the server's own close waits.
	socket.SetCloseHandler(func(int, string) error { return nil })
	return b
}

// next is for the worker alone. The content is valid until its next call.
func (b *inbox) next() incoming {
	if b.unread.CompareAndSwap(true, false) {
		defer b.unread.Store(true)
		if b.buffer.Cap() > maxMessage {
			b.buffer = bytes.Buffer{}
		}
		return b.read(&b.buffer)
	}
	b.awaited.Store(true)
	m := <-b.queue
	b.awaited.Store(false)
	if m.last {
		b.unread.Store(true)
	}
	return m
}

// readAhead starts to read in the background, unless some goroutine is reading. That stops by
// itself once the worker has caught up, the queue is full or the socket is closed.
func (b *inbox) readAhead() {
	if b.left.Load() || !b.unread.CompareAndSwap(true, false) {
		return
	}
	go func() {
		for count, size := 1, 0; ; count++ {
			m := b.read(new(bytes.Buffer))
			size += len(m.content)
			m.last = m.err != nil || b.awaited.Load() || count == maxQueued || size > maxMessage
			b.queue <- m
			if m.last {
				return
			}
		}
	}()
}

func (b *inbox) read(into *bytes.Buffer) incoming {
	kind, reader, err := b.socket.NextReader()
	if err == nil {
		into.Reset()
		b.limited = io.LimitedReader{R: reader, N: maxMessage + 1}
		_, err = into.ReadFrom(&b.limited)
	}
	if err != nil {
		b.left.Store(true)
		return incoming{err: err}
	}
	return incoming{binary: kind == websocket.BinaryMessage, content: into.Bytes()}
}
