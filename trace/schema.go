package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// schema is what a format knows about its rows. Every format with columns fills one in, and a
// rowReader works out the rest.
type schema struct {
	// names is nil if the columns have none.
	names []string
	// width is the number of columns in the widest of the first rows. It is 0 if there are no rows.
	width int
	// sample returns a column's values in the first rows, with "" where a row has none.
	sample func(column int) []string
	// requestURL is absent, or the column of URLs that was derived from a request line. A rowReader sets it.
	requestURL int
	// usual holds the format's own columns, and complete reports that it has no others.
	usual    columnChoice
	complete bool
	// delimiter settles what a comma in a number means.
	delimiter byte
	// isText reports lines, in whose keys a zero byte or a line break is damage. wide reports that they were
	// decoded from UTF-16 or UTF-32.
	isText, wide bool
	// needs is the fewest fields that the format can do with.
	needs int
	// ticksPerSecond gives the unit of a column of times, or 0 if it is not known. It may be nil.
	ticksPerSecond func(column int) float64
	// epoch is the time, in seconds, at which 1970 begins.
	epoch float64
	// inSectors reports that the key's place counts sectors, whatever its name.
	inSectors bool
	// colons joins a key's parts with colons, where those cannot be part of them.
	colons bool
	// keySize, unless empty, names a column that is added to the size.
	keySize string
	// count, unless nil, says how many requests a row stands for.
	count func(fields [][]byte) (times int64, err error)
	// consecutive makes each repeat of a request ask for the next key.
	consecutive bool
}

// evidenceRows are enough to judge a column by, and quick to look through.
const evidenceRows = 200

// sampleOf returns schema.sample for rows that are split already.
func sampleOf(rows [][]string) func(int) []string {
	return func(column int) []string {
		values := make([]string, len(rows))
		for i, row := range rows {
			if column >= 0 && column < len(row) {
				values[i] = row[column]
			}
		}
		return values
	}
}

func inUnit(ticksPerSecond float64) func(int) float64 {
	return func(int) float64 { return ticksPerSecond }
}

// name returns a column's name, or its position from 1.
func (s *schema) name(column int) string {
	if column < len(s.names) && s.names[column] != "" {
		return textfile.Excerpt([]byte(s.names[column]))
	}
	return strconv.Itoa(column + 1)
}

// joinedName spells some columns as --columns takes them.
func (s *schema) joinedName(columns []int) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		parts[i] = s.name(column)
	}
	return strings.Join(parts, "+")
}

// find returns the column that has a name, or a position from 1.
func (s *schema) find(choice string) (int, error) {
	if i := findName(s.names, choice); i != absent {
		return i, nil
	}
	position, err := strconv.Atoi(choice)
	isPosition := err == nil && position >= 1 && position <= textfile.MaxColumns
	switch {
	case isPosition && position > s.width && s.width > 0:
		return absent, fmt.Errorf("there is no column %d, as the rows have %d; check it, and --delimiter",
			position, s.width)
	case isPosition:
		return position - 1, nil
	case s.names == nil:
		return absent, errors.New("no header has that name; give a position from 1")
	}
	return absent, fmt.Errorf("no such column; the columns are %s", listNames(s.names))
}

// first returns the first column that passes a test, or absent.
func (s *schema) first(passes func(column int) bool) int {
	for column := range s.width {
		if passes(column) {
			return column
		}
	}
	return absent
}

// named returns the columns that have one of some names.
func (s *schema) named(set nameSet) []int {
	var columns []int
	for i, name := range s.names {
		if set.hasLeaf(name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// firstNamed returns the first of them, or absent.
func (s *schema) firstNamed(set nameSet) int { return slices.IndexFunc(s.names, set.hasLeaf) }

// values returns the first values of a column, without the blank ones.
func (s *schema) values(column int) []string {
	values := slices.DeleteFunc(slices.Clone(s.sample(column)), func(v string) bool { return isBlank([]byte(v)) })
	return values[:min(len(values), evidenceRows)]
}

// mostly reports whether more than half of a column's first values pass a test.
func (s *schema) mostly(column int, passes func(string) bool) bool {
	return share(s.values(column), passes) > 0.5
}

// share returns the share of the values that pass a test, or 0 if there are none.
func share(values []string, passes func(string) bool) float64 {
	passed := 0
	for _, v := range values {
		if passes(v) {
			passed++
		}
	}
	return float64(passed) / float64(max(1, len(values)))
}

func distinct(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }

// varies reports whether a column has two values in the first rows.
func (s *schema) varies(column int) bool { return len(distinct(s.values(column))) > 1 }

// neverRepeats reports a column that looks like a serial number, in enough rows to tell.
func (s *schema) neverRepeats(column int) bool {
	const fewestRows = 10
	values := s.sample(column)
	return len(values) >= fewestRows && len(distinct(values)) == len(values)
}

// contains reports that in each of the first rows, one column's value is part of another's.
func (s *schema) contains(whole, part int) bool {
	wholes := s.sample(whole)
	for i, value := range s.sample(part) {
		if i < len(wholes) && !strings.Contains(wholes[i], value) {
			return false
		}
	}
	return true
}

func isNumber(field string) bool {
	_, err := textfile.Number([]byte(field), ',')
	return err == nil
}

func listNames(header []string) string {
	const most = 30
	quoted := make([]string, min(len(header), most))
	for i := range quoted {
		quoted[i] = strconv.Quote(textfile.Excerpt([]byte(header[i])))
	}
	return strings.Join(quoted, ", ")
}
