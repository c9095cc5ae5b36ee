package own

import (
	"bufio"
	"encoding/binary"
	"io"
)

// The kinds of event. python/src/cachegym/_replay.py has the same numbers.
const (
	hitEvent uint32 = iota
	insertEvent
	evictEvent
	removeEvent
	resizeEvent
	endEvent
)

// eventBufferBytes is what a pipe usually holds.
const eventBufferBytes = 64 << 10

// Remote is a [Policy] in another process.
//
// Each call is an event of 16 bytes, in little-endian order: its kind and its key as uint32, and its size as
// int64. Events are sent in batches. Only an eviction and the end wait for a reply, which is one int64.
type Remote struct {
	events  *bufio.Writer
	replies io.Reader
	reply   [8]byte
}

// NewRemote returns the policy at the other end of two streams.
func NewRemote(events io.Writer, replies io.Reader) *Remote {
	return &Remote{events: bufio.NewWriterSize(events, eventBufferBytes), replies: replies}
}

func (r *Remote) Hit(key int)                { r.send(hitEvent, key, 0) }
func (r *Remote) Insert(key int, size int64) { r.send(insertEvent, key, size) }
func (r *Remote) Evict() int                 { return r.ask(evictEvent) }
func (r *Remote) Remove(key int)             { r.send(removeEvent, key, 0) }
func (r *Remote) Resize(key int, size int64) { r.send(resizeEvent, key, size) }

// End waits until the policy has taken every event. Until then, it may yet fail.
func (r *Remote) End() error {
	return Guard(func() error {
		r.ask(endEvent)
		return nil
	})
}

func (r *Remote) send(kind uint32, key int, size int64) {
	event := binary.LittleEndian.AppendUint32(r.events.AvailableBuffer(), kind)
	event = binary.LittleEndian.AppendUint32(event, uint32(key))
	event = binary.LittleEndian.AppendUint64(event, uint64(size))
	_, err := r.events.Write(event)
	failIfLost(err)
}

func (r *Remote) ask(kind uint32) int {
	r.send(kind, 0, 0)
	failIfLost(r.events.Flush())
	_, err := io.ReadFull(r.replies, r.reply[:])
	failIfLost(err)
	return int(binary.LittleEndian.Uint64(r.reply[:]))
}

func failIfLost(err error) {
	if err != nil {
		failf("the policy's process stopped answering: %w", err)
	}
}
