package workload

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"weak"

	"golang.org/x/sync/semaphore"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

// Loader returns a trace and the bytes that it holds. If it has to read the file, it does so
// under watch, which is that of [trace.ReadFileWatched], and calls it with 0 before it begins.
type Loader func(watch func(bytes int64) error) (*trace.Trace, int64, error)

// Supervisor runs a Loader, and answers for the memory of the trace.
type Supervisor func(Loader) (*trace.Trace, error)

type supervisorKey struct{}

// WithSupervisor returns a context for env.MakeContext, under which traces are loaded through s.
func WithSupervisor(ctx context.Context, s Supervisor) context.Context {
	return context.WithValue(ctx, supervisorKey{}, s)
}

type fileKey struct {
	path    string
	options trace.Options
	purpose builder.Purpose
	portion portion
}

type loadedFile struct {
	// lock is a mutex that a context can stop waiting for.
	lock  *semaphore.Weighted
	stamp string
	trace weak.Pointer[trace.Trace]
	bytes int64
	// stream holds what came from a pipe, which cannot be read again.
	stream *trace.Trace
	// keptEmpty reports that the trace was read with its requests of size 0.
	keptEmpty bool
}

var files = struct {
	sync.Mutex
	byKey map[fileKey]*loadedFile
	// recent keeps the last few traces alive between their users, unless they are supervised.
	recent [4]*trace.Trace
	loads  int
}{byKey: map[fileKey]*loadedFile{}}

// shared returns the one copy of a trace, which it reads if need be.
func shared(ctx context.Context, key fileKey) (*trace.Trace, error) {
	load := func(watch func(int64) error) (*trace.Trace, int64, error) {
		return entryFor(key).load(ctx, key, watch)
	}
	supervise, supervised := ctx.Value(supervisorKey{}).(Supervisor)
	if supervised {
		return supervise(load)
	}
	t, _, err := load(func(int64) error { return nil })
	if err == nil {
		keepAlive(t)
	}
	return t, err
}

func (f *loadedFile) load(ctx context.Context, key fileKey, watch func(int64) error) (*trace.Trace, int64, error) {
	err := f.lock.Acquire(ctx, 1)
	if err != nil {
		return nil, 0, err
	}
	defer f.lock.Release(1)
	stamp, isStream := stampOf(key.path)
	t := f.trace.Value()
	if t != nil && isStream && f.keptEmpty != key.options.KeepEmpty && hasEmptyRequests(t) {
		return nil, 0, errors.New("the log has requests of size 0, which count only with a capacity in objects, " +
			"and a pipe cannot be read twice; save it as a file, or give capacities of one kind")
	}
	if t != nil && stamp == f.stamp {
		return t, f.bytes, nil
	}
	read := readWhole
	if !key.portion.isWhole() {
		read = readPortion
	}
	t, held, err := read(ctx, key, watch)
	if err != nil {
		return nil, 0, err
	}
	f.stamp = stamp
	f.trace = weak.Make(t)
	f.bytes = held
	f.keptEmpty = key.options.KeepEmpty
	if isStream && key.portion.isWhole() {
		f.stream = t
	}
	return t, held, nil
}

func readWhole(ctx context.Context, key fileKey, watch func(int64) error) (t *trace.Trace, held int64, err error) {
	err = watch(0)
	if err != nil {
		return nil, 0, err
	}
	list, err := tracefile.ReadFile(key.path, builder.Options(key.options), key.purpose, func(bytes int64) error {
		held = bytes
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return watch(bytes)
	})
	if err != nil {
		return nil, 0, err
	}
	return (*trace.Trace)(requests.Freeze(list)), held, nil
}

// readPortion cuts a portion from the one copy of the whole trace, which it does not keep alive.
func readPortion(ctx context.Context, key fileKey, watch func(int64) error) (*trace.Trace, int64, error) {
	wholeKey := key
	wholeKey.portion = portion{}
	// held stays 0 if somebody else has the whole trace, and answers for it.
	var held int64
	hasBegun := false
	whole, wholeBytes, err := entryFor(wholeKey).load(ctx, wholeKey, func(bytes int64) error {
		held = bytes
		hasBegun = true
		return watch(bytes)
	})
	if err == nil && !hasBegun {
		err = watch(0)
	}
	if err != nil {
		return nil, 0, err
	}
	start, end := key.portion.among(whole.Len())
	share := float64(end-start) / float64(whole.Len())
	err = watch(held + int64(share*float64(wholeBytes)) + cuttingBytes(end-start, whole.Objects()))
	if err != nil {
		return nil, 0, err
	}
	t, err := key.portion.of(whole)
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w", key.path, err)
	}
	return t, builder.MemoryOf(ListOf(t)), nil
}

// hasEmptyRequests reports requests of size 0, whether they were kept or skipped.
func hasEmptyRequests(t *trace.Trace) bool {
	for i := range t.Len() {
		if t.Size(i) == 0 {
			return true
		}
	}
	return t.Reading().ZeroSizes > 0
}

func keepAlive(t *trace.Trace) {
	files.Lock()
	defer files.Unlock()
	if !slices.Contains(files.recent[:], t) {
		files.recent[files.loads%len(files.recent)] = t
		files.loads++
	}
}

func entryFor(key fileKey) *loadedFile {
	const tidyAbove = 256
	// One reading of a pipe must serve capacities of both kinds.
	if IsPipe(key.path) && key.portion.isWhole() {
		key.options.KeepEmpty = false
	}
	files.Lock()
	defer files.Unlock()
	if len(files.byKey) > tidyAbove {
		for old, file := range files.byKey {
			if file.lock.TryAcquire(1) {
				if file.trace.Value() == nil {
					delete(files.byKey, old)
				}
				file.lock.Release(1)
			}
		}
	}
	if files.byKey[key] == nil {
		files.byKey[key] = &loadedFile{lock: semaphore.NewWeighted(1)}
	}
	return files.byKey[key]
}

// IsPipe reports a path that cannot be read twice.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return path == textfile.Stdin || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// stampOf returns a text that changes when the file or folder does.
func stampOf(path string) (stamp string, isStream bool) {
	if IsPipe(path) {
		return "", true
	}
	paths := []string{path}
	if folder, err := textfile.ListFolder(path); err == nil {
		for _, file := range folder.Files {
			paths = append(paths, file.Path)
		}
	}
	var text strings.Builder
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return err.Error(), false
		}
		absolute, _ := filepath.Abs(path)
		fmt.Fprintln(&text, absolute, info.Size(), info.ModTime().UnixNano())
	}
	return text.String(), false
}
