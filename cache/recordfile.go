package cache

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cachegym/cachegym/internal/files/recording"
)

const (
	// bytesPerWrite is how much text is gathered for one call of the system.
	bytesPerWrite = 64 << 10
	// maxUnweighed bounds the keys whose misses wait for a weight.
	maxUnweighed = 1 << 16
	// unknownWeight is that of a miss whose key was not set. It takes next to no room in a simulation.
	unknownWeight = 1
)

// disk is the part of a file that a recording needs.
type disk interface {
	io.WriteCloser
	Truncate(size int64) error
	SetWriteDeadline(time.Time) error
}

// recordFile turns rows into text. The file only ever gets whole lines, so it can be read at any time,
// and a program that is killed leaves all but its last second.
type recordFile struct {
	path     string
	disk     disk
	maxBytes int64
	weighted bool

	// unweighed counts the misses of each key that has not been set since. They are written when it is.
	unweighed map[uint64]int
	// latest is the time of the last row.
	latest time.Duration
	// text holds the lines that follow the size bytes of the file.
	text []byte
	size int64
	err  error

	written atomic.Int64
	full    atomic.Bool
}

// createRecordFile refuses a file that exists, even an empty one, which another recording may have just made.
// It takes a device, or a pipe that has a reader.
func createRecordFile(path string, options RecordOptions, weighted bool) (*recordFile, error) {
	flags := os.O_CREATE | os.O_EXCL
	remedy := "name a new file, in a folder that can be written"
	info, err := os.Stat(path)
	if err == nil && info.Mode()&(os.ModeDevice|os.ModeNamedPipe) != 0 {
		flags = syscall.O_NONBLOCK
		remedy = "if it is a pipe, start its reader first"
	}
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cache: cannot record: %w; %s", err, remedy)
	}
	return newRecordFile(path, file, options, weighted), nil
}

func newRecordFile(path string, d disk, options RecordOptions, weighted bool) *recordFile {
	header := "time,key\n"
	if weighted {
		header = "time,key,size\n"
	}
	return &recordFile{
		path:      path,
		disk:      d,
		maxBytes:  options.MaxBytes,
		weighted:  weighted,
		unweighed: map[uint64]int{},
		text:      []byte(recording.Title(options.Sample) + header),
	}
}

func (f *recordFile) takesMore() bool { return f.err == nil && !f.full.Load() }

func (f *recordFile) write(rows []row) {
	for _, r := range rows {
		f.latest = r.time
		switch {
		case r.kind == storeEvent:
			f.addMisses(r.hash, r.weight)
		case r.kind == missEvent && f.weighted:
			f.holdMiss(r.hash)
		default:
			f.addLine(r.hash, r.weight)
		}
	}
	f.flush()
}

func (f *recordFile) holdMiss(hash uint64) {
	if len(f.unweighed) == maxUnweighed {
		f.addAllMisses()
	}
	f.unweighed[hash]++
}

func (f *recordFile) addMisses(hash uint64, weight int64) {
	for range f.unweighed[hash] {
		f.addLine(hash, weight)
	}
	delete(f.unweighed, hash)
}

func (f *recordFile) addAllMisses() {
	for hash := range f.unweighed {
		f.addMisses(hash, unknownWeight)
	}
}

func (f *recordFile) addLine(hash uint64, weight int64) {
	const decimals = 3
	if !f.takesMore() {
		return
	}
	text := strconv.AppendFloat(f.text, f.latest.Seconds(), 'f', decimals, 64)
	text = append(text, ',')
	text = strconv.AppendUint(text, hash, 10)
	if f.weighted {
		text = append(text, ',')
		text = strconv.AppendInt(text, weight, 10)
	}
	text = append(text, '\n')
	if f.size+int64(len(text)) > f.maxBytes {
		f.full.Store(true)
		return
	}
	f.text = text
	if len(f.text) >= bytesPerWrite {
		f.flush()
	}
}

// flush cuts off any part of a line that a failed write has left.
func (f *recordFile) flush() {
	const headerLines = 2
	if f.err != nil || len(f.text) == 0 {
		return
	}
	var count int
	count, f.err = f.disk.Write(f.text)
	whole := f.text[:1+bytes.LastIndexByte(f.text[:count], '\n')]
	lines := bytes.Count(whole, []byte{'\n'})
	if f.size == 0 {
		lines = max(0, lines-headerLines)
	}
	f.written.Add(int64(lines))
	f.size += int64(len(whole))
	if len(whole) < count {
		_ = f.disk.Truncate(f.size) // A pipe refuses this, and the write's error says more.
	}
	f.text = f.text[:0]
}

// interrupt ends a write that waits for a pipe. Nothing can end one that waits for a disk.
func (f *recordFile) interrupt() { _ = f.disk.SetWriteDeadline(time.Now()) }

func (f *recordFile) close() error {
	f.addAllMisses()
	f.flush()
	f.unweighed = nil
	err := errors.Join(f.err, f.disk.Close())
	if err != nil {
		return fmt.Errorf("cache: the recording %s ended early: %w; it holds the reads up to there", f.path, err)
	}
	return nil
}
