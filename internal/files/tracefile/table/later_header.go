package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// directive matches a line of a W3C log's header, and FieldsDirective the one that names its columns.
var (
	directive       = regexp.MustCompile(`^#[A-Z][a-zA-Z-]+: `)
	FieldsDirective = regexp.MustCompile(`^(?i)#\s*fields(:|\t)\s*`)
)

// headerInComment returns the names in a comment that is a header, or nil.
func (t *Table) headerInComment(line []byte) []string {
	if !t.ownHeader {
		return nil
	}
	if start := FieldsDirective.Find(line); start != nil {
		return SplitFieldsDirective(line[len(start):], t.Delimiter)
	}
	header := textfile.Strings(bytes.TrimLeft(line, "#/ "), t.Delimiter)
	isKnown := func(name string) bool { return schema.FindName(t.Names, name) != schema.Absent }
	if len(header) == len(t.Names) && schema.Share(header, isKnown) == 1 {
		return header
	}
	return nil
}

// SplitFieldsDirective allows for CloudFront, which has spaces there and tabs in its rows.
func SplitFieldsDirective(text []byte, delimiter byte) []string {
	if bytes.IndexByte(text, delimiter) < 0 {
		delimiter = textfile.Spaces
	}
	return textfile.Strings(text, delimiter)
}

// isHeader recognises the header of a second file joined to the first. Nearly every row fails its first test.
func (t *Table) isHeader(fields [][]byte) bool {
	if t.Names == nil || slices.ContainsFunc(fields, textfile.StartsWithDigit) {
		return false
	}
	shared := 0
	for _, field := range fields {
		if slices.ContainsFunc(t.Names, func(name string) bool { return isNamed(field, name) }) {
			shared++
		}
	}
	switch {
	case shared == len(t.Names) && shared == len(fields):
		return true
	case shared == 0 && !t.rowsHaveNumbers || !t.ownHeader || len(fields) == 1:
		return false
	}
	header := textfile.Names(fields)
	isKnown := func(name string) bool {
		return schema.FindName(t.Names, name) != schema.Absent || schema.IsUsualName(name)
	}
	hasKey := t.chosen.ByName(t.Names).NamesKey(header)
	return hasKey && schema.Share(header, isKnown) > 0.5 && schema.Share(header, LooksLikeName) == 1
}

func isNamed(field []byte, name string) bool {
	return len(field) == len(name) && bytes.EqualFold(field, []byte(name))
}

func (t *Table) applyHeader(fields [][]byte) error {
	if !t.ownHeader {
		return nil
	}
	if err := t.changeHeader(textfile.Names(fields)); err != nil {
		return fmt.Errorf("line %d: %w", t.lines.Number, err)
	}
	return nil
}

// changeHeader finds the columns afresh. One that was chosen by position is followed by its name.
func (t *Table) changeHeader(header []string) error {
	if slices.Equal(header, t.Names) {
		return nil
	}
	t.b.Remark("a later header changes the columns")
	t.chosen = t.chosen.ByName(t.Names)
	t.Names = header
	t.UsualWidth = len(header)
	return t.bind(textfile.WithoutComments(t.lines.Ahead(schema.EvidenceRows)))
}
