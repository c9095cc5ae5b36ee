package cache

import (
	"fmt"
	"hash/maphash"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// hashBits leaves out the sign, so that any reader takes a hash for a number.
	hashBits = 63
	// maxRows bounds the memory of a recording. It is over what a busy reader makes in one of the
	// scheduler's time slices, in which the writer may not run.
	maxRows = 1 << 18
	// The writer wakes for rowsPerWake rows, or after flushPeriod.
	rowsPerWake = 1 << 12
	flushPeriod = time.Second
	// stopTimeout is how long Stop waits for a disk that has hung.
	stopTimeout = 5 * time.Second
)

// row is a call on its way to the file.
type row struct {
	time   time.Duration
	hash   uint64
	weight int64
	kind   eventKind
}

// Recording is a recording that [Cache.Record] has started.
type Recording struct {
	seed        maphash.Seed
	sampleBelow uint64
	started     time.Time
	cleanup     runtime.Cleanup
	ended       atomic.Bool

	mutex sync.Mutex
	rows  []row
	// reads counts those that were offered, and dropped those that found rows full.
	reads, dropped int64

	file *recordFile
	wake chan struct{}
	// done is closed when the file is, and err is set.
	done chan struct{}
	err  error
}

// RecordStats says what became of the reads of the sampled keys.
type RecordStats struct {
	// Written counts those in the file, and Dropped those that were lost to a slow disk or an error.
	Written, Dropped int64
	// ReachedMaxBytes reports that the recording ended at RecordOptions.MaxBytes.
	ReachedMaxBytes bool
}

func startRecording(file *recordFile, sample float64) *Recording {
	r := &Recording{
		seed:        maphash.MakeSeed(),
		sampleBelow: uint64(sample * (1 << hashBits)),
		started:     time.Now(),
		file:        file,
		wake:        make(chan struct{}, 1),
		done:        make(chan struct{}),
	}
	go r.run()
	return r
}

// Stop ends the recording, unless it has ended, and completes the file. The error is the one that ended it
// early, such as a full disk. The file then holds the reads up to there. Stop may be called again.
func (r *Recording) Stop() (RecordStats, error) {
	r.end()
	r.cleanup.Stop()
	select {
	case <-r.done:
		return r.stats(), r.err
	case <-time.After(stopTimeout):
		r.file.interrupt()
		return r.stats(), fmt.Errorf("cache: the recording %s has not been written in %v; check its disk",
			r.file.path, stopTimeout)
	}
}

func (r *Recording) stats() RecordStats {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	written := r.file.written.Load()
	if r.file.full.Load() {
		// The reads past the limit were not wanted.
		return RecordStats{Written: written, Dropped: r.dropped, ReachedMaxBytes: true}
	}
	return RecordStats{Written: written, Dropped: r.reads - written}
}

func (r *Recording) end() {
	r.ended.Store(true)
	r.wakeWriter()
}

func (r *Recording) wakeWriter() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Recording) add(next row) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.ended.Load() {
		return
	}
	var reads int64
	if next.kind != storeEvent {
		reads = 1
	}
	r.reads += reads
	if len(r.rows) == maxRows {
		r.dropped += reads
		return
	}
	next.time = time.Since(r.started)
	r.rows = append(r.rows, next)
	if len(r.rows) == rowsPerWake {
		r.wakeWriter()
	}
}

// take returns the rows, and goes on in an empty buffer.
func (r *Recording) take(empty []row) []row {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	rows := r.rows
	r.rows = empty
	return rows
}

// run writes rows until the recording ends.
func (r *Recording) run() {
	ticker := time.NewTicker(flushPeriod)
	defer ticker.Stop()
	var rows []row
	for last := false; !last; {
		select {
		case <-r.wake:
		case <-ticker.C:
		}
		last = r.ended.Load()
		rows = r.take(rows[:0])
		r.file.write(rows)
		last = last || !r.file.takesMore()
	}
	r.ended.Store(true)
	r.take(nil)
	r.err = r.file.close()
	close(r.done)
}
