package topology

import (
	"fmt"
	"html"
	"regexp"
	"strings"
)

const gmlFormat = "GML"

var gmlStart = regexp.MustCompile(`(?m)^\s*graph\s*\[`)

// gmlScanner cuts GML into words, quoted strings and brackets.
type gmlScanner struct {
	text string
	at   int
}

func (s *gmlScanner) fault(format string, args ...any) error {
	line := lineAt(s.text, s.at)
	return fmt.Errorf("line %d: %s; the file may be cut off or damaged", line, fmt.Sprintf(format, args...))
}

// next returns "" at the end. A string keeps its quotes.
func (s *gmlScanner) next() (string, error) {
	const spaces = " \t\r\n\x1a"
	for {
		rest := strings.TrimLeft(s.text[s.at:], spaces)
		s.at = len(s.text) - len(rest)
		if rest == "" {
			return "", nil
		}
		end := 1
		switch rest[0] {
		case '[', ']':
		case '"':
			end = strings.IndexByte(rest[1:], '"') + 2
			if end == 1 {
				return "", s.fault("a quote is never closed")
			}
		case '#':
			end = strings.IndexAny(rest, "\r\n")
		default:
			end = strings.IndexAny(rest, spaces+"[]")
		}
		if end < 0 {
			end = len(rest)
		}
		s.at += end
		if rest[0] != '#' {
			return rest[:end], nil
		}
	}
}

// parseGML reads the nodes and edges of the graph, and passes over deeper lists.
func parseGML(text string) (*draft, error) {
	d := newDraft(gmlFormat)
	s := gmlScanner{text: text}
	depth := 0
	kind := ""
	held := attributes{}
	for {
		key, err := s.next()
		value := ""
		if err == nil && key != "]" {
			value, err = s.next()
		}
		switch {
		case err != nil:
			return nil, err
		case key == "" && depth == 0:
			return d, nil
		case key == "]" && depth > 0:
			depth--
			if depth == 1 {
				d.addGML(kind, held)
			}
		case key == "":
			return nil, s.fault("a list is never closed")
		case value == "" || value == "]" || key == "[":
			return nil, s.fault("%q is not followed by a value", excerpt(key))
		case value == "[":
			depth++
			if depth == 2 {
				kind, held = strings.ToLower(key), attributes{}
			}
		case depth == 2:
			held = append(held, attribute{key, html.UnescapeString(strings.Trim(value, `"`))})
		}
	}
}

func (d *draft) addGML(kind string, a attributes) {
	switch kind {
	case "node":
		d.nodes = append(d.nodes, a.node())
	case "edge":
		d.links = append(d.links, draftLink{from: a.get("source"), to: a.get("target"), attributes: a})
	}
}
