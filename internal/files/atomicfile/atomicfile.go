// Package atomicfile writes files so that a reader sees the old content or the
// new, never a part.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces path with what fill writes. On an error the old file stays.
// Missing folders are made.
func Write(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	err = fill(buffered)
	if err == nil {
		err = errors.Join(buffered.Flush(), file.Sync())
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// WriteBytes is Write for content that is at hand.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Probe reports whether path can be written, so that long work can fail first.
func Probe(path string) error {
	file, err := create(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// ProbeFolder is Probe for a folder that is to get files.
func ProbeFolder(folder string) error {
	if Probe(filepath.Join(folder, ".probe")) != nil {
		return fmt.Errorf("cannot write into %s; name a folder that can be written", folder)
	}
	return nil
}

func create(path string) (*os.File, error) {
	_, name := filepath.Split(path)
	if info, err := os.Stat(path); name == "" || err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot write %s: it is a folder or a device; name a file", path)
	}
	folder := filepath.Dir(path)
	err := os.MkdirAll(folder, 0o777)
	if err == nil {
		var file *os.File
		file, err = os.OpenFile(
			filepath.Join(folder, ".partial-"+rand.Text()),
			os.O_WRONLY|os.O_CREATE|os.O_EXCL,
			0o666,
		)
		if err == nil {
			return file, nil
		}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return nil, fmt.Errorf("cannot write %s: %w; choose another folder", path, err)
}
