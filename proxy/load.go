package proxy

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// errNoRoom reports that a chunk can be held neither in memory nor on disk.
var errNoRoom = errors.New("there is no room for the chunk")

// load is the fetch of one chunk, which serves all who wait for it.
type load struct {
	done   chan struct{}
	err    error
	cancel context.CancelFunc
}

// cancelUnwantedLoads ends the fetches that no client is waiting for any more. It needs the lock.
func (v *version) cancelUnwantedLoads() {
	for index, l := range v.loads {
		wants := func(r *reader) bool { return r.needsSoon(index) && r.ctx.Err() == nil }
		if !slices.ContainsFunc(v.readers, wants) {
			l.cancel()
		}
	}
}

// obtain returns a chunk on disk, or one in memory that the reader then holds. If it is in neither
// place, it waits for whoever is fetching it, or else fetches it.
func (r *reader) obtain(index int, ahead bool) (*chunk, *buffer, error) {
	x, v := r.x, r.version
	x.lock.Lock()
	defer x.unlock()
	for {
		if ahead && (index < r.next || r.isPaused()) {
			// The reader has seen to it meanwhile.
			return nil, nil, nil
		}
		stored := v.chunks[index]
		if stored != nil {
			return stored, nil, nil
		}
		buffered := v.buffers[index]
		if buffered != nil {
			r.hold(buffered)
			return nil, buffered, nil
		}
		var err error
		if v.loads[index] != nil {
			err = r.await(v.loads[index])
		} else {
			err = r.load(index, ahead)
		}
		if err != nil {
			return nil, nil, err
		}
	}
}

// await needs the lock, and lets go of it while it waits.
func (r *reader) await(l *load) error {
	r.x.unlock()
	defer r.x.lock.Lock()
	select {
	case <-l.done:
		if errors.Is(l.err, errRefused) || errors.Is(l.err, errClientLeft) {
			// That was about another client, so this one tries for itself.
			return nil
		}
		return l.err
	case <-r.ctx.Done():
		return errClientLeft
	}
}

// load fetches a chunk into memory, and onto the disk if the policy keeps it. The disk alone will do
// where memory is short. It needs the lock, and lets go of it while it fetches.
func (r *reader) load(index int, ahead bool) error {
	x, v := r.x, r.version
	var b *buffer
	if !ahead || x.buffers.allowsAhead(len(r.held)) {
		b = x.buffers.take(index)
	}
	// A write may fail, after which the chunk must come from the origin again.
	diskSuffices := v.resumable && time.Since(x.diskFailedAt) > writeErrorBackoff
	reserved := (b != nil || diskSuffices) && x.reserveBeforeFetch(v, index, b != nil)
	if b == nil && !reserved {
		if !ahead {
			// The reader will relay it, and needs the stream for itself.
			r.pauseUntil(index)
		}
		return errNoRoom
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	stop := context.AfterFunc(r.ctx, func() {
		x.lock.Lock()
		defer x.unlock()
		v.cancelUnwantedLoads()
	})
	defer stop()
	l := &load{done: make(chan struct{}), cancel: cancel}
	defer close(l.done)
	v.loads[index] = l
	destination := io.Discard
	if b != nil {
		destination = b
	}
	l.err = r.transfer(ctx, index, destination, reserved)
	if l.err == nil && b != nil && !reserved && x.reserve(v, index) {
		_ = x.write(v, index, func(file io.Writer) error {
			_, err := file.Write(b.content)
			return err
		})
	}
	delete(v.loads, index)
	switch {
	case b == nil:
	case l.err != nil || v.chunks[index] != nil:
		x.buffers.put(b)
	default:
		r.share(b)
	}
	return l.err
}

// maxOverdue is how many fetches of chunks may begin with none arriving, before the origin is doubted.
const maxOverdue = 32

// reserveBeforeFetch is reserve for a chunk that may never come. An origin that hangs must not empty
// the store, so nothing is evicted yet for a chunk that can wait in a buffer, nor for any while the
// origin is doubted. It needs the lock.
func (x *index) reserveBeforeFetch(v *version, index int, buffered bool) bool {
	fits := x.used+x.charge(v, index) <= x.disk.limit
	mayEvict := !buffered && x.overdue < maxOverdue
	return (fits || mayEvict) && x.reserve(v, index)
}

// share has a buffer held by every reader that will need it soon. It needs the lock.
func (r *reader) share(b *buffer) {
	r.version.buffers[b.index] = b
	r.hold(b)
	for _, other := range r.version.readers {
		if other.needsSoon(b.index) && len(other.held) <= maxAhead {
			other.hold(b)
		}
	}
}

// relay passes a chunk from the origin straight to the client, and needs no room. Others cannot
// wait for it, as it goes at this client's pace. It moves the part's start past what it sends.
func (r *reader) relay(to *client, index int, part *httpcache.Span) error {
	r.x.lock.Lock()
	defer r.x.unlock()
	r.pauseUntil(index)
	w := &rangeWriter{client: to, part: *part}
	err := r.transfer(r.ctx, index, w, r.x.reserveBeforeFetch(r.version, index, false))
	part.From = min(max(part.From, w.at), part.To)
	if w.err != nil {
		return w.err
	}
	return err
}

// rangeWriter sends a client one part of what is written to it. It keeps an error to itself, so that the
// chunk is still stored.
type rangeWriter struct {
	client *client
	part   httpcache.Span
	at     int64
	err    error
}

func (w *rangeWriter) Write(p []byte) (int, error) {
	from := max(0, w.part.From-w.at)
	to := min(int64(len(p)), w.part.To-w.at)
	w.at += int64(len(p))
	if from < to && w.err == nil {
		w.err = w.client.sendBytes(p[from:to])
	}
	return len(p), nil
}

// revalidate opens the stream for the first missing chunk. If the version is gone, the request can
// then start again, before the client has had any of it.
func (r *reader) revalidate() error {
	x, v := r.x, r.version
	x.lock.Lock()
	defer x.unlock()
	r.findAhead()
	if r.cursor == r.end || v.loads[r.cursor] != nil || len(v.streams) > 0 {
		return nil
	}
	span := r.missingFrom(r.cursor)
	x.unlock()
	s, err := r.source.open(r.ctx, span)
	x.lock.Lock()
	x.noteOutcome(v, err)
	x.park(v, s)
	return err
}
