package proxy

import (
	"container/list"
	"slices"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

const (
	// maxScans limits those that are followed at once, and scanTimeout the pause between two pieces.
	maxScans    = 1024
	scanTimeout = time.Minute
	// A scan is given up after so many other ranges of its object. Each piece doubles that, so a busy object
	// can have many true scans, and random ranges seldom pass for one.
	firstPatience, maxPatience = 4, 1024
	// patienceFromStart is for a scan from the first byte, where many may begin together.
	patienceFromStart = 64
	// maxSkip is how many pieces ahead a client may be that asks for several at once.
	maxSkip = 16
)

// scan is a series of ranges that follow one another, which the policy takes for one request. It holds a claim on
// its version, which stays known though none of it may be stored.
type scan struct {
	version *version
	// place is in index.scans, or nil once the scan has ended.
	place    *list.Element
	lastUsed time.Time
	// patience is how many other ranges it may see go by, and waited how many it has since its last piece.
	patience, waited int

	// pieceBytes is the length of its first piece, and next the byte after its furthest.
	pieceBytes, next int64
	// skipped lists the starts of the pieces before next that have yet to come.
	skipped []int64
	// pieces counts those that it has had, and readers those under way.
	pieces, readers int

	progress
	// buffers has the chunks in which its last pieces ended, and which are not on disk, the oldest first.
	buffers []*buffer
}

// Everything below needs the lock.

// joinScan returns the scan of which a span is a piece, and starts one if need be. It returns nil if the span
// continues none, and nothing can follow it.
func (x *index) joinScan(v *version, span httpcache.Span) *scan {
	x.endIdleScans()
	if span.Length() == v.size || !v.resumable || v.retired {
		return nil
	}
	var joined *scan
	for _, s := range v.scans {
		s.waited++
		if s.takes(span, x.chunkSize) && (joined == nil || s.distanceTo(span) < joined.distanceTo(span)) {
			joined = s
		}
	}
	if joined != nil {
		joined.advance(span)
		x.scans.MoveToBack(joined.place)
	} else if span.To < v.size {
		joined = x.startScan(v, span)
	}
	for _, s := range slices.Backward(v.scans) {
		if s.waited > s.patience {
			x.endScan(s)
		}
	}
	return joined
}

func (x *index) startScan(v *version, span httpcache.Span) *scan {
	s := &scan{version: v, lastUsed: time.Now(), patience: firstPatience, pieceBytes: span.Length(), next: span.To}
	if span.From == 0 {
		s.patience = patienceFromStart
	}
	s.place = x.scans.PushBack(s)
	v.scans = append(v.scans, s)
	v.claims++
	return s
}

// takes reports whether a span is the next piece. Clients such as S3's ask for several equal pieces at once,
// which arrive in any order, so while one is under way it may also be a little further on.
func (s *scan) takes(span httpcache.Span, chunkSize int64) bool {
	if span.From == s.next || slices.Contains(s.skipped, span.From) {
		return true
	}
	// A small piece is soon sent, so a client's next ones may find none under way.
	isSmallAndKnown := s.pieceBytes < chunkSize && s.pieces > 1
	if s.readers == 0 && !isSmallAndKnown {
		return false
	}
	gap := span.From - s.next
	isAlike := span.Length() == s.pieceBytes || span.To == s.version.size
	return isAlike && gap > 0 && gap%s.pieceBytes == 0 && gap/s.pieceBytes <= maxSkip
}

func (s *scan) distanceTo(span httpcache.Span) int64 { return max(0, span.From-s.next) }

func (s *scan) advance(span httpcache.Span) {
	s.lastUsed = time.Now()
	s.waited = 0
	s.patience = min(2*s.patience, maxPatience)
	if span.From < s.next {
		s.skipped = slices.DeleteFunc(s.skipped, func(from int64) bool { return from == span.From })
		return
	}
	for from := s.next; from < span.From; from += s.pieceBytes {
		s.skipped = append(s.skipped, from)
	}
	s.skipped = s.skipped[max(0, len(s.skipped)-maxSkip):]
	s.next = span.To
}

// leaveScan is for a reader that has finished its piece.
func (x *index) leaveScan(s *scan) {
	s.readers--
	s.lastUsed = time.Now()
	if s.readers == 0 && s.next == s.version.size && len(s.skipped) == 0 {
		x.endScan(s)
	}
}

func (x *index) endIdleScans() {
	for x.scans.Len() > 0 {
		oldest := x.scans.Front().Value.(*scan)
		if x.scans.Len() < maxScans && time.Since(oldest.lastUsed) < scanTimeout {
			return
		}
		x.endScan(oldest)
	}
}

// endAllScans takes the lock.
func (x *index) endAllScans() {
	x.lock.Lock()
	defer x.unlock()
	for x.scans.Len() > 0 {
		x.endScan(x.scans.Front().Value.(*scan))
	}
}

// endScan does nothing if it has ended.
func (x *index) endScan(s *scan) {
	if s.place == nil {
		return
	}
	v := s.version
	x.releaseScanBuffers(s, 0)
	x.scans.Remove(s.place)
	s.place = nil
	v.scans = slices.DeleteFunc(v.scans, func(other *scan) bool { return other == s })
	v.claims--
	x.pruneVersion(v)
}
