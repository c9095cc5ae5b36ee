package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 50

// findHeader returns a table whose header names the key, or nil.
func (s *source) findHeader() *table {
	delimiters := []byte{s.delimiter}
	if !s.delimiterChosen {
		delimiters = append(delimiters, textfile.Delimiters...)
	}
	for _, line := range s.sample[:min(len(s.sample), maxTitleLines)] {
		text := textfile.Trim(line.Text)
		commented := textfile.IsComment(text)
		if commented {
			text = bytes.TrimPrefix(bytes.TrimLeft(text, "#/ "), []byte("Fields:"))
		} else {
			text = line.Text
		}
		below := s.rowsAfter(line.Number)
		for _, d := range delimiters {
			names := textfile.Strings(text, d)
			if s.columns.namesKey(names) && !slices.ContainsFunc(names, isNumber) &&
				fitsRows(names, d, below, commented) {
				return tableUnder(names, d, line.Number)
			}
		}
		if !commented && s.looksLikeRow(text) {
			break
		}
	}
	return nil
}

// tableUnder returns the table below a header.
func tableUnder(header []string, delimiter byte, line int) *table {
	return &table{
		schema:     schema{names: header, delimiter: delimiter},
		firstLine:  line + 1,
		usualWidth: len(header),
		ownHeader:  true,
	}
}

// fitsRows tells a header from a title or a comment that has a word such as "file".
func fitsRows(names []string, delimiter byte, below []textfile.Line, commented bool) bool {
	if len(below) == 0 {
		return !commented
	}
	width := usualWidth(below, delimiter)
	if len(names) == 1 {
		return !commented && textfile.Delimiter(below) != ',' && (width == 1 || delimiter == textfile.Whole)
	}
	if commented || delimiter == textfile.Spaces {
		// Prose splits at spaces too, so most of its words must be column names.
		usual := 0
		for _, name := range names {
			if isUsualName(name) {
				usual++
			}
		}
		return width == len(names) && (delimiter != textfile.Spaces || usual > 1) ||
			!commented && width > 1 && usual == len(names)
	}
	// Rows may be short, but the line above the true header is a title.
	next := textfile.Strings(below[0].Text, delimiter)
	return !slices.ContainsFunc(next, func(n string) bool { return isUsual(roleID, n) }) ||
		slices.ContainsFunc(next, isNumber) || slices.Equal(next, names) ||
		width == len(names) && !slices.Contains(names, "")
}

// looksLikeRow reports whether a line is as wide as the others and has a number,
// or is a key without spaces. Nothing below it can then be the header.
func (s *source) looksLikeRow(line []byte) bool {
	fields := textfile.Strings(line, s.delimiter)
	if s.delimiter == textfile.Whole {
		return !bytes.Contains(textfile.Trim(line), []byte(" "))
	}
	numbers := len(slices.DeleteFunc(slices.Clone(fields), func(f string) bool { return !isNumber(f) }))
	return len(fields) == usualWidth(s.rows, s.delimiter) && 2*numbers >= len(fields) && !slices.Contains(fields, "")
}

func (s *source) rowsAfter(number int) []textfile.Line {
	i := slices.IndexFunc(s.rows, func(l textfile.Line) bool { return l.Number > number })
	if i < 0 {
		return nil
	}
	return s.rows[i:]
}

// usualWidth returns the commonest number of fields in the first rows.
func usualWidth(rows []textfile.Line, delimiter byte) int {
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

func looksLikeName(text string) bool { return namePattern.MatchString(text) }

// isHeaderOf reports whether a row that has no known name is a header all the same. Its fields must look like
// names and not come again, and one must be unlike all the values below it, unless those nearly all come again.
func isHeaderOf(first []string, below [][]string) bool {
	const fewestRows, nearlyAll, unlikely = 3, 0.9, 0.02
	if len(below) < fewestRows || share(first, looksLikeName) < 1 {
		return false
	}
	hasDigit := func(text string) bool { return slices.ContainsFunc([]byte(text), isDigit) }
	unlike := false
	// chance is that of a row whose values are all new, as Good and Turing estimate it for each column.
	chance := 1.0
	for column, name := range first {
		values := sampleOf(below)(column)
		values = slices.DeleteFunc(values, func(v string) bool { return v == "" })
		// A second header is no evidence against the first.
		repeats := slices.ContainsFunc(below, func(row []string) bool {
			return column < len(row) && row[column] == name && (len(first) == 1 || !slices.Equal(row, first))
		})
		if repeats {
			return false
		}
		for _, kind := range []func(string) bool{hasDigit, isOperationWord, isWebPath, isIPAddress, hasColon} {
			unlike = unlike || !kind(name) && share(values, kind) >= nearlyAll
		}
		unlike = unlike || len(first) > 1 && isUsualName(name) && !isOperationWord(name)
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

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func hasColon(text string) bool { return strings.Contains(text, ":") }

// skipNumberedHeader passes over a first row such as 0,1,2, which pandas writes for columns that have no names.
func (b *builder) skipNumberedHeader(s *source) {
	// Two such numbers could well be a first time and a first key.
	const sureWidth = 3
	// A title has no number.
	at := slices.IndexFunc(s.rows[:min(len(s.rows), maxTitleLines)], func(l textfile.Line) bool {
		return slices.ContainsFunc(textfile.Strings(l.Text, s.delimiter), isNumber)
	})
	if at < 0 || at == len(s.rows)-1 || s.hasNamesAbove(at) {
		return
	}
	first := s.rows[at]
	cells := textfile.Strings(first.Text, s.delimiter)
	numbers := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	fromZero := countsFrom(0, numbers)
	isNumbered := fromZero || len(numbers) > 1 && countsFrom(1, numbers)
	if !isNumbered || len(cells) != usualWidth(s.rows, s.delimiter) {
		return
	}
	if (!fromZero || len(numbers) < sureWidth) && !isUnlikeSmallNumbers(s.sampleRows()[at+1:]) {
		return
	}
	b.warn("line %d only numbers the columns, so it was taken as a header; if it is a request, put a header above it",
		first.Number)
	s.firstLine = first.Number + 1
	s.rows = s.rows[at+1:]
}

// hasNamesAbove reports an earlier row with text in more than one cell, which is then the header.
func (s *source) hasNamesAbove(row int) bool {
	return slices.ContainsFunc(s.rows[:row], func(l textfile.Line) bool {
		cells := textfile.Strings(l.Text, s.delimiter)
		return len(slices.DeleteFunc(cells, func(cell string) bool { return cell == "" })) > 1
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
	isSmall := func(cell string) bool { return len(cell) <= fewDigits && isNumber(cell) }
	columns := sampleOf(rows)
	for column := 1; column < len(rows[0]); column++ {
		if !slices.ContainsFunc(columns(column), isSmall) {
			return true
		}
	}
	return !slices.ContainsFunc(columns(0), isNumber)
}
