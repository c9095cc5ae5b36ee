package trace

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// readPath adds the requests of a file, or of each file in a folder.
func (b *builder) readPath(path string) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		f, err := textfile.Open(path)
		if err != nil {
			return err
		}
		return b.readFrom(f)
	}
	files, err := textfile.DataFiles(path)
	if err != nil {
		return err
	}
	b.remark("%d files in the order of their names", len(files))
	for _, file := range files {
		had, before := [3]bool{b.sized, b.timed, b.typed}, b.count
		sample := b.reading.RecordedSample
		err := b.readPath(file)
		switch {
		case before == 0 || err != nil && !errors.Is(err, errLimit):
		case had != [3]bool{b.sized, b.timed, b.typed}:
			err = errors.New("its columns differ from those of the files before it; " +
				"make them alike, or move it out of the folder")
		case sample != b.reading.RecordedSample:
			err = errors.New("it has another sample of the keys than the files before it; move it out of the folder")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(file), err)
		}
	}
	return nil
}
