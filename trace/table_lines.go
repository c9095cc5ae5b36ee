package trace

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// nextRow returns the next line that may hold a request, or nil.
func (t *table) nextRow() ([]byte, error) {
	for {
		line, ok := t.lines.Next()
		if !ok {
			return nil, t.lines.Err()
		}
		if t.lines.Number < t.firstLine {
			continue
		}
		if startsWithDigit(line) {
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

func startsWithDigit(text []byte) bool { return len(text) > 0 && isDigit(text[0]) }

// isBlank reports whether a trimmed line has nothing but empty fields.
func (t *table) isBlank(line []byte) bool {
	return len(line) == 0 || line[0] == t.delimiter && len(bytes.Trim(line, " "+string(t.delimiter))) == 0
}

// isComment reports whether a trimmed line is a comment, or the * of a LIRS trace.
func (t *table) isComment(line []byte) bool {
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
		len(textfile.Strings(line, t.delimiter)) < t.rows.needs
}

func (t *table) readComment(line []byte) error {
	if header := t.headerInComment(line); header != nil {
		return t.changeHeader(header)
	}
	t.comments++
	if t.checkComment != nil {
		return t.checkComment(line)
	}
	return nil
}

// checkLongRow lets a row be longer than the others, unless what follows may be the rest of a field that we need.
func (t *table) checkLongRow(fields [][]byte) error {
	extra := fields[t.usualWidth:]
	if t.usualWidth == 0 || !slices.ContainsFunc(extra, func(field []byte) bool { return len(field) > 0 }) {
		return nil
	}
	last := t.usualWidth - 1
	isCutList := bytes.HasPrefix(cell(fields, t.rows.key.main), []byte("[")) && !isBracketed(fields[t.rows.key.main])
	isThousands := t.delimiter == ',' && len(extra[0]) == len("000") && startsWithDigit(extra[0])
	isCutSize := last == t.rows.at[roleSize] && isThousands
	isCutField := !t.ragged && t.delimiter != textfile.Spaces && slices.Contains(t.rows.columns(), last)
	if isCutList || isCutSize || isCutField {
		return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes",
			len(fields), t.usualWidth)
	}
	t.longRows++
	// Without a header, rows of many lengths are no surprise.
	if t.longRows == 1 && (t.names != nil || !t.ragged && t.delimiter != textfile.Spaces) {
		t.b.warn("line %d has %d fields where %d are usual, and what is over is ignored in all such rows; "+
			"if a field holds the delimiter, put it in quotes", t.lines.Number, len(fields), t.usualWidth)
	}
	return nil
}
