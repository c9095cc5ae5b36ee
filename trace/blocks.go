package trace

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const sectorBytes = 512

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
func (m *rowReader) newBlockCutter() (*blockCutter, error) {
	s := m.schema
	c := &blockCutter{blockBytes: uint64(m.b.BlockSize)}
	if m.at[roleSize] == absent {
		return nil, errors.New("--block-size needs the size of each request; name it with --columns size=NAME")
	}
	if m.rangeStart != absent {
		c.byRange = true
		m.b.remark("a request is split into the blocks of %d bytes that %s covers", c.blockBytes, s.name(m.rangeStart))
		return c, nil
	}
	isPlace := func(v string) bool {
		_, err := parsePlace([]byte(v), s.delimiter)
		return err == nil
	}
	if len(s.values(m.key.main)) > 0 && !s.mostly(m.key.main, isPlace) {
		return nil, fmt.Errorf("--block-size needs an offset, and %s does not hold numbers; "+
			"end the key with the offset's column, as in --columns id=file+offset", s.name(m.key.main))
	}
	c.placeBytes = m.placeUnit(c)
	m.b.remark("a request is split into blocks of %d bytes, and its offset is column %s, in %s",
		c.blockBytes, s.name(m.key.main), unitName(c.placeBytes))
	isTiny := func(v string) bool { return len(v) < len(strconv.Itoa(sectorBytes)) }
	if m.sizes.unit == 1 && s.mostly(m.at[roleSize], isTiny) {
		m.b.warn("most sizes are under 100 and were taken as bytes; if they count sectors, pass --size-unit 512")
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
func (m *rowReader) placeUnit(c *blockCutter) uint64 {
	s := m.schema
	name := s.name(m.key.main)
	isAligned := func(v string) bool {
		place, _ := parsePlace([]byte(v), s.delimiter) // What is no number is refused with its line.
		return place%sectorBytes == 0
	}
	wholeSectors := m.sizes.unit%sectorBytes == 0 || share(s.values(m.at[roleSize]), isAligned) == 1
	switch {
	case s.inSectors || sectorNames.hasLeaf(name):
		return sectorBytes
	case blockNames.hasLeaf(name):
		return c.blockBytes
	case !offsetNames.hasLeaf(name) && wholeSectors && !s.mostly(m.key.main, isAligned):
		return sectorBytes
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
func (m *rowReader) cut(fields [][]byte) error {
	c := m.blocks
	size := uint64(m.request.size)
	var start uint64
	if c.byRange {
		start, size = m.byteRange(fields, size)
	} else {
		place, err := parsePlace(fields[m.key.main], m.schema.delimiter)
		if err != nil || place > math.MaxInt64/c.placeBytes {
			return fmt.Errorf("the offset %q is not a whole number of bytes below 2^63",
				textfile.Excerpt(fields[m.key.main]))
		}
		start = place * c.placeBytes
	}
	c.first = start / c.blockBytes
	c.count = 0
	if size > 0 {
		c.count = (start+size-1)/c.blockBytes - c.first + 1
	}
	if c.count > maxRepeats {
		return fmt.Errorf("its %d blocks are over the limit of %d; use a larger --block-size", c.count, maxRepeats)
	}
	return nil
}

// addBlocks adds a request for each block of the row.
func (m *rowReader) addBlocks(fields [][]byte) error {
	c := m.blocks
	if c.count == 0 {
		m.b.reading.ZeroSizes++
		return m.b.countRow()
	}
	m.request.size = int64(c.blockBytes)
	for block := c.first; block < c.first+c.count; block++ {
		if c.byRange {
			c.digits = appendQuoted(c.digits[:0], m.joinKey(fields, fields[m.key.main]))
			c.digits = strconv.AppendUint(c.digits, block, 10)
			m.request.setKey(c.digits)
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
