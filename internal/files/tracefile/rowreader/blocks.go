package rowreader

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// blockCutter turns a request for some bytes into one for each block that they touch.
type blockCutter struct {
	blockBytes uint64
	// placeBytes is what the key's place counts.
	placeBytes uint64
	// byRange reports that the key names a whole object, and a range column the part of it.
	byRange bool
	// first and count are the blocks of the present row.
	first, count uint64
	digits       []byte
}

// newBlockCutter works out the units of a disk request's offset and size.
func (m *Reader) newBlockCutter() (*blockCutter, error) {
	s := m.schema
	c := &blockCutter{blockBytes: uint64(m.B.BlockSize)}
	if m.At[schema.Size] == schema.Absent {
		return nil, errors.New("--block-size needs the size of each request; name it with --columns size=NAME")
	}
	if m.rangeStart != schema.Absent {
		c.byRange = true
		m.B.Remark("a request is split into the blocks of %d bytes that %s covers", c.blockBytes, s.Name(m.rangeStart))
		return c, nil
	}
	isPlace := func(v string) bool {
		_, err := parsePlace([]byte(v), s.Delimiter)
		return err == nil
	}
	if len(s.Values(m.Key.Main)) > 0 && !s.Mostly(m.Key.Main, isPlace) {
		return nil, fmt.Errorf("--block-size needs an offset, and %s does not hold numbers; "+
			"end the key with the offset's column, as in --columns id=file+offset", m.keyName)
	}
	c.placeBytes = m.placeUnit(c)
	m.B.Remark("a request is split into blocks of %d bytes, and its offset is column %s, in %s",
		c.blockBytes, m.keyName, unitName(c.placeBytes))
	isTiny := func(v string) bool { return len(v) < len(strconv.Itoa(schema.SectorBytes)) }
	if m.sizes.unit == 1 && s.Mostly(m.At[schema.Size], isTiny) {
		m.B.Warn("most sizes are under 100 and were taken as bytes; if they count sectors, pass --size-unit 512")
	}
	return c, nil
}

func unitName(bytes uint64) string {
	if bytes == 1 {
		return "bytes"
	}
	return fmt.Sprintf("units of %d bytes", bytes)
}

// placeUnit goes by the column's name, and else by its values: a disk is read in whole sectors, so
// places that are no multiples of one cannot be bytes.
func (m *Reader) placeUnit(c *blockCutter) uint64 {
	s := m.schema
	isAligned := func(v string) bool {
		place, _ := parsePlace([]byte(v), s.Delimiter) // What is no number is refused with its line.
		return place%schema.SectorBytes == 0
	}
	wholeSectors := m.sizes.unit%schema.SectorBytes == 0 || schema.Share(s.Values(m.At[schema.Size]), isAligned) == 1
	switch {
	case s.InSectors || schema.SectorNames.HasLeaf(m.keyName):
		return schema.SectorBytes
	case schema.BlockNames.HasLeaf(m.keyName):
		return c.blockBytes
	case !schema.OffsetNames.HasLeaf(m.keyName) && wholeSectors && !s.Mostly(m.Key.Main, isAligned):
		return schema.SectorBytes
	}
	return 1
}

func parsePlace(field []byte, delimiter byte) (uint64, error) {
	if place, isPlain := textfile.Uint(field); isPlain {
		return place, nil
	}
	if digits, isHex := strings.CutPrefix(string(field), "0x"); isHex {
		return strconv.ParseUint(digits, 16, 64)
	}
	place, err := textfile.Count(field, delimiter)
	return uint64(place), err
}

// cut finds the blocks of a row.
func (m *Reader) cut(fields [][]byte) error {
	c := m.blocks
	size := uint64(m.Request.Size)
	var start uint64
	if c.byRange {
		start, size = m.byteRange(fields, size)
	} else {
		place, err := parsePlace(fields[m.Key.Main], m.schema.Delimiter)
		if err != nil || place > math.MaxInt64/c.placeBytes {
			return fmt.Errorf("the offset %q is not a whole number of bytes below 2^63",
				textfile.Excerpt(fields[m.Key.Main]))
		}
		start = place * c.placeBytes
	}
	c.first = start / c.blockBytes
	c.count = 0
	if size > 0 {
		c.count = (start+size-1)/c.blockBytes - c.first + 1
	}
	// The blocks share the cost of their row.
	if m.Request.Cost > 0 && c.count > 0 {
		m.Request.Cost /= float64(c.count)
	}
	if c.count > MaxRepeats {
		return fmt.Errorf("its %d blocks are over the limit of %d; use a larger --block-size", c.count, MaxRepeats)
	}
	return nil
}

// addBlocks adds a request for each block of the row.
func (m *Reader) addBlocks(fields [][]byte) error {
	c := m.blocks
	if c.count == 0 {
		m.B.Reading.ZeroSizes++
		return m.B.CountRow()
	}
	m.Request.Size = int64(c.blockBytes)
	for block := c.first; block < c.first+c.count; block++ {
		if c.byRange {
			c.digits = AppendQuoted(c.digits[:0], m.joinKey(fields, fields[m.Key.Main]))
			c.digits = strconv.AppendUint(c.digits, block, 10)
			m.Request.SetKey(c.digits)
		} else {
			c.digits = strconv.AppendUint(c.digits[:0], block, 10)
			m.setKey(fields, c.digits)
		}
		if err := m.addRequest(); err != nil {
			return err
		}
	}
	return nil
}

// rangePattern matches a first byte, alone or as the headers Range and Content-Range have it.
var rangePattern = regexp.MustCompile(`^(?:bytes(?:=| |%20|\+))?(\d{1,18})(?:-(\d{0,18}))?`)

// byteRange returns the part of its object that a row asks for. Without a range that is its size from the start.
func (m *Reader) byteRange(fields [][]byte, rowSize uint64) (start, size uint64) {
	parts := rangePattern.FindSubmatch(textfile.Cell(fields, m.rangeStart))
	if parts == nil {
		return 0, rowSize
	}
	start, _ = strconv.ParseUint(string(parts[1]), 10, 63) // The pattern admits only numbers that fit.
	lastText := parts[2]
	if len(lastText) == 0 {
		lastText = textfile.Cell(fields, m.rangeEnd)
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
	if textfile.IsBlank(field) || string(field) == "0" || string(field) == "-1" {
		return false
	}
	parts := rangePattern.FindSubmatch(field)
	return parts == nil || len(bytes.Trim(parts[1], "0")) > 0
}
