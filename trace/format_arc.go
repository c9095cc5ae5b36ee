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
	at:    positions{roleID: 0, roleSize: absent, roleTime: absent, roleType: absent},
	fits:  func(row []string) bool { return allNumbers(row, 0, 1, 2, 3) && row[1] != "0" },
}

// arcFormat is that of Megiddo and Modha. A row asks for count blocks from start on.
var arcFormat = format{
	name: "arc",
	// Four numbers could be anything, unless the third is 0 and the fourth counts the
	// rows or stays at 0.
	detect: func(s *source) bool {
		rows := slices.DeleteFunc(
			s.sampleRows(),
			func(row []string) bool { return len(row) != 4 || !arcLayout.fits(row) },
		)
		unused, previous := true, math.MinInt
		for _, row := range rows {
			serial, err := strconv.Atoi(row[3])
			unused = unused && row[2] == "0"
			if err != nil || serial < previous {
				return false
			}
			previous = serial
		}
		if !arcLayout.detect(s) || s.findHeader() != nil {
			return false
		}
		starts := (&table{delimiter: s.delimiter}).sampleColumn(s, 0)
		return unused || previous >= len(rows)-1 && falls(starts, s.delimiter)
	},
	read: func(s *source, b *builder) error {
		t, err := arcLayout.table(s)
		if err != nil {
			return err
		}
		t.needs, t.consecutive = 2, true
		t.adjust = func(fields [][]byte, r *request) (int64, error) {
			count, err := textfile.Count(fields[1], t.delimiter)
			switch {
			case err != nil:
				return 0, fmt.Errorf("count %w", err)
			case r.text != nil || count == 0 || r.number > math.MaxUint64-uint64(count-1):
				return 0, errors.New("the row is not a starting block and a count of 1 or more")
			}
			return count, nil
		}
		return t.read(s, b)
	},
}
