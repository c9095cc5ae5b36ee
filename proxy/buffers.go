package proxy

import "slices"

// buffer holds a chunk that is not on disk, for the readers who have yet to send it.
type buffer struct {
	index   int
	content []byte
	holders int
}

// Write adds to the content, which never outgrows a chunk.
func (b *buffer) Write(p []byte) (int, error) {
	b.content = append(b.content, p...)
	return len(p), nil
}

// bufferPool bounds the memory for chunks. Its methods need the index's lock.
type bufferPool struct {
	total, inUse int
	// idle has the one that was used last at its end.
	idle [][]byte
}

// newBufferPool makes one allocation, whose pages the system provides as they are first used. The
// collector counts it all, and so runs far less often than the little else on the heap would have it.
func newBufferPool(bytes, chunkSize int64) bufferPool {
	p := bufferPool{total: int(bytes / chunkSize)}
	for content := range slices.Chunk(make([]byte, int64(p.total)*chunkSize), int(chunkSize)) {
		p.idle = append(p.idle, content[:0])
	}
	return p
}

// allowsAhead reports whether a reader that holds some buffers may have one for a chunk that it
// does not need yet. A quarter is kept for chunks that are needed now. Of the rest, nobody gets
// more than is left, so that a few slow clients cannot take it all.
func (p *bufferPool) allowsAhead(held int) bool { return p.total-p.inUse > p.total/4+held }

// take returns nil if all are in use.
func (p *bufferPool) take(index int) *buffer {
	if p.inUse == p.total {
		return nil
	}
	p.inUse++
	last := len(p.idle) - 1
	content := p.idle[last]
	p.idle = p.idle[:last]
	return &buffer{index: index, content: content}
}

func (p *bufferPool) put(b *buffer) {
	p.inUse--
	p.idle = append(p.idle, b.content[:0])
}
