package proxy

import "slices"

// A scan holds chunks that the policy does not keep, or every small piece would fetch the whole of its chunk.
// Everything here needs the lock.

const (
	// buffersPerScan is enough for small pieces that are asked for together, and lie on both sides of a boundary.
	buffersPerScan = 2
	// Scans get one buffer in scanBufferShare.
	scanBufferShare = 4
)

// offerToScan is for a chunk that the reader has done with. If buffers are short, the scan that has been idle
// longest gives way.
func (r *reader) offerToScan(b *buffer) {
	x, s := r.x, r.scan
	if s == nil || s.place == nil || b.index != r.end-1 || slices.Contains(s.buffers, b) {
		return
	}
	if r.span.To%x.chunkSize == 0 && r.span.Length() >= x.chunkSize {
		// No other piece has a part of it.
		return
	}
	x.releaseScanBuffers(s, buffersPerScan-1)
	b.holders++
	s.buffers = append(s.buffers, b)
	x.scanBuffers++
	for place := x.scans.Front(); x.scanBuffers > x.buffers.total/scanBufferShare; place = place.Next() {
		x.releaseScanBuffers(place.Value.(*scan), 0)
	}
}

// releaseScanBuffers lets go of all but a scan's latest.
func (x *index) releaseScanBuffers(s *scan, kept int) {
	for len(s.buffers) > kept {
		x.releaseBuffer(s.version, s.buffers[0])
		s.buffers = slices.Delete(s.buffers, 0, 1)
		x.scanBuffers--
	}
}

// releaseKeptChunks takes from a version's scans what the policy now keeps, since only a fetch puts it on disk.
func (x *index) releaseKeptChunks(v *version) {
	isKept := func(b *buffer) bool { return v.keeps(b.index) }
	for _, s := range v.scans {
		if slices.ContainsFunc(s.buffers, isKept) {
			x.releaseScanBuffers(s, 0)
		}
	}
}
