package trace

import "slices"

// suspect is a column that is not used, and whose values may show that it should be.
type suspect struct {
	column  int
	fires   func(fields [][]byte) bool
	warning string
}

// suspect has a warning given at the first row in which a column passes a test.
func (m *rowReader) suspect(column int, passes func(field []byte) bool, warning string) {
	fires := func(fields [][]byte) bool { return passes(cell(fields, column)) }
	m.suspects = append(m.suspects, suspect{column, fires, warning})
}

func (m *rowReader) checkSuspects(fields [][]byte) {
	m.suspects = slices.DeleteFunc(m.suspects, func(s suspect) bool {
		fires := s.fires(fields)
		if fires {
			m.b.warn("%s", s.warning)
		}
		return fires
	})
}

// changes returns a test that passes the second value that it is given, blank ones aside.
func changes() func(field []byte) bool {
	first := ""
	return func(field []byte) bool {
		if first == "" && !isBlank(field) {
			first = string(field)
		}
		return !isBlank(field) && string(field) != first
	}
}
