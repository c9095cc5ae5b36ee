package proxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

var (
	errChanged = errors.New("the object changed at the origin")
	errRefused = errors.New("the origin refused this client the rest of the object")
	errLost    = errors.New("a part is missing of an object that has no strong validator")
)

const (
	copyBytes = 32 << 10
	// briefPause is what a stream may lie unread between two chunks, even when no client holds it up.
	briefPause = time.Millisecond
)

var copyBuffers = sync.Pool{New: func() any { return new([copyBytes]byte) }}

// stream is an open response of the origin, which is known to be of one version. It belongs
// to that version and not to a client, so that it goes on at the pace of the fastest.
type stream struct {
	body io.ReadCloser
	// at is the offset of its next byte, and end that after its last.
	at, end int64
	// ignoredRange reports that it is the whole, though less was asked for.
	ignoredRange bool
	// unmeasured reports that it has no Content-Length, so that only its EOF confirms end.
	unmeasured bool

	// since is when it was asked for or last ended a chunk. It has lain unread from parkedAt, for idle.
	since, parkedAt time.Time
	idle            time.Duration
	// throttled reports that it has waited for a client. Buffers on the way have then filled, and
	// its pace no longer tells that of the link.
	throttled bool
}

// newStream also returns the size of the whole object, or -1 if the response does not state it. It
// returns nil for a 206 that does not say properly which bytes it has.
func newStream(request http.Header, response *http.Response, asked time.Time) (s *stream, size int64) {
	s = &stream{body: response.Body, since: asked, unmeasured: response.ContentLength < 0}
	if response.StatusCode != http.StatusPartialContent {
		s.end = response.ContentLength
		spans, partial := httpcache.Resolve(httpcache.ParseRanges(request.Get("Range")), s.end)
		s.ignoredRange = partial && !slices.Contains(spans, httpcache.Span{To: s.end})
		return s, response.ContentLength
	}
	span, size, valid := httpcache.ParseContentRange(response.Header.Get("Content-Range"))
	if !valid || response.ContentLength >= 0 && response.ContentLength != span.Length() {
		return nil, -1
	}
	s.at = span.From
	s.end = span.To
	return s, size
}

func (s *stream) close() { _ = s.body.Close() }

// copyTo skips to the start of a span, and copies as much of it as the stream has.
func (s *stream) copyTo(destination io.Writer, span httpcache.Span) (copied int64, err error) {
	buffer := copyBuffers.Get().(*[copyBytes]byte)
	defer copyBuffers.Put(buffer)
	s.throttled = s.throttled || s.at < span.From
	end := min(span.To, s.end)
	for s.at < end {
		n, err := s.body.Read(buffer[:min(copyBytes, end-s.at)])
		if s.unmeasured && s.at+int64(n) == s.end && !errors.Is(err, io.EOF) {
			err = s.expectEnd()
			if err != nil {
				return copied, err
			}
		}
		wanted := buffer[min(int64(n), max(0, span.From-s.at)):n]
		_, _ = destination.Write(wanted) // Every destination keeps its errors to itself.
		copied += int64(len(wanted))
		s.at += int64(n)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil && s.at < end {
			return copied, err
		}
	}
	return copied, nil
}

func (s *stream) expectEnd() error {
	n, err := io.CopyN(io.Discard, s.body, 1)
	if n > 0 {
		return errChanged
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// finishChunk returns the time that the last chunk took, and whether that measures the link.
func (s *stream) finishChunk(pacedByClient bool) (took time.Duration, measuresLink bool) {
	now := time.Now()
	took = now.Sub(s.since)
	s.throttled = s.throttled || pacedByClient || s.idle > max(took/2, briefPause)
	s.since = now
	return took, !s.throttled
}

// source asks the origin for more of one version, in one client's name.
type source struct {
	exchange *exchange
	version  *version
	head     *httpcache.Head
}

// open checks every response, since origins ignore conditions.
func (from *source) open(ctx context.Context, span httpcache.Span) (*stream, error) {
	if !from.version.resumable {
		return nil, errLost
	}
	request := from.exchange.outgoing()
	from.head.AskIfSame(request.Header)
	request.Header.Set("Range", span.Header())
	asked := time.Now()
	response, err := from.exchange.node.fetchWithBackoff(ctx, inDownload, request, from.exchange.fetchDetached)
	if err != nil {
		return nil, err
	}
	s, size := newStream(request.Header, response, asked)
	if s != nil && s.end < 0 {
		s.end = from.head.Size
	}
	err = from.check(response, size)
	if err == nil && (s == nil || s.at > span.From || s.end <= span.From || s.end > from.head.Size) {
		err = errors.New("the origin sent another range than was asked for")
	}
	if err != nil {
		_ = response.Body.Close()
		return nil, err
	}
	return s, nil
}

func (from *source) check(response *http.Response, size int64) error {
	status := response.StatusCode
	if isOverloaded(status) {
		return fmt.Errorf("%w, and answered %d", errOverloaded, status)
	}
	if status == http.StatusRequestTimeout || status >= http.StatusInternalServerError {
		return fmt.Errorf("the origin answered %d", status)
	}
	aboutTheObject := []int{
		http.StatusNotFound, http.StatusGone, http.StatusPreconditionFailed, http.StatusRequestedRangeNotSatisfiable,
	}
	refused := status >= http.StatusBadRequest && !slices.Contains(aboutTheObject, status)
	if refused || from.exchange.refuses(from.head, response) {
		return fmt.Errorf("%w, with %s", errRefused, response.Status)
	}
	hasBytes := status == http.StatusOK || status == http.StatusPartialContent
	if !hasBytes || !from.head.SameBytes(response.Header, size) || httpcache.Forbids(response.Header) {
		return errChanged
	}
	return nil
}
