package proxy

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// maxOpenAttempts limits the tries to get one chunk by way of the disk.
const maxOpenAttempts = 3

// reader sends one span of a version to a client. While it sends what is at hand, a goroutine
// fetches the missing chunks ahead.
type reader struct {
	x       *index
	version *version
	source  *source
	ctx     context.Context
	span    httpcache.Span
	// first and end bound its chunks, of which cached were on disk when it was opened.
	first, end, cached int
	// scan is nil unless the span is, or may prove to be, a piece of one.
	scan *scan
	// rate is in bytes a second.
	rate float64
	// revalidateFirst says to ask the origin before the first byte is sent.
	revalidateFirst bool

	// The index's lock guards the rest. next is the chunk that is being sent.
	next       int
	admissions []admission
	held       []*buffer
	// cursor is the next chunk to fetch ahead, and ahead lists those that wait to be sent.
	cursor int
	ahead  []int
	// Nothing is fetched ahead until next has passed pausedUntil.
	pausedUntil int
	fetching    bool
	fetchers    sync.WaitGroup
	// arrivedAt is when it last had a chunk from the origin.
	arrivedAt time.Time
}

// open counts a request with the policy. The reader takes over the stream, which may be nil. A
// rate of 0 means that the client gave none. The reader must be closed.
func (x *index) open(ctx context.Context, from *source, span httpcache.Span, rate float64, s *stream) (*reader, error) {
	v := from.version
	r := &reader{x: x, version: v, source: from, ctx: ctx, span: span, pausedUntil: -1}
	r.first, r.end = x.chunksOf(span)
	r.next = r.first
	x.lock.Lock()
	defer x.unlock()
	if s == nil && !v.canServe() {
		return nil, errLost
	}
	r.cached = v.countStored(r.first, r.end)
	if rate > 0 {
		v.rate = rate
	}
	r.rate = x.rateOf(v)
	r.revalidateFirst = v.variant.unreliable && s == nil
	x.probeDisk()
	r.scan = x.joinScan(v, span)
	if r.scan != nil {
		r.scan.pieces++
		r.scan.readers++
	}
	r.admissions = r.admit()
	x.releaseKeptChunks(v)
	if !v.canServe() && (len(r.admissions) != 1 || r.admissions[0].admitted < v.length) {
		// A part of it would be of no use, so nobody should have to make room for one.
		r.reconcile()
	}
	v.readers = append(v.readers, r)
	x.park(v, s)
	return r, nil
}

// close waits for a chunk that is on its way, if others are waiting for it too.
func (r *reader) close() {
	x, v := r.x, r.version
	x.lock.Lock()
	r.moveTo(r.end)
	v.cancelUnwantedLoads()
	x.unlock()
	r.fetchers.Wait()

	x.lock.Lock()
	defer x.unlock()
	r.moveTo(r.end)
	v.readers = slices.DeleteFunc(v.readers, func(other *reader) bool { return other == r })
	x.closeUselessStreams(v)
	r.reconcile()
	if r.scan != nil {
		x.leaveScan(r.scan)
	}
}

// reconcile needs the lock.
func (r *reader) reconcile() {
	for _, a := range slices.Backward(r.admissions) {
		if r.cached == r.end-r.first && a.drops != nil {
			// It has stored nothing, so it needed none of the room that others lost for it.
			r.x.undoableDrops = append(r.x.undoableDrops, a.drops...)
			r.x.undoDrops()
			a.drops = nil
		}
		r.x.reconcile(r.version, a)
	}
	r.admissions = nil
}

// awaits needs the lock.
func (r *reader) awaits(index int) bool { return r.next <= index && index < r.end }

// needsSoon reports whether a chunk is among the next that it sends or fetches ahead. It needs the lock.
func (r *reader) needsSoon(index int) bool {
	return r.awaits(index) && index < max(r.next, r.cursor)+maxAhead
}

// moveTo lets go of all that comes before a chunk. It needs the lock.
func (r *reader) moveTo(next int) {
	r.next = next
	r.ahead = slices.DeleteFunc(r.ahead, func(index int) bool { return index < next })
	kept := r.held[:0]
	for _, b := range r.held {
		if b.index >= next {
			kept = append(kept, b)
			continue
		}
		r.offerToScan(b)
		r.x.releaseBuffer(r.version, b)
	}
	r.held = kept
}

// releaseBuffer needs the lock.
func (x *index) releaseBuffer(v *version, b *buffer) {
	b.holders--
	if b.holders == 0 {
		delete(v.buffers, b.index)
		x.buffers.put(b)
	}
}

// hold needs the lock.
func (r *reader) hold(b *buffer) {
	if !slices.Contains(r.held, b) {
		b.holders++
		r.held = append(r.held, b)
	}
}

func (r *reader) send(to *client) error {
	if r.revalidateFirst {
		err := r.revalidate()
		if err != nil {
			return err
		}
	}
	for index := r.first; index < r.end; index++ {
		whole := r.x.spanOf(r.version, index, index+1)
		part := httpcache.Span{From: max(0, r.span.From-whole.From), To: min(r.span.To, whole.To) - whole.From}
		err := r.sendPatiently(to, index, part)
		if err != nil {
			return err
		}
		to.noteArrival(part.Length(), r.rate)
		r.x.lock.Lock()
		r.moveTo(index + 1)
		r.x.unlock()
	}
	return nil
}

// sendPatiently sends a part of a chunk, which is counted from the chunk's start. Once the response
// has begun, it waits for a descriptor as long as the client does.
func (r *reader) sendPatiently(to *client, index int, part httpcache.Span) error {
	for {
		err := r.sendChunk(to, index, &part)
		if !errors.Is(err, errBusy) || to.status == 0 {
			return err
		}
		select {
		case <-r.ctx.Done():
			return errClientLeft
		case <-time.After(recheckInterval):
		}
	}
}

// sendChunk leaves in part what is still to be sent, if it returns errBusy.
func (r *reader) sendChunk(to *client, index int, part *httpcache.Span) error {
	for range maxOpenAttempts {
		stored, buffered, err := r.obtain(index, false)
		if errors.Is(err, errNoRoom) {
			break
		}
		if err != nil {
			return err
		}
		if buffered != nil {
			r.fetchAhead()
			return to.sendBytes(buffered.content[part.From:part.To])
		}
		err = r.sendStored(to, stored, part)
		if !errors.Is(err, errUnreadable) {
			return err
		}
	}
	return r.relay(to, index, part)
}

func (r *reader) sendStored(to *client, stored *chunk, part *httpcache.Span) error {
	file, err := r.x.store.Open(stored.Chunk)
	if err != nil && !store.LacksDescriptor(err) {
		r.x.discard(stored, err)
		return errUnreadable
	}
	r.fetchAhead()
	if err != nil {
		return r.sendInPieces(to, stored, part)
	}
	defer r.x.store.Release(stored.Chunk, file)
	return to.sendFile(file, *part)
}
