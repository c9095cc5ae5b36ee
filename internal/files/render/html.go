package render

import (
	"bytes"
	_ "embed" // For the page.
	"html/template"
	"io"
)

//go:embed page.html
var pageText string

// HTML writes the document as one file that needs no other.
func (d *Document) HTML(w io.Writer) error {
	page, err := template.New("page").Funcs(template.FuncMap{
		"printable": Printable,
		"numeric": func(s Section) []bool {
			columns := make([]bool, len(s.Header))
			for i := range columns {
				columns[i] = s.numeric(i)
			}
			return columns
		},
		"svg": func(p Plot) (template.HTML, error) {
			element, err := p.svg()
			return template.HTML(element), err
		},
	}).Parse(pageText)
	var out bytes.Buffer
	if err == nil {
		err = page.Execute(&out, d)
	}
	if err == nil {
		_, err = out.WriteTo(w)
	}
	return err
}
