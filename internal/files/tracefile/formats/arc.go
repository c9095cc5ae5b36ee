package formats

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

var arcLayout = layout{
	names: []string{"start", "count", "ignored", "serial"},
	usual: "id=start",
	fits:  func(row []string) bool { return allNumbers(row, 0, 1, 2, 3) && row[1] != "0" },
}

// arcFormat is that of Megiddo and Modha. A row asks for count blocks from start on.
var arcFormat = format{name: "arc", detect: isARC, read: readARC}

// isARC asks for evidence, since four numbers could be anything. The second must look like a count of blocks and
// not of bytes. The fourth must number the rows, or be 0 throughout.
func isARC(s *table.Source) bool {
	if !arcLayout.detect(s) || s.FindHeader() != nil {
		return false
	}
	rows := slices.DeleteFunc(s.SampleRows(), func(row []string) bool { return len(row) != 4 || !arcLayout.fits(row) })
	column := schema.SampleOf(rows)
	isZero := func(text string) bool { return text == "0" }
	isOne := func(text string) bool { return text == "1" }
	mayBeBytes := func(text string) bool {
		count, err := strconv.Atoi(text)
		return err != nil || count >= schema.SectorBytes
	}
	thirdUnused := schema.Share(column(2), isZero) == 1
	startsFall := schema.Falls(column(0), s.Delimiter)
	switch {
	case schema.Share(column(1), mayBeBytes) >= 0.5:
		return false
	case schema.Share(column(3), isZero) == 1:
		return thirdUnused && (startsFall || schema.Share(column(1), isOne) == 1 || len(rows) == 1)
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
		if err != nil || serial <= previous || serial >= schema.RecentSeconds {
			return false
		}
		if i == 0 || serial == previous+1 {
			steps++
		}
		previous = serial
	}
	return float64(steps) >= nearlyAll*float64(len(values))
}

func readARC(s *table.Source, b *builder.Builder) error {
	t := arcLayout.table(s)
	t.Needs = 2
	t.Consecutive = true
	isGuess := b.Format == ""
	var lastSerial uint64
	t.CountDigits = func(row *table.DigitRow) uint64 {
		count := row[1]
		serial := row[3]
		if count >= builder.ManyRequests || serial < lastSerial {
			return 0
		}
		lastSerial = serial
		return count
	}
	t.Count = func(fields [][]byte) (int64, error) {
		start, isBlock := textfile.Uint(fields[0])
		count, err := textfile.Count(fields[1], t.Delimiter)
		switch {
		case err != nil:
			return 0, fmt.Errorf("count %w", err)
		case !isBlock || count == 0 || start > math.MaxUint64-uint64(count-1):
			return 0, errors.New("the row is not a starting block and a count of 1 or more")
		}
		// The serial starts again where a second trace is joined to the first.
		serial, isNumber := textfile.Uint(textfile.Cell(fields, 3))
		if isGuess && isNumber && serial < lastSerial && serial > 1 {
			return 0, errors.New("the fourth column falls, so this may not be an ARC trace; " +
				"name the columns, as in --columns id=1,size=2, or pass --trace-format arc")
		}
		lastSerial = serial
		return count, nil
	}
	return t.Read(s, b)
}
