package topology

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var (
	// networkXLine matches a line that ends with a dictionary, or starts with a tuple of numbers.
	networkXLine = regexp.MustCompile(`^[^{]+[\s,;|]\{(?:['"\d].*)?\}$|^\(-?\d+, [^)]*\)[\s,;|]+\(`)
	// numPyScalar matches a number as NumPy 2 prints it.
	numPyScalar = regexp.MustCompile(`^(?:np|numpy)\.\w+\((.*)\)$`)

	errDictionary = errors.New("the attributes are not a Python dictionary; the file may be cut off or damaged")
)

// parseNetworkX reads what write_edgelist writes, such as "a b {'weight': 2.5}".
func parseNetworkX(text string) (*draft, error) {
	d := newDraft("NetworkX edge list")
	lines := textfile.NewLines(strings.NewReader(text))
	for {
		line, more := lines.Next()
		if !more {
			break
		}
		line = textfile.Trim(line)
		if textfile.IsComment(line) {
			d.comments++
			continue
		}
		if len(line) == 0 {
			continue
		}
		l, err := parseNetworkXLink(string(line))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", lines.Number, err)
		}
		l.line = lines.Number
		d.links = append(d.links, l)
	}
	d.declareEnds()
	return d, lines.Err()
}

func parseNetworkXLink(line string) (draftLink, error) {
	ends, dictionary, hasDictionary := strings.Cut(line, "{")
	var fields []string
	for _, delimiter := range textfile.Delimiters {
		fields = splitEnds(ends, delimiter)
		// The delimiter is the one before the dictionary, as names may hold the others.
		precedes := strings.HasSuffix(strings.TrimRight(ends, " "), string(delimiter))
		if precedes || !hasDictionary && len(fields) > 1 {
			break
		}
	}
	if len(fields) == bareWidth && !hasDictionary {
		return draftLink{from: fields[0], to: fields[1], attributes: attributes{{"weight", fields[2]}}}, nil
	}
	if len(fields) != 2 {
		return draftLink{}, fmt.Errorf("%q is not the names of two routers; "+
			"if names hold spaces, write the file with delimiter=';'", excerpt(ends))
	}
	l := draftLink{from: fields[0], to: fields[1]}
	if !hasDictionary {
		return l, nil
	}
	var err error
	l.attributes, err = parseDictionary(dictionary)
	return l, err
}

// splitEnds returns the fields that are not blank. Names are not quoted, but may be tuples.
func splitEnds(text string, delimiter byte) []string {
	parts, _ := splitOutside(text, delimiter, "")
	var fields []string
	for _, part := range parts {
		name := strings.TrimSpace(part)
		if name != "" {
			fields = append(fields, name)
		}
	}
	return fields
}

// parseDictionary reads a Python dictionary from after its opening brace.
func parseDictionary(text string) (attributes, error) {
	const quotes = `'"`
	text, closed := strings.CutSuffix(text, "}")
	entries, balanced := splitOutside(text, ',', quotes)
	if !closed || !balanced {
		return nil, errDictionary
	}
	var a attributes
	for _, entry := range entries {
		if strings.TrimSpace(entry) == "" {
			continue
		}
		parts, _ := splitOutside(entry, ':', quotes)
		if len(parts) < 2 {
			return nil, errDictionary
		}
		value := numPyScalar.ReplaceAllString(strings.TrimSpace(parts[1]), "$1")
		if value != "None" {
			a = append(a, attribute{strings.Trim(parts[0], quotes+" "), strings.Trim(value, quotes)})
		}
	}
	return a, nil
}

// splitOutside cuts text at the separators that are outside brackets and quotes, and
// reports whether all of those were closed.
func splitOutside(text string, separator byte, quotes string) (parts []string, balanced bool) {
	var openQuote byte
	depth := 0
	start := 0
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case openQuote != 0 && c == '\\':
			i++
		case openQuote != 0:
			if c == openQuote {
				openQuote = 0
			}
		case strings.IndexByte(quotes, c) >= 0:
			openQuote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case c == separator && depth == 0:
			parts = append(parts, text[start:i])
			start = i + 1
		}
	}
	return append(parts, text[start:]), depth == 0 && openQuote == 0
}
