package trace

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/recording"
	"github.com/cachegym/cachegym/internal/files/textfile"
)

// recordingFormat is what the package cache records: CSV under a title that states its sample of the keys.
var recordingFormat = format{
	name:   "recording",
	detect: func(s *source) bool { return s.recordingTitle() != nil },
	read: func(s *source, b *builder) error {
		title := s.recordingTitle()
		if title == nil {
			return errors.New("it does not start with the title of a recording; leave out --trace-format")
		}
		sample, err := recording.ParseTitle(string(textfile.Trim(title.Text)))
		if err != nil {
			return fmt.Errorf("line %d: %w", title.Number, err)
		}
		if sample < 1 {
			b.reading.RecordedSample = sample
		}
		t, err := s.layOut(b)
		if err != nil {
			return err
		}
		t.ticksPerSecond = inUnit(1)
		t.checkComment = func(line []byte) error { return checkLaterTitle(string(line), sample) }
		return t.read(s, b)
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
func (s *source) recordingTitle() *textfile.Line {
	for _, line := range s.sample[:min(len(s.sample), maxTitleLines)] {
		if recording.IsTitle(string(textfile.Trim(line.Text))) {
			return &line
		}
	}
	return nil
}
