package trace

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// cmsFormat is the CSV of the CMS experiment's analysis jobs. Failed jobs are dropped.
var cmsFormat = format{
	name: "cms",
	detect: func(s *source) bool {
		t := s.findHeader()
		return t != nil && findName(t.header, "JobSuccess") != absent && findName(t.header, "Filename") != absent
	},
	read: func(s *source, b *builder) error {
		t := s.findHeader()
		if t == nil || findName(t.header, "JobSuccess") == absent {
			return errors.New("no header has the columns Filename and JobSuccess; leave out --trace-format")
		}
		preset := noPositions
		for r, name := range [roleCount]string{"Filename", "Size", "reqDay", "DataType"} {
			preset[r] = findName(t.header, name)
		}
		success := findName(t.header, "JobSuccess")
		t.needs, t.drop = success+1, func(fields [][]byte) (bool, error) {
			if success >= len(fields) {
				return false, nil
			}
			succeeded, err := strconv.ParseBool(string(fields[success]))
			if err != nil {
				number, err := textfile.Number(fields[success], t.delimiter)
				succeeded = number != 0
				if err != nil {
					return false, fmt.Errorf("JobSuccess %q is neither true nor false",
						textfile.Excerpt(fields[success]))
				}
			}
			if !succeeded {
				b.reading.FailedJobs++
			}
			return !succeeded, nil
		}
		var err error
		t.at, err = s.columns.locate(t.header, preset)
		if err != nil {
			return err
		}
		return t.read(s, b)
	},
}
