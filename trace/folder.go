package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// readPath adds the requests of a file, or of each file in a folder.
func (b *builder) readPath(path string) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return b.readFile(path, nil)
	}
	folder, err := textfile.ListFolder(path)
	if err != nil {
		return err
	}
	if folder.Skipped != nil {
		b.warn("the folders %s inside it were not read; move their files up if they belong to the trace",
			listNames(folder.Skipped))
	}
	starts, err := b.startsOf(folder.Files)
	if err != nil {
		return err
	}
	if starts == nil {
		b.remark("%d files in the order of their names", len(folder.Files))
		return b.readFiles(folder.Files, false)
	}
	b.remark("%d files in the order of their times", len(folder.Files))
	slices.SortStableFunc(folder.Files, func(x, y textfile.Member) int {
		return cmp.Compare(starts[x.Path], starts[y.Path])
	})
	// Times that count from the start of each file would only look as if they overlapped.
	shareAClock := folder.IsDataset || starts[folder.Files[0].Path] >= recentSeconds
	b.storesTimes = b.storesTimes || shareAClock
	return b.readFiles(folder.Files, shareAClock)
}

// startsOf returns the first time in each file, or nil unless all that have a request have one.
func (b *builder) startsOf(files []textfile.Member) (map[string]float64, error) {
	if len(files) == 1 {
		return nil, nil
	}
	starts := map[string]float64{}
	for _, file := range files {
		// A pipe cannot be read twice.
		if info, err := os.Stat(file.Path); err != nil || !info.Mode().IsRegular() {
			return nil, nil //nolint:nilerr // The reading proper reports it.
		}
		probe := newBuilder(Options{Format: b.Format, SkipBadRows: b.SkipBadRows, Limit: 1, KeepEmpty: true})
		probe.chosen = b.chosen
		probe.delimiter = b.delimiter
		probe.watch = b.watch
		err := probe.readFile(file.Path, file.Partition)
		switch {
		case err == nil:
			starts[file.Path] = math.Inf(1)
		case errors.Is(err, errLimit) && probe.timed && probe.order.unread == 0 && !probe.order.doubtful:
			starts[file.Path] = probe.order.first
		default:
			return nil, nil
		}
		if err := b.report(); err != nil {
			return nil, err
		}
	}
	return starts, nil
}

// readFiles reads some files as one. If they share a clock and overlap, their requests are to be merged.
func (b *builder) readFiles(files []textfile.Member, shareAClock bool) error {
	for _, file := range files {
		before := b.count
		sample := b.reading.RecordedSample
		had := b.found
		b.order.fileStart = b.count
		err := b.readFile(file.Path, file.Partition)
		switch {
		case before == 0 || err != nil && !errors.Is(err, errLimit):
		case had != b.found:
			err = errors.New("its columns differ from those of the files before it; " +
				"make them alike, or move it out of the folder")
		case sample != b.reading.RecordedSample:
			err = errors.New("it has another sample of the keys than the files before it; move it out of the folder")
		}
		b.mergesByTime = shareAClock && b.order.overlaps && b.order.unread == 0
		if b.mergesByTime {
			b.remark("the files overlap in time, so their requests were merged")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	return nil
}
