package topology

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const (
	endRoles  = `source|target|src|dst|dest|destination|origin|from|to|start|end|head|tail|local|remote`
	endThings = `router|node|site|end|endpoint|host|city|pop|switch|device|vertex|location|side|asn?`
	// endPhrase matches a thing with its role or letter, as in srcnode, aend or site1.
	endPhrase = `(?:` + endRoles + `|[abz])?(?:` + endThings + `)(?:id|name)?(?:` + endRoles + `|[abz12])?`
)

var (
	// endName matches the folded names that people give to the column of a link's end.
	endName = regexp.MustCompile(`^(?:` + endRoles + `|` + endPhrase + `)(?:id|name)?$`)
	// routerLikeColumns are the known names of columns that routers have too.
	routerLikeColumns = []string{"u", "v", "node1", "node2", "nodea", "nodeb"}
)

// isLinkAfterAll reports whether a line that passes for a known header is a link, as
// "node1 node2" is above "node2 node3".
func isLinkAfterAll(header []string, line int, sample []textfile.Line) bool {
	delimiter := textfile.Delimiter(sample)
	isRow := slices.ContainsFunc(sample, func(l textfile.Line) bool { return l.Number == line })
	if !isRow || len(header) < 2 {
		return false
	}
	for _, name := range header[:2] {
		if !slices.Contains(routerLikeColumns, textfile.Fold(name)) {
			return false
		}
	}
	if len(header) > 2 && header[2] != "" {
		return isNumeric(header[2], delimiter)
	}
	return slices.ContainsFunc(sample, func(l textfile.Line) bool {
		fields := textfile.Filled(l.Text, delimiter)
		isOtherLink := len(fields) >= 2 && !slices.Equal(fields[:2], header[:2])
		return isOtherLink && (slices.Contains(header[:2], fields[0]) || slices.Contains(header[:2], fields[1]))
	})
}

// unknownHeader recognises a first row such as "Router A,Router B" or "von;nach;cost".
// The evidence is two names for ends, unlike the names below them, or else that all
// columns after the first two are named as costs or speeds.
func (b *bareList) unknownHeader() (columns, bool) {
	names := b.rows[0].Fields()
	below := b.rows[1:]
	if len(names) < 2 || len(below) == 0 {
		return columns{}, false
	}
	var ends []int
	for i, name := range names {
		if isEndName(name) {
			ends = append(ends, i)
		}
	}
	// Between spaces, "Router A Router B" is four fields, and names no ends.
	hasEnds := len(ends) == 2 && names[ends[0]] != names[ends[1]]
	namesMeasures := len(names) > 2 && !slices.ContainsFunc(names[2:], func(name string) bool {
		return !isMeasure(name)
	})
	if !hasEnds {
		isHeader := namesMeasures && names[0] != "" && names[1] != ""
		return columns{names: names, to: 1}, isHeader
	}
	c := columns{names: names, from: ends[0], to: ends[1]}
	if slices.ContainsFunc(names, func(name string) bool { return isNumeric(name, b.delimiter) }) {
		return c, false
	}
	namesRouter := slices.ContainsFunc(below, func(row textfile.Row) bool {
		return slices.ContainsFunc(row.Fields(), func(field string) bool {
			return field == names[c.from] || field == names[c.to] || isNumberedLike(field, names[c.from])
		})
	})
	return c, namesMeasures || !namesRouter
}

func isEndName(name string) bool { return endName.MatchString(textfile.Fold(name)) }

// isNumberedLike reports whether two names differ only in their last character, as
// "Router A" and "Router C" do.
func isNumberedLike(a, b string) bool {
	return len(a) == len(b) && len(a) > 1 && a[:len(a)-1] == b[:len(b)-1]
}

// checkFirstIsLink refuses a first row that shares no router with the rows below. It is
// a header, a title or counts far more often than a network of its own.
func (b *bareList) checkFirstIsLink() error {
	const leastRows = 3 // Of two rows that share nothing, neither is the odd one.
	fields := b.rows[0].Fields()
	routers := routersOf(b.rows[1:])
	if len(b.rows) < leastRows || len(fields) < 2 || routers[fields[0]] || routers[fields[1]] {
		return nil
	}
	return fmt.Errorf("%q shares no router with the other lines, so it may not be a link; "+
		"if it is a header, name the ends source and target; if it is a link, %s; otherwise delete it",
		b.quote(b.rows[0]), addHeader)
}
