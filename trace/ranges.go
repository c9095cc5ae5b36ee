package trace

import (
	"bytes"
	"regexp"
	"strconv"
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

// checkRange warns at the first row that asks for a later part of an object, since the key does not tell parts apart.
func (m *rowReader) checkRange(fields [][]byte) {
	field := cell(fields, m.rangeStart)
	// Meta's CDN writes -1 for no range.
	if isBlank(field) || string(field) == "0" || string(field) == "-1" {
		return
	}
	parts := rangePattern.FindSubmatch(field)
	if parts != nil && len(bytes.Trim(parts[1], "0")) == 0 {
		return
	}
	m.b.warn("the range column %s is not used, so all parts of an object count as one; if they are cached apart, "+
		"pass --columns id=%s+%[1]s, or --block-size", m.schema.name(m.rangeStart), m.schema.joinedName(m.key.all()))
	m.rangeUnused = false
}
