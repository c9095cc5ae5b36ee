// Package store keeps objects on disk, as chunks with checksums. It knows nothing of what is
// worth keeping. docs/reference/proxy-node.md describes the format:
//
//	store.json           the version, the origin and the chunk size
//	heads/ID             one version of an object, without its body
//	chunks/ID.INDEX.CRC  one chunk of it, and nothing else
//
// A file gets its name only once it is whole, so a kill leaves nothing to repair. Nothing is
// synced: after a loss of power, the checksums find what did not reach the disk.
package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

const (
	// version 2 adds gated heads, which a reader of version 1 would serve to anyone.
	version = 2

	labelName, lockName     = "store.json", "lock"
	headsName, chunksName   = "heads", "chunks"
	partialSuffix           = ".partial"
	folderMode, contentMode = 0o700, 0o600
)

// label says what a store is for.
type label struct {
	Version   int    `json:"format_version"`
	Origin    string `json:"origin"`
	ChunkSize int64  `json:"chunk_size"`
}

// Store is a folder that one process has opened. It is safe for concurrent use.
type Store struct {
	chunkSize     int64
	lock          *flock.Flock
	heads, chunks *os.Root
	dir           string
	// label is as it is on disk. Once the store is open, only changes in the queue touch it.
	label label
	files *openFiles
	// brief has an entry for each file that is open for one piece.
	brief chan struct{}

	queueLock sync.Mutex
	queue     []func() error
	// flushing is held while the queue is carried out.
	flushing sync.Mutex
}

// Open makes a store in a folder, or opens the one there if it has this origin and chunk size.
func Open(dir, origin string, chunkSize int64) (*Store, error) {
	s := &Store{
		chunkSize: chunkSize,
		lock:      flock.New(filepath.Join(dir, lockName)),
		files:     newOpenFiles(),
		brief:     make(chan struct{}, maxBriefFiles),
	}
	err := s.open(dir, label{Version: version, Origin: origin, ChunkSize: chunkSize})
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("cannot use the folder %s: %w", dir, err)
	}
	return s, nil
}

func (s *Store) open(dir string, wanted label) error {
	var err error
	s.dir = dir
	s.label, err = claim(dir, wanted)
	if err != nil {
		return err
	}
	locked, err := s.lock.TryLock()
	if err != nil {
		return withRemedy(err)
	}
	if !locked {
		return errors.New("another node is using it; stop that, or choose another --dir")
	}
	s.heads, err = openFolder(filepath.Join(dir, headsName))
	if err != nil {
		return withRemedy(err)
	}
	s.chunks, err = openFolder(filepath.Join(dir, chunksName))
	return withRemedy(err)
}

func withRemedy(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; choose a --dir that can be written", err)
}

// claim checks the folder's label, or gives it one. It returns the one that it then has.
func claim(dir string, wanted label) (label, error) {
	err := os.MkdirAll(dir, folderMode)
	if err != nil {
		return label{}, withRemedy(err)
	}
	path := filepath.Join(dir, labelName)
	content, err := os.ReadFile(path)
	if err == nil {
		return readLabel(content, wanted)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return label{}, withRemedy(err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return label{}, withRemedy(err)
	}
	for _, entry := range entries {
		name := entry.Name()
		// Other files may stay, as the store deletes only inside these two.
		if strings.EqualFold(name, headsName) || strings.EqualFold(name, chunksName) {
			return label{}, fmt.Errorf("it has %q but no %s, so it is not a store; choose an empty --dir",
				name, labelName)
		}
	}
	return wanted, writeLabel(dir, wanted)
}

func writeLabel(dir string, l label) error {
	content, _ := json.Marshal(l) // A label always encodes.
	return atomicfile.WriteBytes(filepath.Join(dir, labelName), append(content, '\n'))
}

// upgrade keeps older readers out. Until a store needs that, they can still open it.
func (s *Store) upgrade() error {
	if s.label.Version == version {
		return nil
	}
	upgraded := s.label
	upgraded.Version = version
	err := writeLabel(s.dir, upgraded)
	if err == nil {
		s.label = upgraded
	}
	return err
}

func readLabel(content []byte, wanted label) (label, error) {
	var found label
	err := json.Unmarshal(content, &found)
	switch {
	case found.Version > version:
		return found, fmt.Errorf("it has format version %d, and this cachegym reads up to %d; upgrade cachegym",
			found.Version, version)
	case err != nil || found.Version < 1 || found.ChunkSize < 1:
		return found, fmt.Errorf("its %s is damaged; delete the folder, or choose another --dir", labelName)
	case found.Origin != wanted.Origin:
		return found, fmt.Errorf(
			"it holds objects of %s; choose another --dir, or if that origin has only moved, edit %s",
			found.Origin, labelName)
	case found.ChunkSize != wanted.ChunkSize:
		return found, fmt.Errorf("it has other chunks; pass --chunk-size %dB, or choose another --dir",
			found.ChunkSize)
	}
	return found, nil
}

func openFolder(path string) (*os.Root, error) {
	err := os.MkdirAll(path, folderMode)
	if err != nil {
		return nil, err
	}
	return os.OpenRoot(path)
}

// Close carries out the queue, and lets another process have the folder.
func (s *Store) Close() error {
	s.files.closeIdle()
	err := s.Flush()
	for _, root := range []*os.Root{s.heads, s.chunks} {
		if root != nil {
			err = errors.Join(err, root.Close())
		}
	}
	return errors.Join(err, s.lock.Unlock())
}

// later queues a change. A caller can thus order its changes under a lock of its own, and wait
// for the disk outside it.
func (s *Store) later(change func() error) {
	s.queueLock.Lock()
	defer s.queueLock.Unlock()
	s.queue = append(s.queue, change)
}

// Queued reports whether any change waits for Flush.
func (s *Store) Queued() bool {
	s.queueLock.Lock()
	defer s.queueLock.Unlock()
	return len(s.queue) > 0
}

// Flush returns once every change that was queued before it has been tried, with the first error.
func (s *Store) Flush() error {
	s.flushing.Lock()
	defer s.flushing.Unlock()
	s.queueLock.Lock()
	queue := s.queue
	s.queue = nil
	s.queueLock.Unlock()
	var first error
	for _, change := range queue {
		first = cmp.Or(first, change())
	}
	return first
}

func (s *Store) removeLater(folder *os.Root, name string) {
	s.later(func() error {
		err := folder.Remove(name)
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
}
