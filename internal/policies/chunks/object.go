package chunks

import (
	"cmp"
	"math"
)

// MostChunks limits the length of an object.
const MostChunks = 1 << 24

// grainsPerChunk is so fine that a grain is at most a byte. As a power of two, it keeps sums of room exact.
const grainsPerChunk = 1 << 26

// Object describes what is requested.
type Object struct {
	// Chunks is its length, F, which must be at least 1.
	Chunks int
	// Process is w = 1/ν: the seconds that the user takes over one chunk.
	Process float64
	// Extent, unless it is 0, is where its file ends, from [InChunks]. The chunk at that place takes only its
	// share of the room. It may lie beyond Chunks.
	Extent float64
	Piece
}

// Piece describes a client that reads an object in ranges. Its fields are narrow, so that an Object stays small
// enough for registers.
type Piece struct {
	// Asked, unless it is 0, is how many chunks have been asked for so far. No more than those are admitted.
	Asked int32
	// Skipped counts the chunks of the file that come before the object, if that stands for a download of the
	// whole. Object.Chunks then includes them.
	Skipped int32
}

func (o Object) asked() int { return cmp.Or(int(o.Asked), o.Chunks) }

// InChunks returns the room that some bytes take.
func InChunks(bytes, chunkSize int64) float64 {
	grains := math.Ceil(float64(bytes%chunkSize) * grainsPerChunk / float64(chunkSize))
	return float64(bytes/chunkSize) + grains/grainsPerChunk
}

// Size returns the room that all its chunks take.
func (o Object) Size() float64 {
	if o.Extent == 0 {
		return float64(o.Chunks)
	}
	return roomOf(o.Chunks, float64(o.Skipped)+o.Extent)
}

// roomOf returns the room that the first chunks of an object take.
func roomOf(chunks int, extent float64) float64 {
	if extent > 0 && extent < float64(chunks) {
		return extent
	}
	return float64(chunks)
}
