package rowreader

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// suspect is a column that is not used, and whose values may show that it should be.
type suspect struct {
	column  int
	fires   func(fields [][]byte) bool
	warning string
}

// suspect has a warning given at the first row in which a column passes a test.
func (m *Reader) suspect(column int, passes func(field []byte) bool, warning string) {
	fires := func(fields [][]byte) bool { return passes(textfile.Cell(fields, column)) }
	m.suspects = append(m.suspects, suspect{column, fires, warning})
}

func (m *Reader) checkSuspects(fields [][]byte) {
	m.suspects = slices.DeleteFunc(m.suspects, func(s suspect) bool {
		fires := s.fires(fields)
		if fires {
			m.B.Warn("%s", s.warning)
		}
		return fires
	})
}

// changes returns a test that passes the second value that it is given, blank ones aside.
func changes() func(field []byte) bool {
	first := ""
	return func(field []byte) bool {
		if first == "" && !textfile.IsBlank(field) {
			first = string(field)
		}
		return !textfile.IsBlank(field) && string(field) != first
	}
}

// suspectRanges warns at the first row that asks for a part of an object, if the key does not tell parts apart.
func (m *Reader) suspectRanges() {
	s := m.schema
	if m.rangeStart != schema.Absent {
		m.suspect(m.rangeStart, asksForLaterPart, fmt.Sprintf(
			"the range column %s is not used, so all parts of an object count as one; if they are cached apart, "+
				"pass --columns id=%s+%[1]s, or --block-size", s.Name(m.rangeStart), s.JoinedName(m.Key.All())))
	}
	status := s.FirstNamed(schema.StatusNames)
	ranges := s.RangeColumn()
	if status == schema.Absent || schema.IsPlaceName(m.keyName) || m.B.Purpose.Server == builder.Nginx {
		return
	}
	m.suspects = append(m.suspects, suspect{
		column: status,
		fires: func(fields [][]byte) bool {
			return string(textfile.Cell(fields, status)) == "206" && textfile.IsBlank(textfile.Cell(fields, ranges))
		},
		warning: "some responses are partial (206), and the log does not give their ranges, so all parts of an " +
			"object count as one; if they are cached apart, log the Range header too",
	})
}
