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
		if t == nil {
			return errNoJobColumns
		}
		t.findOwnColumns = func() error { return findCMSColumns(t, b) }
		return t.read(s, b)
	},
}

var errNoJobColumns = errors.New("the header lacks the columns Filename and JobSuccess; pass --trace-format csv")

func findCMSColumns(t *table, b *builder) error {
	success := findName(t.names, "JobSuccess")
	if success == absent {
		return errNoJobColumns
	}
	t.usual = columnChoice{roleID: "Filename", roleSize: "Size", roleTime: "reqDay", roleType: "DataType"}
	for r, name := range t.usual {
		if findName(t.names, name) == absent {
			t.usual[r] = ""
		}
	}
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
	return nil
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
