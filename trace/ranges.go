package trace

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// rangePattern matches a first byte, alone or as the headers Range and Content-Range have it.
var rangePattern = regexp.MustCompile(`^(?:bytes(?:=| |%20|\+))?(\d{1,18})(?:-(\d{0,18}))?`)

// byteRange returns the part of its object that a row asks for. Without a range that is its size from the start.
func (m *rowReader) byteRange(fields [][]byte, rowSize uint64) (start, size uint64) {
	parts := rangePattern.FindSubmatch(cell(fields, m.rangeStart))
	if parts == nil {
		return 0, rowSize
	}
	start, _ = strconv.ParseUint(string(parts[1]), 10, 63) // The pattern admits only numbers that fit.
	lastText := parts[2]
	if len(lastText) == 0 {
		lastText = cell(fields, m.rangeEnd)
	}
	last, err := strconv.ParseUint(string(lastText), 10, 62)
	if err != nil || last < start {
		return start, rowSize
	}
	return start, last - start + 1
}

// asksForLaterPart reports a range that does not start at the object's first byte.
func asksForLaterPart(field []byte) bool {
	// Meta's CDN writes -1 for no range.
	if isBlank(field) || string(field) == "0" || string(field) == "-1" {
		return false
	}
	parts := rangePattern.FindSubmatch(field)
	return parts == nil || len(bytes.Trim(parts[1], "0")) > 0
}

// headerRange matches a range as the headers have it, anywhere in some text.
var headerRange = regexp.MustCompile(`\bbytes[= ](\d+-\d*|-\d+)(, ?\d*-\d*)*`)

func isHeaderRange(text string) bool {
	return strings.HasPrefix(text, "bytes") && headerRange.MatchString(text)
}

// rangeIn returns the first range in some text, or nil.
func rangeIn(text []byte) []byte {
	if !bytes.Contains(text, []byte("bytes")) {
		return nil
	}
	return headerRange.Find(text)
}

// rangeColumn goes by the names, and else by the values.
func (s *schema) rangeColumn() int {
	if column := s.firstNamed(rangeNames); column != absent || s.complete {
		return column
	}
	return s.first(func(column int) bool { return s.mostly(column, isHeaderRange) })
}

// suspectRanges warns at the first row that asks for a part of an object, if the key does not tell parts apart.
func (m *rowReader) suspectRanges() {
	s := m.schema
	if m.rangeStart != absent {
		m.suspect(m.rangeStart, asksForLaterPart, fmt.Sprintf(
			"the range column %s is not used, so all parts of an object count as one; if they are cached apart, "+
				"pass --columns id=%s+%[1]s, or --block-size", s.name(m.rangeStart), s.joinedName(m.key.all())))
	}
	status := s.firstNamed(statusNames)
	ranges := s.rangeColumn()
	if status == absent || isPlaceName(s.name(m.key.main)) {
		return
	}
	m.suspects = append(m.suspects, suspect{
		column: status,
		fires: func(fields [][]byte) bool {
			return string(cell(fields, status)) == "206" && isBlank(cell(fields, ranges))
		},
		warning: "some responses are partial (206), and the log does not give their ranges, so all parts of an " +
			"object count as one; if they are cached apart, log the Range header too",
	})
}
