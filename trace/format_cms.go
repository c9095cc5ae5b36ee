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
		return t != nil && findName(t.names, "JobSuccess") != absent && findName(t.names, "Filename") != absent
	},
	read: func(s *source, b *builder) error {
		t := s.findHeader()
		if t == nil || findName(t.names, "JobSuccess") == absent {
			return errors.New("no header has the columns Filename and JobSuccess; leave out --trace-format")
		}
		for r, name := range (columnChoice{"Filename", "Size", "reqDay", "DataType"}) {
			if name != "" && findName(t.names, name) != absent {
				t.usual[r] = name
			}
		}
		success := findName(t.names, "JobSuccess")
		t.needs = success + 1
		t.mend = func(fields [][]byte) ([][]byte, error) {
			if success >= len(fields) {
				return fields, nil
			}
			succeeded, err := parseSuccess(fields[success], t.delimiter)
			if succeeded || err != nil {
				return fields, err
			}
			b.reading.FailedJobs++
			return nil, nil
		}
		return t.read(s, b)
	},
}

func parseSuccess(field []byte, delimiter byte) (bool, error) {
	if succeeded, err := strconv.ParseBool(string(field)); err == nil {
		return succeeded, nil
	}
	number, err := textfile.Number(field, delimiter)
	if err != nil {
		return false, fmt.Errorf("JobSuccess %q is neither true nor false", textfile.Excerpt(field))
	}
	return number != 0, nil
}
