package topology

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const (
	// bareWidth is the most fields of a link without a header: two ends and a cost.
	bareWidth = 3
	addHeader = "add a header such as source,target,cost"
)

// bareList is a table with no header that we know. Any table would pass for links, so
// it is searched for signs of being something else.
type bareList struct {
	rows      []textfile.Row
	delimiter byte
	warnings  []string
}

func readBareList(f *textfile.File, sample []textfile.Line) (*draft, error) {
	table, err := f.RawTable(bareDelimiter(sample))
	if err != nil {
		return nil, err
	}
	b := bareList{rows: table.Rows, delimiter: table.Delimiter()}
	b.skipRemarks()
	if len(b.rows) == 0 {
		return nil, errors.New("it has no links; check that this is the right file")
	}
	c, err := b.findColumns()
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", b.rows[0].Line, err)
	}
	for _, row := range b.rows {
		if err := b.checkRow(row.Fields(), c); err != nil {
			return nil, fmt.Errorf("line %d: %q %w", row.Line, b.quote(row), err)
		}
	}
	d := c.draft(table, b.rows)
	d.warnings = b.warnings
	if c.bare {
		b.nameThirdColumn(d)
	}
	return d, nil
}

// bareDelimiter is textfile.Delimiter, but for lists with spaces between their fields
// and commas inside them, such as Rocketfuel's "Perth,+Australia4160 Sydney,+Australia4241 7".
func bareDelimiter(sample []textfile.Line) byte {
	usual := textfile.Delimiter(sample)
	if usual != ',' {
		return usual
	}
	hasEvidence := false
	for _, line := range sample {
		words := textfile.Strings(line.Text, textfile.Spaces)
		touchesComma := func(word string) bool { return strings.Trim(word, ",") != word }
		isLink := len(words) == 2 || len(words) == bareWidth && isNumeric(words[2], textfile.Spaces)
		if !isLink || slices.ContainsFunc(words, touchesComma) {
			return usual
		}
		// "Site 1,Site 2" has the same shape, and is two names between commas.
		fields := textfile.Filled(line.Text, ',')
		failsAsCSV := len(fields) >= bareWidth && !isNumeric(fields[2], ',')
		ends := words[0] + words[1]
		hasEvidence = hasEvidence || failsAsCSV || strings.Contains(ends, ",+") || !strings.Contains(ends, ",")
	}
	if hasEvidence {
		return textfile.Spaces
	}
	return usual
}

// skipRemarks passes over titles, which lack the delimiter, and comments that start with %.
func (b *bareList) skipRemarks() {
	for len(b.rows) > 0 {
		fields := b.rows[0].Fields()
		isTitle := len(fields) == 1 && b.delimiter != textfile.Whole && strings.Contains(fields[0], " ")
		if !isTitle && !strings.HasPrefix(fields[0], "%") {
			return
		}
		b.rows = b.rows[1:]
	}
}

// findColumns passes over a first row that is not a link. An error is about the first row left.
func (b *bareList) findColumns() (columns, error) {
	c, found := b.unknownHeader()
	if found {
		b.skipFirst(fmt.Sprintf("a header, with the ends of links in %s and %s", c.names[c.from], c.names[c.to]))
		return c, nil
	}
	if isMatrix(b.rows, b.delimiter) {
		return c, errors.New("this looks like an adjacency or distance matrix, which is not read; " +
			"list one link on each line, or if these are links, " + addHeader)
	}
	if isAdjacencyList(b.rows) {
		return c, errors.New("this looks like an adjacency list, which is not read; " +
			"list one link on each line, or if these are links, " + addHeader)
	}
	if err := b.skipCounts(); err != nil {
		return c, err
	}
	return columns{names: make([]string, bareWidth), to: 1, bare: true}, b.checkFirstIsLink()
}

func (b *bareList) skipFirst(meaning string) {
	b.warnings = append(b.warnings, fmt.Sprintf("line %d, %q, is taken as %s; if that is wrong, %s",
		b.rows[0].Line, b.quote(b.rows[0]), meaning, addHeader))
	b.rows = b.rows[1:]
}

func (b *bareList) quote(row textfile.Row) string {
	return excerpt(strings.Join(row.Fields(), string(b.delimiter)))
}

func (b *bareList) checkRow(fields []string, c columns) error {
	const hint = "(an adjacency list is not read)"
	switch {
	case len(fields) <= max(c.from, c.to) || fields[c.from] == "" || fields[c.to] == "":
		return errors.New("has no source or no target; give each line one link, with both ends " + hint)
	case len(fields) > len(c.names):
		return fmt.Errorf("has %d fields for %d columns; name all columns in a header, "+
			"or quote a field that holds the delimiter %s", len(fields), len(c.names), hint)
	case strings.HasSuffix(fields[c.from], ":") && !strings.HasSuffix(fields[c.from], "::"):
		return errors.New("is not a link; write source, target and cost, with no colon " + hint)
	case strings.Trim(fields[c.to], "<->=:") == "" && fields[c.to] != "::":
		return errors.New("is not a link; write source, target and cost, with no arrow or dash between them")
	}
	return nil
}

// nameThirdColumn makes it a cost, unless its first value has the unit of something else.
func (b *bareList) nameThirdColumn(d *draft) {
	const name = "column 3"
	i := slices.IndexFunc(d.links, func(l draftLink) bool { return len(l.attributes) > 0 })
	if i < 0 {
		return
	}
	m := measure{name: name}
	for _, q := range []quantity{length, speed} {
		if q.hasUnit(d.links[i].attributes[0].value, b.delimiter) {
			m.quantity = q
		}
	}
	d.given = []measure{m}
}

// routersOf returns the names in the first two fields of the rows.
func routersOf(rows []textfile.Row) map[string]bool {
	routers := map[string]bool{}
	for _, row := range rows {
		fields := row.Fields()
		for _, name := range fields[:min(len(fields), 2)] {
			routers[name] = true
		}
	}
	return routers
}
