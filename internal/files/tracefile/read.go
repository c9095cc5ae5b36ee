// Package tracefile reads a log, or a folder of logs, as a list of requests. The package trace is its public face.
//
// A log passes through its folders in this order:
//
//	unwrap     takes off what a container's runtime has put around each line
//	formats    recognises the format, and names its columns
//	table      cuts text into rows of fields, for the formats that are text
//	schema     guesses what each column means, and which of them make the key
//	rowreader  turns each row into its requests, with ops to say what they do
//	builder    numbers the keys, and collects the requests
//	requests   holds the result, and folds each fill into its read
//
// Before all of those, textfile undoes any compression and encoding. The prompts of a language model go from formats
// straight to the builder, and end as a prompts.Log.
package tracefile

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc64"
	"io"
	"os"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/formats"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// ReadFile reads a file, the files of a folder, or standard input if the path is "-". watch is nil, or as in
// trace.ReadFileWatched.
func ReadFile(
	path string, o builder.Options, purpose builder.Purpose, watch func(bytes int64) error,
) (*requests.List, error) {
	b := builder.New(o, purpose)
	b.Watch = watch
	if err := b.ParseOptions(); err != nil {
		return nil, err
	}
	rereadFiles(b, path)
	t, err := b.Finish(readPath(b, path))
	if err == nil && watch != nil {
		err = watch(builder.MemoryOf(t))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path), err)
	}
	return t, nil
}

// Read is ReadFile for a stream.
func Read(r io.Reader, o builder.Options, purpose builder.Purpose) (*requests.List, error) {
	b := builder.New(o, purpose)
	if err := b.ParseOptions(); err != nil {
		return nil, err
	}
	return b.Finish(readStream(b, r))
}

func readStream(b *builder.Builder, r io.Reader) error {
	f, err := textfile.FromReader(r)
	if err != nil {
		return err
	}
	return readFrom(b, f, nil)
}

func displayName(path string) string {
	if path == textfile.Stdin {
		return "standard input"
	}
	return path
}

func readFile(b *builder.Builder, path string, partition []textfile.Partition) error {
	f, err := textfile.Open(path)
	if err != nil {
		return err
	}
	return readFrom(b, f, partition)
}

// readFrom adds the requests of f, and closes it.
func readFrom(b *builder.Builder, f *textfile.File, partition []textfile.Partition) error {
	defer f.Close()
	if _, err := f.Peek(1); err != nil {
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
	fileHash := crc64.Checksum(f.Head(), crc64.MakeTable(crc64.ECMA))
	rereadStart(b, f)
	before := b.Count
	s := &table.Source{File: f, Columns: b.ChosenColumns, Partition: partition}
	b.Reading.Layers = slices.Clone(f.Compression)
	err := formats.Read(s, b)
	// Files that hold only a header are alike in any folder.
	if b.Count > before {
		b.FileHashes = append(b.FileHashes, fileHash)
	}
	return err
}

// rereadFiles lets the builder count ahead in the whole input, if the path can be read twice.
func rereadFiles(b *builder.Builder, path string) {
	files := []textfile.Member{{Path: path}}
	if folder, err := textfile.ListFolder(path); err == nil {
		files = folder.Files
	}
	var total int64
	for _, file := range files {
		info, err := os.Stat(file.Path)
		if err != nil || !info.Mode().IsRegular() || path == textfile.Stdin {
			return
		}
		total += info.Size()
	}
	b.SetReread(func(counter *builder.Builder) error { return readPath(counter, path) }, total)
}

// rereadStart makes do with the start of the first stream.
func rereadStart(b *builder.Builder, f *textfile.File) {
	if b.Length.IsReady {
		return
	}
	start := bytes.Clone(f.Head())
	b.SetReread(func(counter *builder.Builder) error { return readStream(counter, bytes.NewReader(start)) }, 0)
}
