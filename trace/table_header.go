package trace

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// directive matches a line of a W3C log's header, and fieldsDirective the one that names its columns.
var (
	directive       = regexp.MustCompile(`^#[A-Z][a-zA-Z-]+: `)
	fieldsDirective = regexp.MustCompile(`^(?i)#\s*fields(:|\t)\s*`)
)

// headerInComment returns the names in a comment that is a header, or nil.
func (t *table) headerInComment(line []byte) []string {
	if !t.ownHeader {
		return nil
	}
	if start := fieldsDirective.Find(line); start != nil {
		return splitFieldsDirective(line[len(start):], t.delimiter)
	}
	header := textfile.Strings(bytes.TrimLeft(line, "#/ "), t.delimiter)
	isKnown := func(name string) bool { return findName(t.names, name) != absent }
	if len(header) == len(t.names) && share(header, isKnown) == 1 {
		return header
	}
	return nil
}

// splitFieldsDirective allows for CloudFront, which has spaces there and tabs in its rows.
func splitFieldsDirective(text []byte, delimiter byte) []string {
	if bytes.IndexByte(text, delimiter) < 0 {
		delimiter = textfile.Spaces
	}
	return textfile.Strings(text, delimiter)
}

// isHeader recognises the header of a second file joined to the first. Nearly every row fails its first test.
func (t *table) isHeader(fields [][]byte) bool {
	if t.names == nil || slices.ContainsFunc(fields, startsWithDigit) {
		return false
	}
	shared := 0
	for _, field := range fields {
		if slices.ContainsFunc(t.names, func(name string) bool { return isNamed(field, name) }) {
			shared++
		}
	}
	switch {
	case shared == len(t.names) && shared == len(fields):
		return true
	case shared == 0 && !t.rowsHaveNumbers || !t.ownHeader || len(fields) == 1:
		return false
	}
	header := namesOf(fields)
	isKnown := func(name string) bool { return findName(t.names, name) != absent || isUsualName(name) }
	hasKey := t.chosen.byName(t.names).namesKey(header)
	return hasKey && share(header, isKnown) > 0.5 && share(header, looksLikeName) == 1
}

func isNamed(field []byte, name string) bool {
	return len(field) == len(name) && bytes.EqualFold(field, []byte(name))
}

func namesOf(fields [][]byte) []string {
	header := make([]string, len(fields))
	for i, field := range fields {
		header[i] = textfile.Name(field)
	}
	return header
}

func (t *table) obeyHeader(fields [][]byte) error {
	if !t.ownHeader {
		return nil
	}
	if err := t.changeHeader(namesOf(fields)); err != nil {
		return fmt.Errorf("line %d: %w", t.lines.Number, err)
	}
	return nil
}

// changeHeader finds the columns afresh. One that was chosen by position is followed by its name.
func (t *table) changeHeader(header []string) error {
	if slices.Equal(header, t.names) {
		return nil
	}
	t.b.remark("a later header changes the columns")
	t.chosen = t.chosen.byName(t.names)
	t.names = header
	t.usualWidth = len(header)
	return t.bind(textfile.WithoutComments(t.lines.Ahead(evidenceRows)))
}
