package render

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
)

// Text writes the document for a terminal.
func (d *Document) Text(w io.Writer) error {
	var out bytes.Buffer
	for i, s := range d.Sections {
		if i > 0 {
			out.WriteByte('\n')
		}
		if s.Title != "" {
			fmt.Fprintln(&out, Printable(s.Title))
		}
		if err := s.writeTable(&out); err != nil {
			return err
		}
		for _, note := range s.Notes {
			fmt.Fprintln(&out, Printable(note))
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func (s *Section) writeTable(w io.Writer) error {
	const widestCell = 64
	if len(s.Rows) == 0 {
		return nil
	}
	alignment := tw.CellAlignment{PerColumn: make([]tw.Align, len(s.Header))}
	for i := range s.Header {
		if alignment.PerColumn[i] = tw.AlignLeft; s.numeric(i) {
			alignment.PerColumn[i] = tw.AlignRight
		}
	}
	table := tablewriter.NewTable(w,
		tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAlignmentConfig(alignment), tablewriter.WithRowAlignmentConfig(alignment),
		tablewriter.WithRowAutoWrap(tw.WrapNormal), tablewriter.WithRowMaxWidth(widestCell))
	table.Header(mapped(s.Header, Printable))
	var err error
	for _, row := range s.Rows {
		err = errors.Join(err, table.Append(mapped(row, Printable)))
	}
	return errors.Join(err, table.Render())
}

// CSV writes the document's tables, one below the other.
func (d *Document) CSV(w io.Writer) error {
	var records [][]string
	for _, s := range d.Sections {
		for _, row := range append([][]string{s.Header}, s.Rows...) {
			if len(row) > 0 {
				records = append(records, mapped(row, CSVText))
			}
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// Markdown writes the document with GitHub's tables.
func (d *Document) Markdown(w io.Writer) error {
	var blocks []string
	row := func(cells []string) string { return "| " + strings.Join(mapped(cells, markdownText), " | ") + " |" }
	for _, s := range d.Sections {
		if s.Title != "" {
			blocks = append(blocks, "### "+markdownText(s.Title))
		}
		if len(s.Rows) > 0 {
			lines := []string{row(s.Header), "|"}
			for i := range s.Header {
				if lines[1] += "--"; s.numeric(i) {
					lines[1] += ":|"
				} else {
					lines[1] += "-|"
				}
			}
			for _, cells := range s.Rows {
				lines = append(lines, row(cells))
			}
			blocks = append(blocks, strings.Join(lines, "\n"))
		}
		blocks = append(blocks, mapped(s.Notes, markdownText)...)
	}
	_, err := io.WriteString(w, strings.Join(blocks, "\n\n")+"\n")
	return err
}

var (
	markdownEntities = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	// An underscore between letters or digits is plain text already.
	markdownSyntax = regexp.MustCompile("[\\\\`*\\[\\]|~$]|^#|\\b_+|_+\\b|://")
)

func markdownText(text string) string {
	return markdownSyntax.ReplaceAllStringFunc(markdownEntities.Replace(Printable(text)), func(marks string) string {
		return `\` + strings.Join(strings.Split(marks, ""), `\`)
	})
}
