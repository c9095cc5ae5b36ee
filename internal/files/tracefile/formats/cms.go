package formats

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// cmsFormat is the CSV of the CMS experiment's analysis jobs. Failed jobs are dropped.
var cmsFormat = format{
	name:   "cms",
	detect: func(s *table.Source) bool { return s.HeaderHas("JobSuccess", "Filename") },
	read: func(s *table.Source, b *builder.Builder) error {
		t := s.FindHeader()
		if t == nil {
			return errNoJobColumns
		}
		t.FindOwnColumns = func() error { return findCMSColumns(t, b) }
		return t.Read(s, b)
	},
}

var errNoJobColumns = errors.New("the header lacks the columns Filename and JobSuccess; pass --trace-format csv")

func findCMSColumns(t *table.Table, b *builder.Builder) error {
	success := schema.FindName(t.Names, "JobSuccess")
	if success == schema.Absent {
		return errNoJobColumns
	}
	t.Usual = ownColumns("id=Filename,size=Size,time=reqDay,type=DataType")
	for r, name := range t.Usual {
		if schema.FindName(t.Names, name) == schema.Absent {
			t.Usual[r] = ""
		}
	}
	t.Needs = success + 1
	t.Repair = func(fields [][]byte) ([][]byte, error) {
		if success >= len(fields) {
			return fields, nil
		}
		succeeded, err := parseSuccess(fields[success], t.Delimiter)
		if succeeded || err != nil {
			return fields, err
		}
		b.Reading.FailedJobs++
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
