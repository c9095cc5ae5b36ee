package trace

import (
	"errors"
	"fmt"
	"hash/crc64"
	"io"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// ReadFile reads a trace from a file, from the files of a folder in the order of
// their times or else their names, or from standard input if the path is "-".
func ReadFile(path string, o Options) (*Trace, error) { return ReadFileWatched(path, o, nil) }

// ReadFileWatched is ReadFile for a caller that may have to stop it. Every few thousand rows,
// watch is told about how many bytes the reading needs, and last how many the trace holds. An
// error from watch ends the reading.
func ReadFileWatched(path string, o Options, watch func(bytes int64) error) (*Trace, error) {
	b := newBuilder(o)
	b.watch = watch
	err := b.parseOptions()
	if err != nil {
		return nil, err
	}
	b.length.useFiles(path)
	t, err := b.conclude(b.readPath(path))
	if err == nil && watch != nil {
		err = watch(t.memory())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path), err)
	}
	return t, nil
}

// Read is ReadFile for a stream.
func Read(r io.Reader, o Options) (*Trace, error) {
	b := newBuilder(o)
	err := b.parseOptions()
	if err != nil {
		return nil, err
	}
	f, err := textfile.FromReader(r)
	if err == nil {
		err = b.readFrom(f, nil)
	}
	return b.conclude(err)
}

func displayName(path string) string {
	if path == textfile.Stdin {
		return "standard input"
	}
	return path
}

func (b *builder) readFile(path string, partition []textfile.Partition) error {
	f, err := textfile.Open(path)
	if err != nil {
		return err
	}
	return b.readFrom(f, partition)
}

// readFrom adds the requests of f, and closes it.
func (b *builder) readFrom(f *textfile.File, partition []textfile.Partition) error {
	defer f.Close()
	if _, err := f.Peek(1); err != nil {
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	fileHash := crc64.Checksum(f.Head(), sampleTable)
	b.length.useStart(f)
	before := b.count
	s := &source{File: f, columns: b.chosen, partition: partition}
	b.reading.Layers = slices.Clone(f.Compression)
	chosen, err := b.chooseFormat(s)
	if err != nil {
		return err
	}
	b.reading.Format = chosen.name
	b.reading.RecordedSample = 0
	err = chosen.read(s, b)
	s.unwrapper.say(b)
	// Files that hold only a header are alike in any folder.
	if b.count > before {
		b.fileHashes = append(b.fileHashes, fileHash)
	}
	return err
}
