package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const (
	maxTableRows  = 2_000_000
	maxTableBytes = 256 << 20
)

// Layout says which columns a small table may have.
type Layout struct {
	// Names holds the folded names of each column. The first is its own.
	Names [][]string
	// Required is how many of the first columns must be there.
	Required int
	// Unnamed, unless nil, names the columns of a table without a header, given its
	// first row. It returns nil if that would be a guess.
	Unnamed func(first []string) []string
}

// Table is a small file of rows, such as a catalogue or an edge list.
type Table struct {
	Rows []Row
	// Comments counts the comment lines below the header.
	Comments  int
	header    []string
	delimiter byte
	position  map[string]int
}

// Row is one line of a table.
type Row struct {
	Line   int
	fields []string
	table  *Table
}

// Has reports whether the table has a column.
func (t *Table) Has(column string) bool {
	_, has := t.position[column]
	return has
}

// Header returns the names of all columns, as the file spells them.
func (t *Table) Header() []string { return t.header }

// Delimiter returns what separates the fields.
func (t *Table) Delimiter() byte { return t.delimiter }

// String says how the table was read.
func (t *Table) String() string {
	var used, ignored []string
	for i, name := range t.header {
		if !slices.ContainsFunc(t.Rows, func(r Row) bool { return i < len(r.fields) && r.fields[i] != "" }) {
			continue
		}
		if slices.Contains(slices.Collect(maps.Values(t.position)), i) {
			used = append(used, name)
		} else {
			ignored = append(ignored, name)
		}
	}
	text := "columns " + strings.Join(used, ", ")
	if ignored != nil {
		text += "; ignored " + strings.Join(ignored, ", ")
	}
	if t.Comments > 0 {
		text += fmt.Sprintf("; comment lines: %d", t.Comments)
	}
	return text
}

// Fields returns the fields of the row, up to the last that is not empty.
func (r Row) Fields() []string { return withoutEmptyEnd(r.fields) }

// Text returns a field, or "" if the row lacks it.
func (r Row) Text(column string) string {
	if i, has := r.table.position[column]; has && i < len(r.fields) {
		return r.fields[i]
	}
	return ""
}

// Number returns a field, or usual if the row lacks it.
func (r Row) Number(column string, usual float64) (float64, error) {
	if r.Text(column) == "" {
		return usual, nil
	}
	x, err := Number([]byte(r.Text(column)), r.table.delimiter)
	if err != nil {
		return 0, fmt.Errorf("line %d: %s %w; correct it", r.Line, column, err)
	}
	return x, nil
}

// OpenTable reads a whole table from a path.
func OpenTable(path string, layout Layout) (*Table, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Table(layout)
}

// Table reads the rest of the file as a table.
func (f *File) Table(layout Layout) (*Table, error) {
	if !f.IsText() {
		return nil, errors.New("this is not text; save it as CSV")
	}
	f.Decode()
	sample := f.Sample()
	rows := WithoutComments(sample)
	if len(rows) == 0 {
		return nil, errors.New("it has no rows; check that this is the right file")
	}
	t := &Table{delimiter: Delimiter(rows)}
	header, headerLine := t.findHeader(sample, layout)
	if header == nil {
		header, headerLine = t.withoutHeader(rows, layout)
	}
	if header == nil {
		var names []string
		for _, aliases := range layout.Names {
			names = append(names, aliases[0])
		}
		return nil, fmt.Errorf("line %d: the columns cannot be told from %q; "+
			"add a header with %s, of which the first %d must be there",
			rows[0].Number, Excerpt(rows[0].Text), strings.Join(names, ","), layout.Required)
	}
	var err error
	t.position, err = layout.locate(header)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", headerLine, err)
	}
	t.header = header
	return t, t.readRows(NewLines(f), header, headerLine, layout)
}

// PeekHeader returns the header that Table would find in a decoded file, or nil. It
// consumes nothing.
func (f *File) PeekHeader(layout Layout) (header []string, line int) {
	sample := f.Sample()
	if len(sample) == 0 {
		return nil, 0
	}
	t := &Table{delimiter: Delimiter(WithoutComments(sample))}
	return t.findHeader(sample, layout)
}

