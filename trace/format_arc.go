package trace

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var arcLayout = layout{
	names: []string{"start", "count", "ignored", "serial"},
	usual: columnChoice{roleID: "start"},
	fits:  func(row []string) bool { return allNumbers(row, 0, 1, 2, 3) && row[1] != "0" },
}

// arcFormat is that of Megiddo and Modha. A row asks for count blocks from start on.
var arcFormat = format{name: "arc", detect: isARC, read: readARC}

// isARC asks for evidence, since four numbers could be anything. The second must look like a count of blocks and
// not of bytes. The fourth must number the rows, or be 0 throughout.
func isARC(s *source) bool {
	if !arcLayout.detect(s) || s.findHeader() != nil {
		return false
	}
	rows := slices.DeleteFunc(s.sampleRows(), func(row []string) bool { return len(row) != 4 || !arcLayout.fits(row) })
	column := sampleOf(rows)
	isZero := func(text string) bool { return text == "0" }
	isOne := func(text string) bool { return text == "1" }
	mayBeBytes := func(text string) bool {
		count, err := strconv.Atoi(text)
		return err != nil || count >= sectorBytes
	}
	thirdUnused := share(column(2), isZero) == 1
	startsFall := falls(column(0), s.delimiter)
	switch {
	case share(column(1), mayBeBytes) >= 0.5:
		return false
	case share(column(3), isZero) == 1:
		return thirdUnused && (startsFall || share(column(1), isOne) == 1 || len(rows) == 1)
	}
	return numbersRows(column(3)) && (thirdUnused || startsFall)
}

// numbersRows reports serial numbers, which nearly always rise by one, and are too small to be a date.
func numbersRows(values []string) bool {
	const nearlyAll = 0.9
	steps := 0
	previous := -1
	for i, text := range values {
		serial, err := strconv.Atoi(text)
		if err != nil || serial <= previous || serial >= recentSeconds {
			return false
		}
		if i == 0 || serial == previous+1 {
			steps++
		}
		previous = serial
	}
	return float64(steps) >= nearlyAll*float64(len(values))
}

func readARC(s *source, b *builder) error {
	t := arcLayout.table(s)
	t.needs = 2
	t.consecutive = true
	isGuess := b.Format == ""
	var lastSerial uint64
	t.countDigits = func(row *digitRow) uint64 {
		count := row[1]
		serial := row[3]
		if count >= manyRequests || serial < lastSerial {
			return 0
		}
		lastSerial = serial
		return count
	}
	t.count = func(fields [][]byte) (int64, error) {
		start, isBlock := textfile.Uint(fields[0])
		count, err := textfile.Count(fields[1], t.delimiter)
		switch {
		case err != nil:
			return 0, fmt.Errorf("count %w", err)
		case !isBlock || count == 0 || start > math.MaxUint64-uint64(count-1):
			return 0, errors.New("the row is not a starting block and a count of 1 or more")
		}
		// The serial starts again where a second trace is joined to the first.
		serial, isNumber := textfile.Uint(cell(fields, 3))
		if isGuess && isNumber && serial < lastSerial && serial > 1 {
			return 0, errors.New("the fourth column falls, so this may not be an ARC trace; " +
				"name the columns, as in --columns id=1,size=2, or pass --trace-format arc")
		}
		lastSerial = serial
		return count, nil
	}
	return t.read(s, b)
}
