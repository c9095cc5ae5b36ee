package render

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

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
				rule := "---|"
				if s.numeric(i) {
					rule = "--:|"
				}
				lines[1] += rule
			}
			for _, cells := range s.Rows {
				lines = append(lines, row(cells))
			}
			blocks = append(blocks, strings.Join(lines, "\n"))
		}
		blocks = append(blocks, mapped(s.Notes, markdownText)...)
		if len(s.Code) > 0 {
			blocks = append(blocks, fenced(s.Code))
		}
	}
	_, err := io.WriteString(w, strings.Join(blocks, "\n\n")+"\n")
	return err
}

// fenced returns a block of code, in a fence that none of its lines can close.
func fenced(lines []string) string {
	code := strings.Join(mapped(lines, Printable), "\n")
	fence := "```"
	for strings.Contains(code, fence) {
		fence += "`"
	}
	return fence + "text\n" + code + "\n" + fence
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
