package httpcache

import (
	"fmt"
	"math"
	"strings"
)

// maxRanges limits the ranges of one request. With more, it gets the whole body.
const maxRanges = 64

// Span is the bytes from From up to, but not including, To.
type Span struct{ From, To int64 }

// Length returns the number of bytes.
func (s Span) Length() int64 { return s.To - s.From }

// Header returns the value of a Range that asks for the span.
func (s Span) Header() string { return fmt.Sprintf("bytes=%d-%d", s.From, s.To-1) }

// ContentRange returns the value of that header for a body of some size.
func (s Span) ContentRange(size int64) string {
	return fmt.Sprintf("bytes %d-%d/%d", s.From, s.To-1, size)
}

// Range is one member of a Range header.
type Range struct {
	// first is negative for a suffix, and last is then its length. An open range has the largest last.
	first, last int64
}

// ParseRanges returns nil for a header that is absent, or is to be ignored (RFC 9110, 14.2).
func ParseRanges(header string) []Range {
	unit, list, _ := strings.Cut(header, "=")
	members := Members([]string{list})
	if !strings.EqualFold(unit, "bytes") || len(members) > maxRanges {
		return nil
	}
	var ranges []Range
	for _, member := range members {
		firstText, lastText, hasDash := strings.Cut(member, "-")
		first, hasFirst := parseDigits(firstText)
		last, hasLast := parseDigits(lastText)
		switch {
		case hasFirst && hasLast && first <= last:
			ranges = append(ranges, Range{first, last})
		case hasFirst && hasDash && lastText == "":
			ranges = append(ranges, Range{first, math.MaxInt64})
		case hasLast && firstText == "":
			ranges = append(ranges, Range{-1, last})
		default:
			return nil
		}
	}
	return ranges
}

// Widened returns the value of a Range that asks for all the chunks that this one touches.
func (r Range) Widened(chunkSize int64) string {
	// No object is this long, and the sums below cannot overflow under it.
	const endless = math.MaxInt64 / 2
	if r.first < 0 {
		// Where its first chunk starts depends on the size, which is not known yet.
		return fmt.Sprintf("bytes=-%d", min(r.last, endless)+chunkSize-1)
	}
	from := r.first - r.first%chunkSize
	if r.last > endless {
		return fmt.Sprintf("bytes=%d-", from)
	}
	return Span{from, r.last - r.last%chunkSize + chunkSize}.Header()
}

// Resolve returns the spans that ranges select in a body of some size. With none, the answer is
// 416. It reports false if the whole body is to be sent instead: if there is no range, if the
// ranges come to more than the body, or if that is empty.
func Resolve(ranges []Range, size int64) (spans []Span, partial bool) {
	if len(ranges) == 0 || size == 0 && ranges[0].first < 0 {
		return nil, false
	}
	left := size
	for _, r := range ranges {
		span := Span{r.first, min(r.last, size-1) + 1}
		if r.first < 0 {
			span = Span{max(0, size-r.last), size}
		}
		if span.From >= span.To {
			continue
		}
		left -= span.Length()
		if left < 0 {
			return nil, false
		}
		spans = append(spans, span)
	}
	return spans, true
}

// ParseContentRange reads the header of a 206. The size is negative if it is not stated.
func ParseContentRange(header string) (span Span, size int64, valid bool) {
	rest, inBytes := strings.CutPrefix(header, "bytes ")
	bounds, sizeText, _ := strings.Cut(rest, "/")
	firstText, lastText, _ := strings.Cut(bounds, "-")
	first, hasFirst := parseDigits(firstText)
	last, hasLast := parseDigits(lastText)
	if !inBytes || !hasFirst || !hasLast || first > last || last == math.MaxInt64 {
		return Span{}, 0, false
	}
	if sizeText == "*" {
		return Span{first, last + 1}, -1, true
	}
	size, hasSize := parseDigits(sizeText)
	return Span{first, last + 1}, size, hasSize && last < size
}
