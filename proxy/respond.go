package proxy

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strconv"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// respond answers from the claimed version. It takes over the stream, which may be nil, and calls
// done once other requests can use the version. It waits for the origin until ctx ends.
func (e *exchange) respond(ctx context.Context, c *claim, s *stream, done func()) error {
	head := c.head
	// Without a strong validator, a stream can only be read once from start to end.
	status, spans, partial := e.plan(head, len(e.ranges) <= 1 || head.Strong || s == nil)
	if status != 0 {
		if s != nil {
			s.close()
		}
		e.respondWithoutBody(c, status)
		return nil
	}
	if !partial {
		spans = []httpcache.Span{{To: head.Size}}
	}
	if e.forbidsOrigin() {
		chunks, cached := e.node.index.countChunks(c.version, spans)
		if cached < chunks {
			return errNotCached
		}
	}
	return e.sendParts(ctx, c, s, newBody(head, spans, partial), done)
}

// plan returns the status of a response without a body, or else 0. The spans are the ranges to send, if the
// response is partial.
func (e *exchange) plan(head *httpcache.Head, takesRanges bool) (status int, spans []httpcache.Span, partial bool) {
	if head.Status == http.StatusOK && takesRanges && httpcache.RangeApplies(e.request.Header, head.Header) {
		spans, partial = httpcache.Resolve(e.ranges, head.Size)
	}
	status = head.Precondition(e.request.Header)
	switch {
	case status == 0 && partial && spans == nil:
		status = http.StatusRequestedRangeNotSatisfiable
	case status == 0 && e.request.Method == http.MethodHead:
		status = head.Status
	}
	return status, spans, partial
}

func (e *exchange) respondWithoutBody(c *claim, status int) {
	header := e.client.Header()
	switch status {
	case http.StatusRequestedRangeNotSatisfiable:
		header.Set("Content-Range", unsatisfiedRange(c.head.Size))
		e.status.addTo(header)
	case http.StatusPreconditionFailed:
		e.status.addTo(header)
	default:
		e.describe(c)
		header.Set("Content-Length", strconv.FormatInt(c.head.Size, 10))
	}
	e.client.WriteHeader(status)
}

func unsatisfiedRange(size int64) string { return fmt.Sprintf("bytes */%d", size) }

// describe gives the response the stored headers, and the cache's own.
func (e *exchange) describe(c *claim) {
	header := e.client.Header()
	// The lists of values are shared, so they must only be replaced.
	maps.Copy(header, c.head.Header)
	if c.head.Status == http.StatusOK {
		header.Set("Accept-Ranges", "bytes")
	}
	if c.head.Gated && !e.signed {
		// The next cache must not share it either. Its key would hold a signature, but no credentials.
		header.Set("Cache-Control", "private, no-cache")
	}
	if e.cookies != nil {
		header["Set-Cookie"] = e.cookies
	}
	now := time.Now()
	if e.status.forwardStatus == 0 || e.status.stale != "" {
		header.Set("Age", strconv.Itoa(int(c.freshness.Age(now).Seconds())))
	}
	e.status.lifetime = c.freshness.Left(now)
	e.status.stored = true
	e.status.addTo(header)
}

func (e *exchange) sendParts(ctx context.Context, c *claim, s *stream, b *body, done func()) error {
	x := e.node.index
	from := &source{exchange: e, version: c.version, head: c.head}
	for i, span := range b.spans {
		r, err := x.open(ctx, from, span, e.player.rate, s)
		if err != nil {
			return err
		}
		s = nil
		// Others can join a version without a strong validator only once it is whole, as a small one soon is.
		if c.version.resumable {
			done()
		}
		if i == 0 {
			e.count(r, b.spans[1:])
		}
		e.client.before = func() {
			done()
			if i == 0 {
				e.describe(c)
				b.writeHeader(e.client)
			}
			b.writeSeparator(e.client, i)
		}
		if e.served.cached < e.served.chunks {
			err = e.needOrigin()
		}
		if err == nil {
			err = r.send(e.client)
		}
		r.close()
		if err != nil {
			return err
		}
		e.client.begin()
	}
	b.writeSeparator(e.client, len(b.spans))
	return nil
}

// count records what is on disk of a request's first span, which a reader has, and of the others.
func (e *exchange) count(r *reader, others []httpcache.Span) {
	e.served = served{
		object: e.key,
		size:   r.x.spanOf(r.version, r.first, r.end).Length(),
		chunks: r.end - r.first,
		cached: r.cached,
		rate:   r.rate,
	}
	if e.served.chunks < r.version.length {
		e.served.object += fmt.Sprintf("#%d-%d", r.first, r.end-1)
	}
	if len(others) > 0 {
		chunks, cached := r.x.countChunks(r.version, others)
		e.served.chunks += chunks
		e.served.cached += cached
	}
	e.status.chunks = e.served.chunks
	e.status.cached = e.served.cached
}

// body is the layout of a response: the whole object, one range, or several as multipart/byteranges.
type body struct {
	head    *httpcache.Head
	spans   []httpcache.Span
	partial bool
	// boundary is empty unless there are several parts.
	boundary string
}

func newBody(head *httpcache.Head, spans []httpcache.Span, partial bool) *body {
	b := &body{head: head, spans: spans, partial: partial}
	if len(spans) > 1 {
		b.boundary = rand.Text()
	}
	return b
}

// separator returns what comes before a part, or after the last.
func (b *body) separator(part int) string {
	if b.boundary == "" {
		return ""
	}
	text := "--" + b.boundary
	if part > 0 {
		text = "\r\n" + text
	}
	if part == len(b.spans) {
		return text + "--\r\n"
	}
	contentType := b.head.Header.Get("Content-Type")
	if contentType != "" {
		text += "\r\nContent-Type: " + contentType
	}
	return text + "\r\nContent-Range: " + b.spans[part].ContentRange(b.head.Size) + "\r\n\r\n"
}

// writeSeparator leaves an error for the next write to meet. After the last, nothing can be done about one.
func (b *body) writeSeparator(w io.Writer, part int) {
	if b.boundary != "" {
		_, _ = io.WriteString(w, b.separator(part))
	}
}

// writeHeader always states the length, so that a client can tell a body that was cut short.
func (b *body) writeHeader(w http.ResponseWriter) {
	length := int64(len(b.separator(len(b.spans))))
	for part, span := range b.spans {
		length += int64(len(b.separator(part))) + span.Length()
	}
	w.Header().Set("Content-Length", strconv.FormatInt(length, 10))
	if !b.partial {
		w.WriteHeader(b.head.Status)
		return
	}
	httpcache.ClearForOtherBytes(w.Header())
	if b.boundary == "" {
		w.Header().Set("Content-Range", b.spans[0].ContentRange(b.head.Size))
	} else {
		w.Header().Set("Content-Type", "multipart/byteranges; boundary="+b.boundary)
	}
	w.WriteHeader(http.StatusPartialContent)
}
