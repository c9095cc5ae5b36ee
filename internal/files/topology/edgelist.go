package topology

import (
	"cmp"
	"math"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var edgeListLayout = textfile.Layout{
	Names: [][]string{
		{
			"source",
			"from",
			"src",
			"node1",
			"nodea",
			"u",
		},
		{"target", "to", "dst", "dest", "destination", "node2", "nodeb", "v"},
		{
			"cost",
			"weight",
			"linkcost",
			"metric",
			"latency",
			"delay",
			"distance",
			"w",
		},
		{"speed", "bandwidth", "linkspeedraw"},
	},
	Required: 2,
	Unnamed:  func([]string) []string { return []string{"source", "target", "cost"} },
}

func readEdgeList(text *textfile.File) (*File, error) {
	table, err := text.Table(edgeListLayout)
	if err != nil {
		return nil, err
	}
	f, seen := &File{Format: "edge list", Comments: table.Comments}, map[string]bool{}
	for _, row := range table.Rows {
		l := Link{From: row.Text("source"), To: row.Text("target")}
		var errs [2]error
		l.Cost, errs[0] = row.Number("cost", math.NaN())
		l.Speed, errs[1] = row.Number("speed", math.NaN())
		if err := cmp.Or(errs[:]...); err != nil {
			return nil, err
		}
		for _, id := range []string{l.From, l.To} {
			if !seen[id] {
				seen[id], f.Nodes = true, append(f.Nodes, Node{ID: id})
			}
		}
		f.Links = append(f.Links, l)
	}
	return f, nil
}
