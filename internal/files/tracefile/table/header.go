package table

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// MaxTitleLines is how far down a header is looked for.
const MaxTitleLines = 50

// FindHeader returns a table whose header names the key, or nil.
func (s *Source) FindHeader() *Table {
	delimiters := []byte{s.Delimiter}
	if !s.DelimiterChosen {
		delimiters = append(delimiters, textfile.Delimiters...)
	}
	for _, line := range s.Lines[:min(len(s.Lines), MaxTitleLines)] {
		text := textfile.Trim(line.Text)
		commented := textfile.IsComment(text)
		if commented {
			text = bytes.TrimPrefix(bytes.TrimLeft(text, "#/ "), []byte("Fields:"))
		} else {
			text = line.Text
		}
		below := s.RowsAfter(line.Number)
		for _, d := range delimiters {
			names := textfile.Strings(text, d)
			if s.Columns.NamesKey(names) && !slices.ContainsFunc(names, textfile.IsNumber) &&
				fitsRows(names, d, below, commented) {
				return Under(names, d, line.Number)
			}
		}
		if !commented && s.looksLikeRow(text) {
			break
		}
	}
	return nil
}

// Under returns the table below a header.
func Under(header []string, delimiter byte, line int) *Table {
	return &Table{
		Schema:     schema.Schema{Names: header, Delimiter: delimiter},
		FirstLine:  line + 1,
		UsualWidth: len(header),
		ownHeader:  true,
	}
}

// fitsRows tells a header from a title or a comment that has a word such as "file".
func fitsRows(names []string, delimiter byte, below []textfile.Line, commented bool) bool {
	if len(below) == 0 {
		return !commented
	}
	width := UsualWidth(below, delimiter)
	if len(names) == 1 {
		return !commented && textfile.Delimiter(below) != ',' && (width == 1 || delimiter == textfile.Whole)
	}
	if commented || delimiter == textfile.Spaces {
		// Prose splits at spaces too, so most of its words must be column names.
		usual := textfile.CountIf(names, schema.IsUsualName)
		return width == len(names) && (delimiter != textfile.Spaces || usual > 1) ||
			!commented && width > 1 && usual == len(names)
	}
	// Rows may be short, but the line above the true header is a title.
	next := textfile.Strings(below[0].Text, delimiter)
	return !slices.ContainsFunc(next, func(n string) bool { return schema.IsUsual(schema.ID, n) }) ||
		slices.ContainsFunc(next, textfile.IsNumber) || slices.Equal(next, names) ||
		width == len(names) && !slices.Contains(names, "")
}

// looksLikeRow reports whether a line is as wide as the others and has a number,
// or is a key without spaces. Nothing below it can then be the header.
func (s *Source) looksLikeRow(line []byte) bool {
	fields := textfile.Strings(line, s.Delimiter)
	if s.Delimiter == textfile.Whole {
		return !bytes.Contains(textfile.Trim(line), []byte(" "))
	}
	numbers := textfile.CountIf(fields, textfile.IsNumber)
	return len(fields) == UsualWidth(s.Rows, s.Delimiter) && 2*numbers >= len(fields) && !slices.Contains(fields, "")
}

// UsualWidth returns the commonest number of fields in the first rows.
func UsualWidth(rows []textfile.Line, delimiter byte) int {
	counts, usual := map[int]int{}, 0
	splitter := textfile.Splitter{Delimiter: delimiter}
	for _, line := range rows[:min(len(rows), 200)] {
		fields, _ := splitter.Split(line.Text)
		counts[len(fields)]++
		if counts[len(fields)] >= counts[usual] {
			usual = len(fields)
		}
	}
	return usual
}

var namePattern = regexp.MustCompile(`^[\pL_@][\pL\pN _.()\[\]/%#-]*$`)

func LooksLikeName(text string) bool { return namePattern.MatchString(text) }

// IsHeaderOf reports whether a row that has no known name is a header all the same. Its fields must look like
// names and not come again, and one must be unlike all the values below it, unless those nearly all come again.
func IsHeaderOf(first []string, below [][]string) bool {
	const fewestRows, nearlyAll, unlikely = 3, 0.9, 0.02
	if len(below) < fewestRows || schema.Share(first, LooksLikeName) < 1 {
		return false
	}
	hasDigit := func(text string) bool { return slices.ContainsFunc([]byte(text), textfile.IsDigit) }
	kinds := []func(string) bool{hasDigit, ops.IsOperationWord, schema.IsWebPath, schema.IsIPAddress, hasColon}
	unlike := false
	// chance is that of a row whose values are all new, as Good and Turing estimate it for each column.
	chance := 1.0
	for column, name := range first {
		values := schema.WithoutEmpty(schema.SampleOf(below)(column))
		// A second header is no evidence against the first.
		repeats := slices.ContainsFunc(below, func(row []string) bool {
			return column < len(row) && row[column] == name && (len(first) == 1 || !slices.Equal(row, first))
		})
		if repeats {
			return false
		}
		for _, kind := range kinds {
			unlike = unlike || !kind(name) && schema.Share(values, kind) >= nearlyAll
		}
		unlike = unlike || len(first) > 1 && schema.IsUsualName(name) && !ops.IsOperationWord(name)
		chance *= float64(1+countSingles(values)) / float64(1+len(values))
	}
	return unlike || len(first) > 1 && chance < unlikely
}

