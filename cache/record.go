package cache

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"runtime"
)

const (
	defaultRecordingBytes = 256 << 20
	minRecordingBytes     = 1 << 10
)

// RecordOptions configures a recording. The zero value records every key, up to 256 MiB.
type RecordOptions struct {
	// Sample is the share of the keys whose reads are recorded, up to 1. The file states it, and
	// cachegym scales a capacity to match.
	Sample float64
	// MaxBytes is the size of the file at which the recording ends. A read takes about 30 bytes.
	MaxBytes int64
}

func (o RecordOptions) check() error {
	if !(o.Sample > 0 && o.Sample <= 1) {
		return fmt.Errorf("cache: RecordOptions.Sample is %v; give a share from 0 to 1, such as 0.01", o.Sample)
	}
	if o.MaxBytes < minRecordingBytes {
		return fmt.Errorf("cache: RecordOptions.MaxBytes is %d; give at least %d", o.MaxBytes, minRecordingBytes)
	}
	return nil
}

var errRecording = errors.New("cache: it is being recorded already; stop that recording first")

// Record starts to write the cache's reads into a new file, which "cachegym leaderboard --trace" reads.
// The file has the time of each read, a hash of its key, and its weight if there is a Weigher.
//
// No call waits for the disk. Reads that the disk cannot keep up with are dropped, and an error ends
// the recording. [Recording.Stop] reports both. A cache has one recording at a time.
func (c *Cache[K, V]) Record(path string, options RecordOptions) (*Recording, error) {
	options.Sample = cmp.Or(options.Sample, 1)
	options.MaxBytes = cmp.Or(options.MaxBytes, defaultRecordingBytes)
	err := options.check()
	if err != nil {
		return nil, err
	}
	c.recordMutex.Lock()
	defer c.recordMutex.Unlock()
	if c.closed.Load() {
		return nil, ErrClosed
	}
	if c.activeRecording() != nil {
		return nil, errRecording
	}
	file, err := createRecordFile(path, options, c.weigher != nil)
	if err != nil {
		return nil, err
	}
	r := startRecording(file, options.Sample)
	r.cleanup = runtime.AddCleanup(c, (*Recording).end, r)
	c.recording.Store(r)
	return r, nil
}

func (c *Cache[K, V]) stopRecording() {
	c.recordMutex.Lock()
	defer c.recordMutex.Unlock()
	if r := c.recording.Load(); r != nil {
		_, _ = r.Stop() // The recording keeps the error for its owner's Stop.
	}
}

// activeRecording returns nil unless reads are being recorded.
func (c *Cache[K, V]) activeRecording() *Recording {
	r := c.recording.Load()
	if r == nil || r.ended.Load() {
		return nil
	}
	return r
}

// sampled returns the recording and the key's hash in it, or nil if the key is not being recorded.
func (c *Cache[K, V]) sampled(key K) (*Recording, uint64) {
	r := c.activeRecording()
	if r == nil {
		return nil, 0
	}
	hash := maphash.Comparable(r.seed, key) >> (64 - hashBits)
	if hash >= r.sampleBelow {
		return nil, 0
	}
	return r, hash
}

func (c *Cache[K, V]) recordHit(key K, value V) {
	if r, hash := c.sampled(key); r != nil {
		r.add(row{kind: hitEvent, hash: hash, weight: c.weigh(key, value)})
	}
}

func (c *Cache[K, V]) recordMiss(key K) {
	if r, hash := c.sampled(key); r != nil {
		r.add(row{kind: missEvent, hash: hash})
	}
}

// recordWeight tells the recording what the key's last misses were for.
func (c *Cache[K, V]) recordWeight(key K, weight int64) {
	if c.weigher == nil {
		return
	}
	if r, hash := c.sampled(key); r != nil {
		r.add(row{kind: storeEvent, hash: hash, weight: weight})
	}
}
