package trace

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// prepare settles what the first rows can tell: the key's columns, the style of the times,
// and whether a line that starts with # is a comment.
func (t *table) prepare(s *source, b *builder) error {
	err := t.findKeyPrefix(s, b)
	if err != nil {
		return err
	}
	err = t.chooseClock(s, b)
	if err != nil {
		return err
	}
	t.markedKeys = t.at[roleID] == 0 && !mostlyNumbers(t.sampleColumn(s, 0))
	last := slices.Max(slices.Concat(t.at[:], t.keyPrefix, t.timePrefix))
	if last >= t.width && t.width > 0 {
		return fmt.Errorf("--columns: there is no column %d, as the rows have %d", last+1, t.width)
	}
	t.needs = max(t.needs, last+1)
	b.use(t.at, t.header)
	return nil
}

// chooseClock finds the style of the times. It drops a column of times that nothing needs
// and that cannot be read.
func (t *table) chooseClock(s *source, b *builder) error {
	const timesTried = 20
	times := t.sampleTimes(s)
	clock, ambiguous := textfile.NewClock(times, t.delimiter)
	t.clock = clock
	if ambiguous && b.KeepTimes {
		return fmt.Errorf("the date %q could have its day or its month first; "+
			"write dates as 2024-01-31, or pass --columns time=none", times[0])
	}
	if len(times) == 0 || b.KeepTimes {
		return nil
	}
	readable := func(text string) bool {
		_, err := clock.Time([]byte(text))
		return err == nil
	}
	if !slices.ContainsFunc(times[:min(len(times), timesTried)], readable) {
		b.remark("the times are in no known style, and are not needed")
		t.at[roleTime] = absent
	}
	return nil
}

// sampleColumn returns the first values of a column.
func (t *table) sampleColumn(s *source, column int) []string {
	var values []string
	for _, line := range s.rows {
		if column != absent && t.split == nil && line.Number >= t.firstLine {
			if fields := textfile.Strings(line.Text, t.delimiter); column < len(fields) {
				values = append(values, fields[column])
			}
		}
	}
	return values
}

func isNumber(field string) bool {
	_, err := textfile.Number([]byte(field), ',')
	return err == nil
}

func mostlyNumbers(values []string) bool {
	numbers := 0
	for _, v := range values {
		if isNumber(v) {
			numbers++
		}
	}
	return 2*numbers > len(values)
}
