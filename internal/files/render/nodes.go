package render

import (
	"fmt"
	"math"
	"strings"
)

// nodeMap is a plot in the style Map, ready for the page. Places are percentages.
type nodeMap struct {
	Nodes []mapNode
	// Links is an SVG path.
	Links string
	// Width and Height are the least pixels at which no node covers another.
	Width, Height int
}

type mapNode struct {
	Number    int
	Left, Top float64
	Label     string
}

func newNodeMap(p Plot) nodeMap {
	// A node is nodePixels across, and a map is aspect times as wide as high.
	const nodePixels, aspect, narrowest, widest = 24, 1.5, 300, 1500
	nodes := p.Series[0].points(&p)
	if len(nodes) == 0 {
		return nodeMap{}
	}
	x := newAxisScale(p.Series[0].X, false, AsNumber)
	y := newAxisScale(p.Series[0].Y, false, AsNumber)
	var m nodeMap
	width := float64(narrowest)
	for i, at := range nodes {
		node := mapNode{i + 1, x.place(at.X), y.place(at.Y), at.label}
		for _, other := range m.Nodes {
			apart := max(math.Abs(node.Left-other.Left), math.Abs(node.Top-other.Top)/aspect) / 100
			width = max(width, min(nodePixels/apart, widest))
		}
		m.Nodes = append(m.Nodes, node)
	}
	m.Width, m.Height = int(width), int(width/aspect)
	for _, link := range p.Series[1:] {
		var ends []string
		for _, at := range link.points(&p) {
			ends = append(ends, fmt.Sprintf("%.4g %.4g", x.place(at.X), y.place(at.Y)))
		}
		m.Links += "M" + strings.Join(ends, "L")
	}
	return m
}
