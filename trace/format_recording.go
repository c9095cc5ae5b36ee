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
		return csvFormat.read(s, b)
	},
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