// countSingles counts the values that occur once.
func countSingles(values []string) (singles int) {
	counts := map[string]int{}
	for _, value := range values {
		counts[value]++
	}
	for _, count := range counts {
		if count == 1 {
			singles++
		}
	}
	return singles
}

func hasColon(text string) bool { return strings.Contains(text, ":") }

// SkipNumberedHeader passes over a first row such as 0,1,2, which pandas writes for columns that have no names.
func (s *Source) SkipNumberedHeader(b *builder.Builder) {
	// Two such numbers could well be a first time and a first key.
	const sureWidth = 3
	// A title has no number.
	at := slices.IndexFunc(s.Rows[:min(len(s.Rows), MaxTitleLines)], func(l textfile.Line) bool {
		return slices.ContainsFunc(textfile.Strings(l.Text, s.Delimiter), textfile.IsNumber)
	})
	if at < 0 || at == len(s.Rows)-1 || s.hasNamesAbove(at) {
		return
	}
	first := s.Rows[at]
	cells := textfile.Strings(first.Text, s.Delimiter)
	numbers := schema.WithoutEmpty(slices.Clone(cells))
	fromZero := countsFrom(0, numbers)
	isNumbered := fromZero || len(numbers) > 1 && countsFrom(1, numbers)
	if !isNumbered || len(cells) != UsualWidth(s.Rows, s.Delimiter) {
		return
	}
	if (!fromZero || len(numbers) < sureWidth) && !isUnlikeSmallNumbers(s.SampleRows()[at+1:]) {
		return
	}
	b.Warn("line %d only numbers the columns, so it was taken as a header; if it is a request, put a header above it",
		first.Number)
	s.firstLine = first.Number + 1
	s.Rows = s.Rows[at+1:]
}

// hasNamesAbove reports an earlier row with text in more than one cell, which is then the header.
func (s *Source) hasNamesAbove(row int) bool {
	return slices.ContainsFunc(s.Rows[:row], func(l textfile.Line) bool {
		return len(schema.WithoutEmpty(textfile.Strings(l.Text, s.Delimiter))) > 1
	})
}

func countsFrom(first int, cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// isUnlikeSmallNumbers reports rows with a column that has no small number. The first column may be times, which
// rise from 0, so there only text counts.
func isUnlikeSmallNumbers(rows [][]string) bool {
	const fewDigits = 2
	isSmall := func(cell string) bool { return len(cell) <= fewDigits && textfile.IsNumber(cell) }
	columns := schema.SampleOf(rows)
	for column := 1; column < len(rows[0]); column++ {
		if !slices.ContainsFunc(columns(column), isSmall) {
			return true
		}
	}
	return !slices.ContainsFunc(columns(0), textfile.IsNumber)
}

// HeaderHas reports a header that has all of some names.
func (s *Source) HeaderHas(names ...string) bool {
	t := s.FindHeader()
	lacks := func(name string) bool { return schema.FindName(t.Names, name) == schema.Absent }
	return t != nil && !slices.ContainsFunc(names, lacks)
}

// WithoutKnownHeader skips leading lines that are unlike the rest. The last of
// them is the header if it is as wide as the rows.
func (s *Source) WithoutKnownHeader() *Table {
	const mostColumnsTried = 64
	t := &Table{Schema: schema.Schema{Delimiter: s.Delimiter}, UsualWidth: UsualWidth(s.Rows, s.Delimiter)}
	rows := t.SplitAll(s.Rows)
	// A delimiter at the end of every line makes no column.
	for t.UsualWidth > 1 && !slices.ContainsFunc(rows, func(row []string) bool { return len(row) >= t.UsualWidth }) {
		t.UsualWidth--
	}
	areNumbers := func(values []string) bool { return schema.Share(values, textfile.IsNumber) > 0.5 }
	var numeric []int
	for column := range min(t.UsualWidth, mostColumnsTried) {
		values := schema.WithoutEmpty(schema.SampleOf(rows)(column))
		if len(values) > 0 && (areNumbers(values) || areNumbers(values[1:])) {
			numeric = append(numeric, column)
		}
	}
	for i, line := range s.Rows[:min(len(s.Rows), MaxTitleLines)] {
		fields := textfile.Filled(line.Text, s.Delimiter)
		if isRow(fields, numeric, t.UsualWidth) && (t.Names != nil || !IsHeaderOf(fields, t.SplitAll(s.Rows[i+1:]))) {
			break
		}
		t.FirstLine = line.Number + 1
		t.Names = nil
		if len(fields) == t.UsualWidth {
			t.Names = fields
		}
	}
	t.ownHeader = t.Names != nil
	return t
}

// isRow reports whether a line is like the rows of a table, which have numbers in some columns.
func isRow(fields []string, numeric []int, width int) bool {
	if len(numeric) == 0 {
		return len(fields) == width || len(fields) > 1
	}
	numbers := 0
	for _, column := range numeric {
		if column < len(fields) && textfile.IsNumber(fields[column]) {
			numbers++
		}
	}
	return numbers == len(numeric) || numbers > 0 && (len(fields) <= width || textfile.IsNumber(fields[0]))
}

// HeaderAgrees reports that there is no header, or one with a key's name in this column.
func (s *Source) HeaderAgrees(column int) bool {
	t := s.FindHeader()
	return t == nil || column < len(t.Names) && schema.IsUsual(schema.ID, t.Names[column])
}
