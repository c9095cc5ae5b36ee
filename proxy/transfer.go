package proxy

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// maxMissingExtent limits the search for where an extent of missing chunks ends. A longer one is
// asked for up to the end of the request.
const maxMissingExtent = 4096

// transfer copies one chunk from the origin to a destination, and to the disk if room was
// reserved. It needs the lock, and lets go of it while it copies.
func (r *reader) transfer(ctx context.Context, index int, destination io.Writer, reserved bool) error {
	x, v := r.x, r.version
	if v.gone {
		if reserved {
			x.commit(v, index, nil)
		}
		return errChanged
	}
	span := x.spanOf(v, index, index+1)
	t := chunkCopier{source: r.source, stream: x.takeStream(v, span.From)}
	if t.stream == nil {
		t.later = v.takeStreamWithin(span)
		t.limit = r.missingFrom(index).To
	} else {
		t.limit = x.spanOf(v, index, r.end).To
	}
	x.overdue++
	var err error
	if reserved {
		err = x.write(v, index, func(file io.Writer) error {
			return t.copy(ctx, io.MultiWriter(file, destination), span)
		})
	} else {
		x.unlock()
		err = t.copy(ctx, destination, span)
		x.lock.Lock()
	}
	if err == nil {
		x.overdue = 0
		r.arrivedAt = time.Now()
	}
	x.noteOutcome(v, err)
	if t.stream != nil {
		_, pacedByClient := destination.(*rangeWriter)
		took, measuresLink := t.stream.finishChunk(pacedByClient)
		if measuresLink && t.pieces == 1 && span.Length() == x.chunkSize {
			x.policy.Fetched(took)
		}
	}
	x.park(v, t.stream)
	x.park(v, t.later)
	return err
}

// write ends a reservation, with a chunk on disk if a function fills it. It returns only that
// function's error. It needs the lock, and lets go of it while it writes.
func (x *index) write(v *version, index int, fill func(file io.Writer) error) error {
	began := time.Now()
	x.unlock()
	x.flush()
	file := x.store.Create(v.id, index)
	var written *store.Chunk
	var diskErr error
	err := fill(file)
	if err == nil {
		written, diskErr = file.Commit()
	} else {
		file.Abort()
	}

	x.lock.Lock()
	x.commit(v, index, written)
	if store.LacksDescriptor(diskErr) {
		x.metrics.lackedDescriptor(diskErr)
	} else if diskErr != nil {
		x.noteWriteError(diskErr, began)
	}
	return err
}

// Everything below needs the lock.

// missingFrom returns the bytes from a chunk up to the next that is at hand or on its way.
func (r *reader) missingFrom(index int) httpcache.Span {
	v := r.version
	for next := index + 1; next < min(r.end, index+maxMissingExtent); next++ {
		if v.chunks[next] != nil || v.buffers[next] != nil || v.loads[next] != nil {
			return r.x.spanOf(v, index, next)
		}
	}
	return r.x.spanOf(v, index, r.end)
}

// noteOutcome retires a version that the origin turned out not to have.
func (x *index) noteOutcome(v *version, err error) {
	if errors.Is(err, errChanged) || errors.Is(err, errRefused) {
		v.variant.unreliable = true
	}
	if errors.Is(err, errChanged) && !v.gone {
		v.gone = true
		delete(x.lengths, v.variant.resource.digest)
		x.metrics.changes.Inc()
		x.retire(v)
	}
}

// park leaves a stream, which may be nil, for whoever next needs its bytes.
func (x *index) park(v *version, s *stream) {
	if s != nil {
		v.ignoresRange = v.ignoresRange || s.ignoredRange
		s.parkedAt = time.Now()
		v.streams = append(v.streams, s)
		x.closeUselessStreams(v)
	}
}

// reaches reports whether a stream is the way to the byte at an offset.
func (x *index) reaches(v *version, s *stream, offset int64) bool {
	mustSkip := v.ignoresRange || !v.resumable
	return s.at <= offset && offset < s.end && (mustSkip || offset-s.at < x.chunkSize)
}

// takeStream returns the parked stream that is nearest to an offset, or nil if none reaches it.
func (x *index) takeStream(v *version, offset int64) *stream {
	var nearest *stream
	for _, s := range v.streams {
		if x.reaches(v, s, offset) && (nearest == nil || s.at > nearest.at) {
			nearest = s
		}
	}
	if nearest != nil {
		nearest.idle = time.Since(nearest.parkedAt)
		v.streams = slices.DeleteFunc(v.streams, func(s *stream) bool { return s == nearest })
	}
	return nearest
}

// takeStreamWithin returns a parked stream that starts inside a span, or nil. That is the answer to
// a range that was not widened.
func (v *version) takeStreamWithin(span httpcache.Span) *stream {
	place := slices.IndexFunc(v.streams, func(s *stream) bool { return span.From < s.at && s.at < span.To })
	if place < 0 {
		return nil
	}
	s := v.streams[place]
	v.streams = slices.Delete(v.streams, place, place+1)
	return s
}

// closeUselessStreams keeps only those that some reader will come to, and one for each reader at most.
func (x *index) closeUselessStreams(v *version) {
	kept := v.streams[:0]
	for place, s := range v.streams {
		isComing := func(r *reader) bool {
			left := x.spanOf(v, r.next, r.end)
			offset := max(left.From, s.at)
			return offset < left.To && x.reaches(v, s, offset)
		}
		if len(v.streams)-place <= len(v.readers) && slices.ContainsFunc(v.readers, isComing) {
			kept = append(kept, s)
		} else {
			s.close()
		}
	}
	clear(v.streams[len(kept):])
	v.streams = kept
	if len(kept) > 0 {
		x.parked[v] = struct{}{}
	} else {
		delete(x.parked, v)
	}
}
