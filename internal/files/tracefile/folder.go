package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// readPath adds the requests of a file, or of each file in a folder.
func readPath(b *builder.Builder, path string) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return readFile(b, path, nil)
	}
	folder, err := textfile.ListFolder(path)
	if err != nil {
		return err
	}
	if folder.Skipped != nil {
		b.Warn("the folders %s inside it were not read; move their files up if they belong to the trace",
			textfile.ListNames(folder.Skipped))
	}
	starts, err := startsOf(b, folder.Files)
	if err != nil {
		return err
	}
	if starts == nil {
		b.Remark("%d files in the order of their names", len(folder.Files))
		return readFiles(b, folder.Files, false)
	}
	b.Remark("%d files in the order of their times", len(folder.Files))
	slices.SortStableFunc(folder.Files, func(x, y textfile.Member) int {
		return cmp.Compare(starts[x.Path], starts[y.Path])
	})
	// Times that count from the start of each file would only look as if they overlapped.
	shareAClock := folder.IsDataset || starts[folder.Files[0].Path] >= schema.RecentSeconds
	b.StoresTimes = b.StoresTimes || shareAClock
	return readFiles(b, folder.Files, shareAClock)
}

// startsOf returns the first time in each file, or nil unless all that have a request have one.
func startsOf(b *builder.Builder, files []textfile.Member) (map[string]float64, error) {
	if len(files) == 1 {
		return nil, nil
	}
	starts := map[string]float64{}
	for _, file := range files {
		// A pipe cannot be read twice.
		if info, err := os.Stat(file.Path); err != nil || !info.Mode().IsRegular() {
			return nil, nil //nolint:nilerr // The reading proper reports it.
		}
		options := builder.Options{Format: b.Format, SkipBadRows: b.SkipBadRows, Limit: 1, KeepEmpty: true}
		probe := builder.New(options, builder.Purpose{Prompts: b.Purpose.Prompts})
		probe.ChosenColumns = b.ChosenColumns
		probe.ChosenDelimiter = b.ChosenDelimiter
		probe.Watch = b.Watch
		err := readFile(probe, file.Path, file.Partition)
		switch {
		case err == nil:
			starts[file.Path] = math.Inf(1)
		case errors.Is(err, builder.ErrLimit) && probe.Timed && probe.Order.Unread == 0 && !probe.Order.Doubtful:
			starts[file.Path] = probe.Order.First
		default:
			return nil, nil
		}
		if err := b.ReportMemory(); err != nil {
			return nil, err
		}
	}
	return starts, nil
}

// readFiles reads some files as one. If they share a clock and overlap, their requests are to be merged.
func readFiles(b *builder.Builder, files []textfile.Member, shareAClock bool) error {
	for _, file := range files {
		before := b.Count
		sample := b.Reading.RecordedSample
		had := b.Found
		b.Order.FileStart = b.Count
		b.FileName = file.Name
		err := readFile(b, file.Path, file.Partition)
		switch {
		case before == 0 || err != nil && !errors.Is(err, builder.ErrLimit):
		case had != b.Found:
			err = errors.New("its columns differ from those of the files before it; " +
				"make them alike, or move it out of the folder")
		case sample != b.Reading.RecordedSample:
			err = errors.New("it has another sample of the keys than the files before it; move it out of the folder")
		}
		b.MergesByTime = shareAClock && b.Order.Overlaps && b.Order.Unread == 0
		if b.MergesByTime {
			b.Remark("the files overlap in time, so their requests were merged")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	return nil
}
