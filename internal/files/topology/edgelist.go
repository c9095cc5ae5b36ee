package topology

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const edgeListFormat = "edge list"

var (
	sourceColumns = []string{"source", "from", "src", "node1", "nodea", "u"}
	targetColumns = []string{"target", "to", "dst", "dest", "destination", "node2", "nodeb", "v"}
	costColumns   = []string{"cost", "weight", "linkcost", "metric", "latency", "delay", "distance", "w"}
	speedColumns  = []string{"speed", "bandwidth", "linkspeedraw"}

	edgeListLayout = textfile.Layout{
		Names:    [][]string{sourceColumns, targetColumns, costColumns, speedColumns},
		Required: 2,
	}
)

// columns says what the fields of an edge list's rows are.
type columns struct {
	names    []string
	from, to int
	// bare is true if the file has no header.
	bare bool
}

func readEdgeList(f *textfile.File) (*draft, error) {
	sample := textfile.WithoutComments(f.Sample())
	header, line := f.PeekHeader(edgeListLayout)
	if len(sample) > 0 && networkXLine.Match(textfile.Trim(sample[0].Text)) {
		return parseWhole(f, parseNetworkX)
	}
	if header == nil || isLinkAfterAll(header, line, sample) {
		return readBareList(f, sample)
	}
	table, err := f.Table(edgeListLayout)
	if err != nil {
		return nil, err
	}
	names := table.Header()
	c := columns{names: names, from: findColumn(names, sourceColumns), to: findColumn(names, targetColumns)}
	return c.draft(table, table.Rows), nil
}

// findColumn returns the place of the earliest alias that is among the names, or -1.
func findColumn(names, aliases []string) int {
	for _, alias := range aliases {
		i := slices.IndexFunc(names, func(name string) bool { return textfile.Fold(name) == alias })
		if i >= 0 {
			return i
		}
	}
	return -1
}

// draft makes links of rows, which have both ends and no more fields than there are names.
func (c columns) draft(table *textfile.Table, rows []textfile.Row) *draft {
	d := &draft{format: edgeListFormat, delimiter: table.Delimiter(), comments: table.Comments}
	for _, aliases := range [][]string{costColumns, speedColumns} {
		i := findColumn(c.names, aliases)
		if i >= 0 {
			d.preferred = append(d.preferred, textfile.Fold(c.names[i]))
		}
	}
	for _, row := range rows {
		fields := row.Fields()
		l := draftLink{from: fields[c.from], to: fields[c.to], line: row.Line}
		for i, value := range fields {
			if i != c.from && i != c.to {
				l.attributes = append(l.attributes, attribute{c.name(i), value})
			}
		}
		d.links = append(d.links, l)
	}
	d.declareEnds()
	return d
}

// name returns what messages call a column.
func (c columns) name(i int) string {
	if c.names[i] == "" {
		return fmt.Sprint("column ", i+1)
	}
	return c.names[i]
}
