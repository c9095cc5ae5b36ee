package proxy

import (
	"errors"
	"slices"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// This is how responses go on when descriptors are short.

// minIdleStream is how long a stream must have lain unread, before it is closed for its socket.
const minIdleStream = 100 * time.Millisecond

// errUnreadable reports that a chunk on disk must be obtained again.
var errUnreadable = errors.New("the chunk could not be read")

// sendInPieces holds no file while it waits for the client. It moves the part's start past what it sends.
func (r *reader) sendInPieces(to *client, stored *chunk, part *httpcache.Span) error {
	buffer := copyBuffers.Get().(*[copyBytes]byte)
	defer copyBuffers.Put(buffer)
	err := r.x.store.Check(stored.Chunk)
	for err == nil && part.Length() > 0 {
		piece := buffer[:min(copyBytes, part.Length())]
		err = r.x.store.ReadAt(stored.Chunk, piece, part.From)
		if err != nil {
			break
		}
		sendErr := to.sendBytes(piece)
		if sendErr != nil {
			return sendErr
		}
		part.From += int64(len(piece))
	}
	if err == nil {
		return nil
	}
	if store.LacksDescriptor(err) {
		r.x.metrics.lackedDescriptor(err)
		return errBusy
	}
	r.x.discard(stored, err)
	return errUnreadable
}

// closeIdleStream ends a fetch that waits for a slow client, and can be resumed. It reports whether
// there was one.
func (x *index) closeIdleStream() bool {
	x.lock.Lock()
	defer x.unlock()
	isIdle := func(s *stream) bool { return time.Since(s.parkedAt) >= minIdleStream }
	for v := range x.parked {
		place := slices.IndexFunc(v.streams, isIdle)
		if place >= 0 && v.resumable && !v.ignoresRange {
			v.streams[place].close()
			v.streams = slices.Delete(v.streams, place, place+1)
			return true
		}
	}
	return false
}
