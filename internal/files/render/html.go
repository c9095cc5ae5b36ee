package render

import (
	"bytes"
	"embed"
	"html/template"
	"io"
	"slices"
	"strings"
)

//go:embed page
var pageFiles embed.FS

// tableCell is a cell as the page shows it.
type tableCell struct {
	Accent
	Text    string
	Numeric bool
}

// Classes are for page/page.css, which keeps a short word whole and gives prose room.
func (c tableCell) Classes() string {
	const longestWord, shortestProse = 24, 40
	var classes []string
	switch {
	case c.Numeric:
		classes = append(classes, "number")
	case len(c.Text) >= shortestProse:
		classes = append(classes, "prose")
	case len(c.Text) <= longestWord && !strings.Contains(c.Text, " "):
		classes = append(classes, "word")
	}
	if c.Strong {
		classes = append(classes, "strong")
	}
	if c.Tone != "" {
		classes = append(classes, string(c.Tone))
	}
	return strings.Join(classes, " ")
}

// htmlTable is a section's table as the page shows it.
type htmlTable struct {
	Header []tableCell
	Rows   [][]tableCell
}

func newHTMLTable(s Section) htmlTable {
	var t htmlTable
	for i, name := range s.Header {
		t.Header = append(t.Header, tableCell{s.Accents[Cell{HeaderRow, i}], name, s.numeric(i)})
	}
	for i, row := range s.Rows {
		cells := make([]tableCell, len(row))
		for j, text := range row {
			cells[j] = tableCell{s.Accents[Cell{i, j}], text, t.Header[j].Numeric}
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// inline returns the template function that copies one of the page's own files into it.
func inline[T template.CSS | template.JS](name string) (T, error) {
	content, err := pageFiles.ReadFile("page/" + name)
	return T(content), err
}

// HTML writes the document as one file that needs no other.
func (d *Document) HTML(w io.Writer) error {
	page, err := template.New("page.html").Funcs(template.FuncMap{
		"printable": Printable,
		"style":     inline[template.CSS],
		"script":    inline[template.JS],
		"table":     newHTMLTable,
		"figure":    penCase{}.figure,
		"barChart":  newBarChart,
		"nodeMap":   newNodeMap,
		"isBars":    func(p Plot) bool { return p.Style == Bars },
		"isMap":     func(p Plot) bool { return p.Style == Map },
		"drawable": func(plots []Plot) []Plot {
			return slices.DeleteFunc(slices.Clone(plots), func(p Plot) bool { return p.isEmpty() })
		},
	}).ParseFS(pageFiles, "page/*.html")
	var out bytes.Buffer
	if err == nil {
		err = page.Execute(&out, d)
	}
	if err == nil {
		_, err = out.WriteTo(w)
	}
	return err
}
