package table

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// nextRow returns the next line that may hold a request, or nil.
func (t *Table) nextRow() ([]byte, error) {
	for {
		line, ok := t.lines.Next()
		if !ok {
			return nil, t.lines.Err()
		}
		if t.lines.Number < t.FirstLine {
			continue
		}
		if textfile.StartsWithDigit(line) {
			return line, nil
		}
		trimmed := textfile.Trim(line)
		if t.isBlank(trimmed) {
			continue
		}
		if !t.isComment(trimmed) {
			return line, nil
		}
		if err := t.readComment(trimmed); err != nil {
			return nil, fmt.Errorf("line %d: %w", t.lines.Number, err)
		}
	}
}

// isBlank reports whether a trimmed line has nothing but empty fields.
func (t *Table) isBlank(line []byte) bool {
	return len(line) == 0 || line[0] == t.Delimiter && len(bytes.Trim(line, " "+string(t.Delimiter))) == 0
}

// isComment reports whether a trimmed line is a comment, or the * of a LIRS trace.
func (t *Table) isComment(line []byte) bool {
	if !t.markedKeys {
		return textfile.IsComment(line) || string(line) == "*"
	}
	if !textfile.IsComment(line) {
		return false
	}
	// Where keys are text, #tag and //host/path are keys, and "# a remark" is not.
	rest := bytes.TrimLeft(line, "#/")
	isRule := len(rest) == 0 && line[0] == '#'
	isProse := len(rest) > 0 && rest[0] == ' '
	return isRule || isProse || t.ownHeader && directive.Match(line) ||
		len(textfile.Strings(line, t.Delimiter)) < t.rows.Needs
}

func (t *Table) readComment(line []byte) error {
	if header := t.headerInComment(line); header != nil {
		return t.changeHeader(header)
	}
	t.comments++
	if t.CheckComment != nil {
		return t.CheckComment(line)
	}
	return nil
}

// checkLongRow lets a row be longer than the others, unless what follows may be the rest of a field that we need.
func (t *Table) checkLongRow(fields [][]byte) error {
	extra := fields[t.UsualWidth:]
	if t.UsualWidth == 0 || !slices.ContainsFunc(extra, func(field []byte) bool { return len(field) > 0 }) {
		return nil
	}
	last := t.UsualWidth - 1
	key := textfile.Cell(fields, t.rows.Key.Main)
	isCutList := bytes.HasPrefix(key, []byte("[")) && !schema.IsBracketed(key)
	isThousands := t.Delimiter == ',' && len(extra[0]) == len("000") && textfile.StartsWithDigit(extra[0])
	isCutSize := last == t.rows.At[schema.Size] && isThousands
	isCutField := !t.ragged && t.Delimiter != textfile.Spaces && slices.Contains(t.rows.Columns(), last)
	if isCutList || isCutSize || isCutField {
		return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes",
			len(fields), t.UsualWidth)
	}
	t.longRows++
	// Without a header, rows of many lengths are no surprise.
	if t.longRows == 1 && (t.Names != nil || !t.ragged && t.Delimiter != textfile.Spaces) {
		t.b.Warn("line %d has %d fields where %d are usual, and what is over is ignored in all such rows; "+
			"if a field holds the delimiter, put it in quotes", t.lines.Number, len(fields), t.UsualWidth)
	}
	return nil
}
