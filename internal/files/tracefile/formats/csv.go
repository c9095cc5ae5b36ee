package formats

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// csvFormat is any delimited text: with a header, with --columns, or with three
// numbers that can only be time, id and size.
var csvFormat = format{
	name: "csv",
	detect: func(s *table.Source) bool {
		return s.Delimiter != textfile.Whole || s.Columns != schema.Choice{} || s.FindHeader() != nil
	},
	read: readCSV,
}

func readCSV(s *table.Source, b *builder.Builder) error {
	t, err := layOut(s, b)
	if err != nil {
		return err
	}
	return t.Read(s, b)
}

// layOut finds the header, or else what the rows themselves can tell.
func layOut(s *table.Source, b *builder.Builder) (*table.Table, error) {
	t := s.FindHeader()
	if t == nil {
		t = s.WithoutKnownHeader()
	}
	if t.UsualWidth == 0 && len(s.Rows) > 0 {
		splitter := textfile.Splitter{Delimiter: s.Delimiter}
		if _, err := splitter.Split(s.Rows[0].Text); err != nil {
			return nil, fmt.Errorf("line %d: %w", s.Rows[0].Number, err)
		}
	}
	if titles := len(s.Rows) - len(s.RowsAfter(t.FirstLine-1)) - min(len(t.Names), 1); titles > 0 {
		b.Remark("%d title lines", titles)
	}
	if t.Names == nil && s.Columns[schema.ID] == "" {
		return t, guessColumns(s, t, b)
	}
	return t, nil
}

// mayBeKeys reports lines that come again, as keys do and the lines of a log with times do not.
func mayBeKeys(rows []textfile.Line) bool {
	texts := make([]string, len(rows))
	for i, row := range rows {
		texts[i] = string(row.Text)
	}
	return len(schema.Distinct(texts)) < len(texts)
}

func guessColumns(s *table.Source, t *table.Table, b *builder.Builder) error {
	if t.UsualWidth <= 1 {
		t.Usual[schema.ID] = "1"
		return nil
	}
	rows := s.RowsAfter(t.FirstLine - 1)
	if len(rows) == 0 {
		return builder.ErrEmpty
	}
	t.Sample = schema.SampleOf(t.SplitAll(rows))
	allNumbers := t.Mostly(0, textfile.IsNumber) && t.Mostly(1, textfile.IsNumber) && t.Mostly(2, textfile.IsNumber)
	if t.UsualWidth != 3 || !allNumbers || schema.Falls(t.Sample(0), t.Delimiter) {
		remedy := ""
		switch {
		case arcLayout.detect(s):
			remedy = ", or --trace-format arc if each row is a first block and a count of blocks"
		case mayBeKeys(rows):
			remedy = ", or --trace-format keys if each whole line is a key"
		}
		return fmt.Errorf("line %d: %q has %d columns and no header that names the key; "+
			"pass --columns id=N with a position from 1, or id=M+N if the key has two parts, as a site and a path%s",
			rows[0].Number, textfile.Excerpt(rows[0].Text), t.UsualWidth, remedy)
	}
	t.Usual = ownColumns("time=1,id=2,size=3")
	b.Remark("three unnamed columns of numbers were taken as time, id and size")
	t.Rising = s.Columns[schema.Time] == ""
	return nil
}
