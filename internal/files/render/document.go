// Package render writes documents of tables and plots as text, Markdown or HTML.
// Whatever the cells hold stays text in each.
package render

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Document is a sequence of sections.
type Document struct {
	Title    string
	Sections []Section
}

// Section is a table, with notes below it.
type Section struct {
	Title  string
	Header []string
	Rows   [][]string
	Notes  []string
	// Code has lines that a reader will copy. They follow the notes, and are never wrapped.
	Code []string
	// Optional names the columns that a narrow terminal may leave out, in that order.
	Optional []string

	// The rest is for HTML alone. There the Answer comes first, in large type, and then the Large plots, the
	// table, the notes, the other plots and the Parts. A Folded section starts closed.
	Answer  string
	Plots   []Plot
	Parts   []Section
	Accents map[Cell]Accent
	Folded  bool
}

// Cell is a place among a section's Rows, counted from 0.
type Cell struct{ Row, Column int }

// HeaderRow is the Row of a Cell in the Header.
const HeaderRow = -1

// Tone is the colour of a verdict.
type Tone string

// The tones. The zero value has no colour.
const (
	Good   Tone = "good"
	Unsure Tone = "unsure"
	Bad    Tone = "bad"
	Muted  Tone = "muted"
)

// Accent sets a cell apart.
type Accent struct {
	Tone   Tone
	Strong bool
	// Aside stands under the cell's text, in small type.
	Aside string
}

// Accent sets one of the section's cells apart.
func (s *Section) Accent(row, column int, accent Accent) {
	if s.Accents == nil {
		s.Accents = map[Cell]Accent{}
	}
	s.Accents[Cell{row, column}] = accent
}

// Printable replaces the characters that could steer a terminal or break a line.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range strings.ToValidUTF8(text, "\uFFFD") {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// CSVText keeps a spreadsheet from running text as a formula.
func CSVText(text string) string {
	text = Printable(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}

// Number writes about four significant digits, and large numbers in full.
func Number(x float64) string { return NumberLike(x, x) }

// NumberLike writes x with as many decimals as suit the size of like.
func NumberLike(x, like float64) string {
	size := math.Abs(like)
	if size >= 1000 {
		return Count(x)
	}
	decimals := 4
	for limit := 1.0; size >= limit; limit *= 10 {
		decimals--
	}
	return strconv.FormatFloat(x+0, 'f', decimals, 64)
}

// Count writes a rounded number with its digits in groups.
func Count(x float64) string {
	digits := strconv.FormatFloat(math.Abs(x), 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if x <= -0.5 {
		return "-" + digits
	}
	return digits
}

// Percent writes a share with one decimal.
func Percent(share float64) string {
	return strconv.FormatFloat(math.Round(1000*share)/10+0, 'f', 1, 64) + "%"
}

// numeric reports whether a column holds numbers, which read best flush right.
func (s *Section) numeric(column int) bool {
	found := false
	for _, row := range s.Rows {
		if cell := strings.TrimLeft(row[column], "-+±< "); cell != "" {
			found = true
			if cell[0] < '0' || cell[0] > '9' || len(cell) > 24 {
				return false
			}
		}
	}
	return found
}

func mapped(cells []string, f func(string) string) []string {
	out := make([]string, len(cells))
	for i, cell := range cells {
		out[i] = f(cell)
	}
	return out
}
