package formats

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/recording"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// recordingFormat is what the package cache records: CSV under a title that states its sample of the keys.
var recordingFormat = format{
	name:   "recording",
	detect: func(s *table.Source) bool { return recordingTitle(s) != nil },
	read: func(s *table.Source, b *builder.Builder) error {
		title := recordingTitle(s)
		if title == nil {
			return errors.New("it does not start with the title of a recording; leave out --trace-format")
		}
		sample, err := recording.ParseTitle(string(textfile.Trim(title.Text)))
		if err != nil {
			return fmt.Errorf("line %d: %w", title.Number, err)
		}
		if sample < 1 {
			b.Reading.RecordedSample = sample
		}
		t, err := layOut(s, b)
		if err != nil {
			return err
		}
		t.TicksPerSecond = schema.InUnit(1)
		t.CheckComment = func(line []byte) error { return checkLaterTitle(string(line), sample) }
		return t.Read(s, b)
	},
}

// checkLaterTitle lets recordings be joined into one file only if they have the same sample.
func checkLaterTitle(line string, firstSample float64) error {
	if !recording.IsTitle(line) {
		return nil
	}
	sample, err := recording.ParseTitle(line)
	if err == nil && sample != firstSample {
		return errors.New("a recording with another sample of the keys starts here; split the file")
	}
	return err
}

// recordingTitle returns nil if there is none.
func recordingTitle(s *table.Source) *textfile.Line {
	for _, line := range s.Lines[:min(len(s.Lines), table.MaxTitleLines)] {
		if recording.IsTitle(string(textfile.Trim(line.Text))) {
			return &line
		}
	}
	return nil
}
