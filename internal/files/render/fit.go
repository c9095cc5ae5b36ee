package render

import (
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"golang.org/x/term"
)

const (
	// gutter is the space between two columns.
	gutter = 2
	// widestColumn keeps prose readable on a wide screen, and narrowestColumn on a narrow one.
	widestColumn, narrowestColumn = 64, 4
)

// widthOf returns the columns of w's terminal, or else those in $COLUMNS. A file or a
// pipe has no limit.
func widthOf(w io.Writer) int {
	if file, isFile := w.(*os.File); isFile {
		width, _, err := term.GetSize(int(file.Fd()))
		if err == nil && width > 0 {
			return width
		}
	}
	width, err := strconv.Atoi(os.Getenv("COLUMNS"))
	if err == nil && width > 0 {
		return width
	}
	return math.MaxInt
}

// textColumn is one column of a table in a terminal.
type textColumn struct {
	header  string
	cells   []string
	numeric bool
	width   int
}

// The widths that a column can be brought down to, from the least harm to the most.
func (c *textColumn) withWrappedHeader() int {
	width := widest(headerWords(c.header))
	for _, cell := range c.cells {
		width = max(width, widest(nameParts(cell)))
	}
	return width
}

func (c *textColumn) withWrappedCells() int {
	return max(widest(cellWords(strings.Join(c.cells, " "))), widest(headerWords(c.header)))
}

func (c *textColumn) withBrokenWords() int {
	if c.numeric {
		return c.withWrappedCells()
	}
	return narrowestColumn
}

// fit sets a section's columns out within a width. It wraps the headers and the names with parameters first, then
// leaves out optional columns, and only then wraps the other cells.
func (s *Section) fit(width int) (columns []*textColumn, leftOut []string) {
	for i, name := range s.Header {
		c := &textColumn{header: Printable(name), numeric: s.numeric(i)}
		for _, row := range s.Rows {
			c.cells = append(c.cells, Printable(row[i]))
		}
		c.width = min(max(twwidth.Width(c.header), widest(c.cells)), widestColumn)
		columns = append(columns, c)
	}
	for _, name := range s.Optional {
		i := slices.IndexFunc(columns, func(c *textColumn) bool { return c.header == name })
		if i >= 0 && totalWidth(columns, (*textColumn).withWrappedHeader) > width {
			columns = slices.Delete(columns, i, i+1)
			leftOut = append(leftOut, name)
		}
	}
	wrapHeaders(columns, width)
	shrink(columns, width, (*textColumn).withWrappedCells)
	shrink(columns, width, (*textColumn).withBrokenWords)
	return columns, leftOut
}

// totalWidth returns a table's width if each column were brought down to its floor.
func totalWidth(columns []*textColumn, floor func(*textColumn) int) int {
	total := gutter * (len(columns) - 1)
	for _, c := range columns {
		total += min(c.width, floor(c))
	}
	return total
}

// excessOf returns by how much a table is too wide.
func excessOf(columns []*textColumn, width int) int {
	return max(0, totalWidth(columns, func(c *textColumn) int { return c.width })-width)
}

// wrapHeaders wraps as few as it can, by starting with those that save the most.
func wrapHeaders(columns []*textColumn, width int) {
	saving := func(c *textColumn) int { return max(0, c.width-c.withWrappedHeader()) }
	bySaving := slices.Clone(columns)
	slices.SortStableFunc(bySaving, func(a, b *textColumn) int { return saving(b) - saving(a) })
	for _, c := range bySaving {
		c.width -= min(saving(c), excessOf(columns, width))
	}
}

// shrink narrows the column that is furthest above its floor, until the table fits or none is.
func shrink(columns []*textColumn, width int, floor func(*textColumn) int) {
	slack := make([]int, len(columns))
	for i, c := range columns {
		slack[i] = c.width - floor(c)
	}
	for excess := excessOf(columns, width); excess > 0 && slices.Max(slack) > 0; excess-- {
		i := slices.Index(slack, slices.Max(slack))
		columns[i].width--
		slack[i]--
	}
}

// words splits a text after each space.
func words(text string) []string { return strings.SplitAfter(text, " ") }

// nameParts splits a name such as lfu:decay=10 before each parameter, and leaves any other text whole.
func nameParts(text string) []string {
	if strings.Contains(strings.TrimSpace(text), " ") || !strings.Contains(text, "=") {
		return []string{text}
	}
	return strings.SplitAfter(text, ":")
}

// cellWords splits a text into words, and its names into their parts.
func cellWords(text string) []string {
	var all []string
	for _, word := range words(text) {
		all = append(all, nameParts(word)...)
	}
	return all
}

// headerWords also splits the names of metrics after each underscore, and parameters after each hyphen too.
func headerWords(text string) []string {
	var all []string
	for _, word := range cellWords(text) {
		for _, part := range strings.SplitAfter(word, "_") {
			if strings.Contains(word, "=") {
				all = append(all, strings.SplitAfter(part, "-")...)
			} else {
				all = append(all, part)
			}
		}
	}
	return all
}

// printedWidth leaves out the spaces at the end, which a line does not need.
func printedWidth(text string) int { return twwidth.Width(strings.TrimRight(text, " ")) }

func widest(texts []string) int {
	width := 0
	for _, text := range texts {
		width = max(width, printedWidth(text))
	}
	return width
}

// wrap joins words into lines of at most width columns. A longer word is broken.
func wrap(words []string, width int) string {
	lines := []string{""}
	add := func(piece string) {
		last := len(lines) - 1
		if lines[last] == "" || printedWidth(lines[last]+piece) <= width {
			lines[last] += piece
			return
		}
		lines[last] = strings.TrimRight(lines[last], " ")
		lines = append(lines, piece)
	}
	for _, word := range words {
		if printedWidth(word) <= width {
			add(word)
			continue
		}
		for _, letter := range word {
			add(string(letter))
		}
	}
	return strings.TrimRight(strings.Join(lines, "\n"), " ")
}
