package proxy

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/origin"
)

const (
	// maxFailures limits the tries in a row that bring no byte of a chunk.
	maxFailures = 3
	retryDelay  = 50 * time.Millisecond
	// A piece of up to one in smallPieceShare of a chunk is fetched twice, if that spares a request.
	smallPieceShare = 16
)

// chunkCopier gets the bytes of one chunk, from as many responses as that takes.
type chunkCopier struct {
	source *source
	// stream is nil while none is open. A new one asks for the bytes up to limit.
	stream *stream
	limit  int64
	// later, unless nil, is a stream that starts inside the chunk. It takes over from there.
	later *stream
	// pieces counts the responses that it has read from.
	pieces int
}

// copy returns errClientLeft once ctx has ended.
func (c *chunkCopier) copy(ctx context.Context, destination io.Writer, span httpcache.Span) error {
	c.dropSmallPiece(ctx, span)
	failures := 0
	for span.Length() > 0 {
		copied, err := c.copySome(ctx, destination, span)
		span.From += copied
		if copied > 0 {
			failures = 0
		}
		if err == nil {
			continue
		}
		failures++
		final := errors.Is(err, errChanged) || errors.Is(err, errRefused) || errors.Is(err, errOverloaded) ||
			origin.IsTimeout(err)
		if ctx.Err() != nil && !final {
			return errClientLeft
		}
		if errors.Is(err, errBusy) {
			// Readers must not each hold a socket, and wait for a second.
			c.closeLater()
			return err
		}
		if final || !c.source.version.resumable || failures == maxFailures {
			return err
		}
		time.Sleep(time.Duration(failures-1) * retryDelay)
	}
	return nil
}

// dropSmallPiece has a chunk come in one response, and not in one on either side of a few bytes.
func (c *chunkCopier) dropSmallPiece(ctx context.Context, span httpcache.Span) {
	s := c.later
	if s == nil || s.end >= span.To || s.end-s.at > span.Length()/smallPieceShare {
		return
	}
	stop := context.AfterFunc(ctx, s.close)
	defer stop()
	_, _ = s.copyTo(io.Discard, span) // This only lets its connection be used again.
	c.closeLater()
}

func (c *chunkCopier) closeLater() {
	if c.later != nil {
		c.later.close()
		c.later = nil
	}
}

func (c *chunkCopier) copySome(ctx context.Context, destination io.Writer, span httpcache.Span) (int64, error) {
	if c.stream == nil {
		err := c.openStream(ctx, span.From)
		if err != nil {
			return 0, err
		}
	}
	c.pieces++
	stop := context.AfterFunc(ctx, c.stream.close)
	copied, err := c.stream.copyTo(destination, span)
	if !stop() || err != nil || copied < span.Length() {
		c.stream.close()
		c.stream = nil
	}
	return copied, err
}

func (c *chunkCopier) openStream(ctx context.Context, from int64) (err error) {
	switch {
	case c.later == nil:
		c.stream, err = c.source.open(ctx, httpcache.Span{From: from, To: c.limit})
	case from < c.later.at:
		c.stream, err = c.source.open(ctx, httpcache.Span{From: from, To: c.later.at})
	default:
		c.stream = c.later
		c.later = nil
	}
	return err
}
