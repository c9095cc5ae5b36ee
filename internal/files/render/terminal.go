package render

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

// codeIndent sets lines of code apart from the notes above them.
const codeIndent = "  "

// Text writes the document for a terminal, and within its width.
func (d *Document) Text(w io.Writer) error {
	width := widthOf(w)
	var out bytes.Buffer
	paragraph := func(text string) { fmt.Fprintln(&out, wrap(words(Printable(text)), width)) }
	for i, s := range d.Sections {
		if i > 0 {
			out.WriteByte('\n')
		}
		if s.Title != "" {
			paragraph(s.Title)
		}
		var leftOut []string
		if len(s.Rows) > 0 {
			var columns []*textColumn
			columns, leftOut = s.fit(width)
			if err := writeTable(&out, columns); err != nil {
				return err
			}
		}
		for _, note := range s.Notes {
			paragraph(note)
		}
		for _, line := range s.Code {
			fmt.Fprintln(&out, codeIndent+Printable(line))
		}
		if len(leftOut) > 0 {
			paragraph("A wider terminal, or --format markdown, also shows " + strings.Join(leftOut, ", ") + ".")
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// borderless has a rule under the header and no other line, as lines take up width.
var borderless = tw.Rendition{
	Borders: tw.BorderNone,
	Symbols: tw.NewSymbolCustom("borderless").
		WithRow("─").
		WithCenter(strings.Repeat("─", gutter)).
		WithColumn(strings.Repeat(" ", gutter)),
	Settings: tw.Settings{
		Separators: tw.Separators{BetweenColumns: tw.On},
		Lines:      tw.Lines{ShowHeaderLine: tw.On},
	},
}

func writeTable(out *bytes.Buffer, columns []*textColumn) error {
	var alignment tw.CellAlignment
	var header []string
	rows := make([][]string, len(columns[0].cells))
	for _, c := range columns {
		side := tw.AlignLeft
		if c.numeric {
			side = tw.AlignRight
		}
		alignment.PerColumn = append(alignment.PerColumn, side)
		header = append(header, wrap(headerWords(c.header), c.width))
		for i, cell := range c.cells {
			rows[i] = append(rows[i], wrap(cellWords(cell), c.width))
		}
	}
	var drawn strings.Builder
	table := tablewriter.NewTable(&drawn,
		tablewriter.WithRenderer(renderer.NewBlueprint(borderless)),
		tablewriter.WithPadding(tw.PaddingNone),
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithHeaderAlignmentConfig(alignment),
		tablewriter.WithRowAlignmentConfig(alignment))
	table.Header(header)
	err := errors.Join(table.Bulk(rows), table.Render())
	for line := range strings.Lines(drawn.String()) {
		fmt.Fprintln(out, strings.TrimRight(line, " \n"))
	}
	return err
}
