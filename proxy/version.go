package proxy

import (
	"container/list"
	"iter"
	"slices"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// version is one sequence of bytes that an object has had. Chunks of two versions never meet.
type version struct {
	// These never change.
	id      store.ID
	key     string
	variant *variant
	size    int64
	// length is in chunks. An empty object has one.
	length int
	// resumable reports a strong validator. Without one, all its bytes must come from one response.
	resumable bool

	head      *httpcache.Head
	freshness httpcache.Freshness
	// rate is what a player last said of it, in bytes a second, or 0.
	rate float64

	// These are by the index of a chunk. One may be on disk, in memory, or on its way to either.
	chunks  map[int]*chunk
	buffers map[int]*buffer
	loads   map[int]*load
	writing map[int]bool

	claims  int
	readers []*reader
	scans   []*scan
	// streams lists the open responses of the origin that nobody is reading just now.
	streams []*stream

	// saved reports that its head is on disk.
	saved bool
	// retired reports that no later request may use it, and gone that the origin no longer has it.
	retired, gone bool
	// ignoresRange reports that the origin has answered a range with the whole.
	ignoresRange bool
	lastAnswer
}

// chunk is a chunk on disk.
type chunk struct {
	*store.Chunk
	version *version
	// reclaimable is its place in index.reclaimable, or nil if the policy keeps it.
	reclaimable *list.Element
}

// chunksOf returns the first chunk that a span touches, and the one after its last.
func (x *index) chunksOf(span httpcache.Span) (first, end int) {
	return int(span.From / x.chunkSize), int(max(0, span.To-1)/x.chunkSize) + 1
}

// spanOf returns the bytes of some chunks.
func (x *index) spanOf(v *version, from, to int) httpcache.Span {
	return httpcache.Span{From: int64(from) * x.chunkSize, To: min(v.size, int64(to)*x.chunkSize)}
}

// countChunks counts the chunks of some spans, and those of them that are on disk.
func (x *index) countChunks(v *version, spans []httpcache.Span) (chunks, cached int) {
	x.lock.Lock()
	defer x.unlock()
	for _, span := range spans {
		first, end := x.chunksOf(span)
		chunks += end - first
		cached += v.countStored(first, end)
	}
	return chunks, cached
}

// Everything below needs the lock.

func (x *index) newVersion(record store.Record, variant *variant) *version {
	head := record.Head
	_, length := x.chunksOf(httpcache.Span{To: head.Size})
	return &version{
		id:        record.ID,
		key:       record.Key,
		variant:   variant,
		size:      head.Size,
		length:    length,
		resumable: head.Strong,
		head:      head,
		freshness: head.Freshness(x.defaultLifetime),
		rate:      record.Rate,
		chunks:    map[int]*chunk{},
		buffers:   map[int]*buffer{},
		loads:     map[int]*load{},
		writing:   map[int]bool{},
	}
}

// canServe reports whether a request that has no response from the origin can get all its bytes.
func (v *version) canServe() bool { return v.resumable || len(v.chunks) == v.length }

// isAwaited reports whether a response that is under way has yet to send a chunk.
func (v *version) isAwaited(index int) bool {
	return slices.ContainsFunc(v.readers, func(r *reader) bool { return r.awaits(index) })
}

// storedIn yields the chunks on disk from one index up to another. The loop may remove them.
func (v *version) storedIn(from, to int) iter.Seq[*chunk] {
	return func(yield func(*chunk) bool) {
		if to-from > len(v.chunks) {
			for index, c := range v.chunks {
				if from <= index && index < to && !yield(c) {
					return
				}
			}
			return
		}
		// The last come first, since a policy values them least.
		for index := to - 1; index >= from; index-- {
			c := v.chunks[index]
			if c != nil && !yield(c) {
				return
			}
		}
	}
}

func (v *version) countStored(from, to int) (stored int) {
	for range v.storedIn(from, to) {
		stored++
	}
	return stored
}

// setHead ignores a head that was asked for before the present one.
func (x *index) setHead(v *version, head *httpcache.Head) {
	if head.Asked.Before(v.head.Asked) {
		return
	}
	v.head = head
	v.freshness = head.Freshness(x.defaultLifetime)
	if v.saved {
		x.saveHead(v)
	}
}

func (x *index) saveHead(v *version) {
	v.saved = true
	x.store.SaveHead(store.Record{ID: v.id, Key: v.key, Head: v.head, Rate: v.rate})
}

// retire takes a version, which may be nil, out of use. Its chunks stay for its present readers,
// unless their room is needed.
func (x *index) retire(v *version) {
	if v == nil || v.retired {
		return
	}
	for _, run := range v.variant.runs {
		x.truncate(run, 0)
	}
	v.retired = true
	v.variant.current = nil
	for len(v.scans) > 0 {
		x.endScan(v.scans[0])
	}
	if v.saved {
		v.saved = false
		x.store.RemoveHead(v.id)
	}
	x.pruneVersion(v)
}

// pruneVersion removes a version that nobody is using, if it is retired or has nothing to serve.
func (x *index) pruneVersion(v *version) {
	switch {
	case v.claims > 0:
	case v.retired:
		for _, c := range v.chunks {
			x.removeChunk(c)
		}
	case len(v.chunks) == 0 || !v.canServe():
		x.retire(v)
		x.pruneResource(v.variant.resource)
	}
}
