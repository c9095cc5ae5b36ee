// Package schema guesses what the columns of a log mean, and which of them make the key. It goes by their names
// and their first values.
package schema

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Schema is what a format knows about its rows. Every format with columns fills one in, and a
// rowreader.Reader works out the rest.
type Schema struct {
	// Names is nil if the columns have none.
	Names []string
	// Aliases gives the columns that have a second name, by its folded form.
	Aliases map[string]int
	// Width is the number of columns in the widest of the first rows. It is 0 if there are no rows.
	Width int
	// Sample returns a column's values in the first rows, with "" where a row has none.
	Sample func(column int) []string
	// requestURL is absent, or the column of URLs that was derived from a request line.
	requestURL int
	// Usual holds the format's own columns, and Complete reports that it has no others.
	Usual    Choice
	Complete bool
	// Delimiter decides what a comma in a number means.
	Delimiter byte
	// IsText reports lines, in whose keys a zero byte or a line break is damage. Wide reports that they were
	// decoded from UTF-16 or UTF-32.
	IsText, Wide bool
	// Needs is the fewest fields that the format can do with.
	Needs int
	// TicksPerSecond gives the unit of a column of times, or 0 if it is not known. It may be nil.
	TicksPerSecond func(column int) float64
	// Epoch is the time, in seconds, at which 1970 begins.
	Epoch float64
	// InSectors reports that the key's place counts sectors, whatever its name.
	InSectors bool
	// Colons joins a key's parts with colons, where those cannot be part of them.
	Colons bool
	// KeySize, unless empty, names a column that is added to the size.
	KeySize string
	// ValueSize, unless empty, names a column in which the format gives the lengths of the values that are written.
	ValueSize string
	// IsCacheServer reports the log of Redis or memcached, which has every write and its TTL.
	IsCacheServer bool
	// Count, unless nil, says how many requests a row stands for.
	Count func(fields [][]byte) (times int64, err error)
	// Consecutive makes each repeat of a request ask for the next key.
	Consecutive bool
}

// EvidenceRows are enough to judge a column by, and quick to look through.
const EvidenceRows = 200

// SampleOf returns schema.sample for rows that are split already.
func SampleOf(rows [][]string) func(int) []string {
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

func InUnit(ticksPerSecond float64) func(int) float64 {
	return func(int) float64 { return ticksPerSecond }
}

// Name returns a column's name, or its position from 1.
func (s *Schema) Name(column int) string {
	if column < len(s.Names) && s.Names[column] != "" {
		return textfile.Excerpt([]byte(s.Names[column]))
	}
	return strconv.Itoa(column + 1)
}

// JoinedName spells some columns as --columns takes them.
func (s *Schema) JoinedName(columns []int) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		parts[i] = s.Name(column)
	}
	return strings.Join(parts, "+")
}

// find returns the column that has a name, or a position from 1.
func (s *Schema) find(choice string) (int, error) {
	if i := FindName(s.Names, choice); i != Absent {
		return i, nil
	}
	if i, isAlias := s.Aliases[textfile.Fold(choice)]; isAlias {
		return i, nil
	}
	position, err := strconv.Atoi(choice)
	isPosition := err == nil && position >= 1 && position <= textfile.MaxColumns
	switch {
	case isPosition && position > s.Width && s.Width > 0:
		return Absent, fmt.Errorf("there is no column %d, as the rows have %d; check it, and --delimiter",
			position, s.Width)
	case isPosition:
		return position - 1, nil
	case s.Names == nil:
		return Absent, errors.New("no header has that name; give a position from 1")
	}
	return Absent, fmt.Errorf("no such column; the columns are %s", textfile.ListNames(s.Names))
}

// First returns the first column that passes a test, or absent.
func (s *Schema) First(passes func(column int) bool) int {
	for column := range s.Width {
		if passes(column) {
			return column
		}
	}
	return Absent
}

// named returns the columns that have one of some names.
func (s *Schema) named(set textfile.NameSet) []int {
	var columns []int
	for i, name := range s.Names {
		if set.HasLeaf(name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// FirstNamed returns the first of them, or absent.
func (s *Schema) FirstNamed(set textfile.NameSet) int { return slices.IndexFunc(s.Names, set.HasLeaf) }

// Values returns the first values of a column, without the blank ones.
func (s *Schema) Values(column int) []string {
	isBlank := func(v string) bool { return textfile.IsBlank([]byte(v)) }
	values := slices.DeleteFunc(slices.Clone(s.Sample(column)), isBlank)
	return values[:min(len(values), EvidenceRows)]
}

// Mostly reports whether more than half of a column's first values pass a test.
func (s *Schema) Mostly(column int, passes func(string) bool) bool {
	return Share(s.Values(column), passes) > 0.5
}

// Share returns the share of the values that pass a test, or 0 if there are none.
func Share(values []string, passes func(string) bool) float64 {
	return float64(textfile.CountIf(values, passes)) / float64(max(1, len(values)))
}

func Distinct(values []string) []string { return slices.Compact(slices.Sorted(slices.Values(values))) }

// varies reports whether a column has two values in the first rows.
func (s *Schema) varies(column int) bool { return len(Distinct(s.Values(column))) > 1 }

// neverRepeats reports a column that looks like a serial number, in enough rows to tell.
func (s *Schema) neverRepeats(column int) bool {
	const fewestRows = 10
	values := s.Sample(column)
	return len(values) >= fewestRows && len(Distinct(values)) == len(values)
}

// contains reports that in each of the first rows, one column's value is part of another's.
func (s *Schema) contains(whole, part int) bool {
	wholes := s.Sample(whole)
	for i, value := range s.Sample(part) {
		if i < len(wholes) && !strings.Contains(wholes[i], value) {
			return false
		}
	}
	return true
}

// WithoutEmpty removes the empty values, in place.
func WithoutEmpty(values []string) []string {
	return slices.DeleteFunc(values, func(v string) bool { return v == "" })
}

func Falls(times []string, delimiter byte) bool {
	clock, _ := textfile.NewClock(nil, delimiter)
	var values []float64
	for _, text := range times {
		if x, err := clock.Time([]byte(strings.TrimSpace(text))); err == nil {
			values = append(values, x)
		}
	}
	return !slices.IsSorted(values)
}
