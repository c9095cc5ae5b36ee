package topology

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// countWords name a count, as in "nodes 6".
var countWords = []string{"nodes", "routers", "vertices", "links", "edges"}

// tally is what a line of counts would say about some rows.
type tally struct {
	routers map[string]bool
	// pairs counts a link once, even if it is listed in both directions.
	rows, pairs int
	widths      map[int]bool
}

func tallyOf(rows []textfile.Row) tally {
	t := tally{routers: routersOf(rows), rows: len(rows), widths: map[int]bool{}}
	pairs := map[[2]string]bool{}
	for _, row := range rows {
		fields := row.Fields()
		t.widths[len(fields)] = true
		if len(fields) >= 2 {
			pairs[[2]string{min(fields[0], fields[1]), max(fields[0], fields[1])}] = true
		}
	}
	t.pairs = len(pairs)
	return t
}

func (t tally) isRouters(count int) bool { return count == len(t.routers) }
func (t tally) isLinks(count int) bool   { return count == t.rows || count == t.pairs }

// skipCounts passes over "6", "6 5" or "6 6 5" above 5 links among 6 routers. It refuses
// a line that seems to be counts but is wrong, or that could as well be a link.
func (b *bareList) skipCounts() error {
	const meaning = "a count of routers or links"
	first := b.rows[0].Fields()
	if len(first) == 2 && slices.Contains(countWords, textfile.Fold(first[0])) && isNumeric(first[1], b.delimiter) {
		return fmt.Errorf("%q looks like a count; delete it, or if it is a link, %s", b.quote(b.rows[0]), addHeader)
	}
	// The two counts may have a line each.
	lone := 0
	for lone < min(2, len(b.rows)-1) && len(wholeNumbers(b.rows[lone])) == 1 {
		lone++
	}
	counts := wholeNumbers(b.rows[0])
	if counts == nil || len(b.rows) == 1 {
		return nil
	}
	t := tallyOf(b.rows[max(lone, 1):])
	for range lone {
		count := wholeNumbers(b.rows[0])[0]
		if !t.isRouters(count) && !t.isLinks(count) {
			return b.wrongCounts(t)
		}
		b.skipFirst(meaning)
	}
	if lone > 0 {
		return nil
	}
	routers := counts[0]
	links := counts[1]
	// A row that is shaped like no other, or that is a loop, is a poor link.
	isOdd := !t.widths[len(counts)]
	if len(counts) == bareWidth && counts[0] == counts[1] {
		links = counts[2]
		isOdd = isOdd || t.isLinks(links)
	} else if len(counts) >= bareWidth && !isOdd {
		return nil
	}
	joinsOthers := t.routers[first[0]] || t.routers[first[1]]
	agrees := t.isRouters(routers) && t.isLinks(links)
	switch {
	case agrees && (isOdd || !joinsOthers):
		b.skipFirst(meaning)
	case agrees:
		return fmt.Errorf("%q could be a link, or the counts of the %d routers and %d links below it; "+
			"delete it if it is counts, or else %s", b.quote(b.rows[0]), routers, links, addHeader)
	case isOdd && t.rows > 1 && routers >= len(t.routers) && (t.isRouters(routers) || t.isLinks(links)),
		isOdd && t.rows > 1 && t.isLinks(routers) && t.isRouters(links):
		return b.wrongCounts(t)
	}
	return nil
}

func (b *bareList) wrongCounts(t tally) error {
	return fmt.Errorf("%q looks like counts, but %d routers and %d links follow; "+
		"check that the file is whole and delete the line, or if it is a link, %s",
		b.quote(b.rows[0]), len(t.routers), t.rows, addHeader)
}

// wholeNumbers returns the fields of a row if all are whole numbers, and otherwise nil.
func wholeNumbers(row textfile.Row) []int {
	var numbers []int
	for _, field := range row.Fields() {
		number, err := strconv.Atoi(field)
		if err != nil || number < 0 {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}
