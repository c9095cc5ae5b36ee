package trace

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// maxSize is the largest that a float holds exactly.
const maxSize = 1 << 53

// sizeReader reads a column of sizes.
type sizeReader struct {
	// unit is the bytes that 1 stands for.
	unit int64
	// keySize is absent, or a column that is added to the size.
	keySize int
	// zeroIsMiss reports a log of keys and values, in which a read that found nothing has a value of size 0.
	zeroIsMiss bool
}

// unitWords are the units that a folded name may have.
const unitWords = "[kmgt]i?b|[kmg]bytes?|(?:kilo|mega|giga|kibi|mebi|gibi)bytes?"

var (
	// unitInFoldedName matches sizeKB and kb_sent, and unitAfterName any name such as "payload (MB)".
	unitInFoldedName = regexp.MustCompile(`^(?:.*(?:size|length|len|sent|response)(?:in)?)?(` + unitWords +
		`)(?:sent|size|out|read)?$`)
	unitAfterName = regexp.MustCompile(`(?i)[^a-z](` + unitWords + `)\W*$`)
	httpStatus    = regexp.MustCompile(`^[1-5]\d\d$`)
	// sizeWithUnit matches a cell such as 1.5 MiB.
	sizeWithUnit = regexp.MustCompile(`^(\d[\d.,]*) ?([kKMGT]i?B|B)$`)
)

// unitInName returns the bytes of the unit that a column's name gives, or 1.
func unitInName(name string) int64 {
	if sectorCountNames.has(name) {
		return sectorBytes
	}
	found := unitInFoldedName.FindStringSubmatch(textfile.Fold(name))
	if found == nil {
		found = unitAfterName.FindStringSubmatch(name)
	}
	if found == nil {
		return 1
	}
	word := strings.ToLower(found[1])
	symbol := word[:1] + "b"
	if strings.HasSuffix(word, "ib") || strings.Contains(word, "bibyte") {
		symbol = word[:1] + "ib"
	}
	bytes, _ := textfile.ByteUnit(symbol) // The patterns admit only known ones.
	return bytes
}

func (m *rowReader) bindSizes(chosen columnChoice) {
	s := m.schema
	column := m.at[roleSize]
	m.sizes = sizeReader{unit: 1, keySize: absent}
	if column == absent {
		return
	}
	if s.keySize != "" && chosen[roleSize] == "" {
		m.sizes.keySize = findName(s.names, s.keySize)
	}
	if m.sizes.keySize != absent {
		m.b.remark("a size includes %s", s.keySize)
	}
	m.sizes.unit = m.b.SizeUnit
	if m.sizes.unit == 0 {
		m.sizes.unit = unitInName(s.name(column))
	}
	if m.sizes.unit != 1 {
		m.b.remark("a size counts %s", unitName(uint64(m.sizes.unit)))
	}
	m.sizes.zeroIsMiss = m.isKeyValueLog()
}

// isKeyValueLog rules out a web server, whose 0 is the body of a 304, and a disk.
func (m *rowReader) isKeyValueLog() bool {
	s := m.schema
	main := m.key.main
	if s.mostly(main, isWebPath) || webNames.hasLeaf(s.name(main)) || isPlaceName(s.name(main)) || s.inSectors {
		return false
	}
	if status := s.firstNamed(statusNames); status != absent && s.mostly(status, httpStatus.MatchString) {
		return false
	}
	hasOperations := m.at[roleOperation] != absent && s.mostly(m.at[roleOperation], isOperationName)
	return hasOperations || s.keySize != "" || valueSizeNames.has(s.name(m.at[roleSize])) ||
		s.firstNamed(hitNames) != absent
}

// parseSize sets the request's size, and says whether the log knows it.
func (m *rowReader) parseSize(fields [][]byte) (err error) {
	r := &m.request
	field := cell(fields, m.at[roleSize])
	r.size = 0
	r.sizeState = sizeKnown
	if len(field) > 0 || m.at[roleOperation] == absent {
		r.size, err = m.parseAmount(field)
	}
	if r.size <= 0 || m.action.change == opModify {
		r.sizeState = m.stateOfSize(fields)
	}
	if r.sizeState != sizeKnown {
		r.size = max(r.size, 0)
		m.b.hasExtras = true
	} else if m.action.reads {
		m.b.hasSizedReads = true
	}
	if m.sizes.keySize != absent && err == nil {
		var more int64
		more, err = m.parseAmount(cell(fields, m.sizes.keySize))
		r.size += max(more, 0)
	}
	return err
}

// stateOfSize takes a row whose size is in doubt.
func (m *rowReader) stateOfSize(fields [][]byte) sizeState {
	a := m.action
	switch {
	case m.request.size < 0:
		m.b.hasUnknownSizes = true
		return sizeUnknown
	case m.request.size > 0:
		// The size of an append is that of the added part.
		word := strings.ToLower(string(cell(fields, m.at[roleOperation])))
		if word == "append" || word == "prepend" {
			return sizeMissed
		}
	case m.request.operation == OpDelete || a.change.stores():
	case m.sizes.zeroIsMiss:
		return sizeMissed
	case m.b.Operations == applyAll:
		return sizeBlank
	}
	return sizeKnown
}

// parseAmount returns bytes, or -1 if the log says that they are unknown. The dash of web servers is 0.
func (m *rowReader) parseAmount(field []byte) (int64, error) {
	unit := m.sizes.unit
	if count, isPlain := textfile.Uint(field); isPlain && unit == 1 && count <= maxSize {
		return int64(count), nil
	}
	if string(field) == "-" {
		return 0, nil
	}
	digits := field
	if parts := sizeWithUnit.FindSubmatch(field); parts != nil {
		digits = parts[1]
		unit, _ = textfile.ByteUnit(string(parts[2])) // The pattern admits only known ones.
	}
	amount, err := textfile.Number(digits, m.schema.delimiter)
	bytes := amount * float64(unit)
	switch {
	case err != nil:
		return 0, fmt.Errorf("size %w", err)
	case amount == -1:
		return -1, nil
	case bytes < 0 || bytes >= maxSize:
		return 0, fmt.Errorf("size %q is not a whole number from 0 to 2^53", textfile.Excerpt(field))
	case unit == 1 && bytes != math.Trunc(bytes):
		return 0, fmt.Errorf("size %q is not a whole number of bytes (if the sizes have a unit, "+
			"give it, as in --size-unit 1KiB)", textfile.Excerpt(field))
	}
	return int64(math.Round(bytes)), nil
}