// RawTable reads the rest of a decoded file as rows of any width, with no header. It
// is for a caller that must see all rows to tell what they are.
func (f *File) RawTable(delimiter byte) (*Table, error) {
	t := &Table{delimiter: delimiter}
	return t, t.readRows(NewLines(f), nil, 0, Layout{})
}

// WithoutComments returns the lines that are not comments.
func WithoutComments(lines []Line) []Line {
	return slices.DeleteFunc(slices.Clone(lines), func(l Line) bool { return IsComment(Trim(l.Text)) })
}

func (l Layout) locate(header []string) (map[string]int, error) {
	position := map[string]int{}
	for c, aliases := range l.Names {
		// The earliest alias that is there decides.
		for _, alias := range aliases {
			matches := func(name string) bool { return Fold(name) == alias }
			if i := slices.IndexFunc(header, matches); i >= 0 {
				position[aliases[0]] = i
				if slices.ContainsFunc(header[i+1:], matches) {
					return position, fmt.Errorf("two columns are named %q; rename one", header[i])
				}
				break
			}
		}
		if _, found := position[aliases[0]]; !found && c < l.Required {
			return nil, fmt.Errorf("no column is named %s; add it", aliases[0])
		}
	}
	return position, nil
}

func (t *Table) findHeader(sample []Line, layout Layout) (header []string, line int) {
	const mostTitles = 50
	lastWidth := len(Strings(sample[len(sample)-1].Text, t.delimiter))
	for _, l := range sample[:min(len(sample), mostTitles)] {
		commented := IsComment(Trim(l.Text))
		for _, d := range append([]byte{t.delimiter}, Delimiters...) {
			names := Strings(bytes.TrimLeft(l.Text, "#/ "), d)
			position, _ := layout.locate(names)
			// Prose can hold a column's name, but is not made of such names.
			prose := (commented || d == Spaces) && len(position) < len(names) &&
				(len(names) != lastWidth || len(position) < 2)
			if position != nil && !prose && (d == t.delimiter || len(names) > 1 && !commented) {
				t.delimiter = d
				return names, l.Number
			}
		}
	}
	return nil, 0
}

// withoutHeader passes over a title, which lacks the delimiter of the rows below it.
func (t *Table) withoutHeader(rows []Line, layout Layout) (header []string, line int) {
	for _, l := range rows {
		first := Filled(l.Text, t.delimiter)
		isTitle := len(first) == 1 && t.delimiter != Whole && strings.Contains(first[0], " ")
		if !isTitle && len(first) > 0 && layout.Unnamed != nil {
			return layout.Unnamed(first), l.Number - 1
		}
	}
	return nil, 0
}

func (t *Table) readRows(lines *Lines, header []string, headerLine int, layout Layout) error {
	splitter, size := Splitter{Delimiter: t.delimiter}, 0
	for text, ok := lines.Next(); ok; text, ok = lines.Next() {
		row := Row{Line: lines.Number, table: t}
		size += len(text) + 1
		if size > maxTableBytes || len(t.Rows) == maxTableRows {
			return fmt.Errorf("it is over the limit of %d rows or %d MiB; use a smaller table",
				maxTableRows, maxTableBytes>>20)
		}
		if row.Line <= headerLine {
			continue
		}
		if IsComment(Trim(text)) {
			t.Comments++
			continue
		}
		fields, err := splitter.Row(text, lines)
		if err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
		row.fields = Names(fields)
		if len(row.Fields()) == 0 || slices.Equal(row.fields, header) {
			continue
		}
		if header != nil && len(row.Fields()) > len(header) {
			return fmt.Errorf("line %d has %d fields for %d columns; quote a field that holds the delimiter",
				row.Line, len(fields), len(header))
		}
		for _, aliases := range layout.Names[:layout.Required] {
			if row.Text(aliases[0]) == "" {
				return fmt.Errorf("line %d: %q has no %s; add it", row.Line, Excerpt(text), aliases[0])
			}
		}
		t.Rows = append(t.Rows, row)
	}
	if n := len(t.Rows); n > 1 && slices.Contains([]string{"total", "sum", "grandtotal"}, Fold(t.Rows[n-1].fields[0])) {
		return fmt.Errorf("line %d looks like a row of totals; delete it, or move it up if it is not", t.Rows[n-1].Line)
	}
	if len(t.Rows) == 0 && lines.Err() == nil {
		return errors.New("it has no rows; check that this is the right file")
	}
	return lines.Err()
}
