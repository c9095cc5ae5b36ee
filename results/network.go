package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
)

// networkMap draws the nodes under the best policy, with the items that each holds.
func (b *Board) networkMap() render.Plot {
	const maxNodes = 80
	network := b.display().Network
	if network == nil {
		return render.Plot{}
	}
	details := b.Rows[0].Runs[0].Details
	labels, marks := details[network.Nodes].Labels, columnOf(details[network.Nodes], network.Mark)
	from, to := columnAt(details[network.Links], 0), columnAt(details[network.Links], 1)
	n := len(labels)
	if n == 0 || n > maxNodes || len(from) != len(to) {
		return render.Plot{}
	}
	graph := simple.NewUndirectedGraph()
	for i := range n {
		graph.AddNode(simple.Node(i))
	}
	var edges [][2]int
	for i := range from {
		if a, z := int(from[i]), int(to[i]); 0 <= a && a < z && z < n {
			graph.SetEdge(simple.Edge{F: simple.Node(a), T: simple.Node(z)})
			edges = append(edges, [2]int{a, z})
		}
	}
	places, nodes := layOut(path.DijkstraAllPaths(graph), n), render.Series{}
	for i, at := range places {
		label := labels[i]
		if i < len(marks) && marks[i] != 0 {
			label += " +" + network.Mark
		}
		nodes.X = append(nodes.X, at.X)
		nodes.Y = append(nodes.Y, at.Y)
		nodes.Labels = append(nodes.Labels, label+": "+heldBy(details[network.Contents], i, 100/n))
	}
	title := fmt.Sprintf("What each %s holds under %s, most visited first", network.Node, b.Rows[0].Policy)
	p := render.Plot{Title: title, Style: render.Map, Large: true, Series: []render.Series{nodes}}
	for _, e := range edges {
		a, z := places[e[0]], places[e[1]]
		p.Series = append(p.Series, render.Series{X: []float64{a.X, z.X}, Y: []float64{a.Y, z.Y}})
	}
	return p
}

// heldBy names the most visited items of a node.
func heldBy(contents env.Table, node, most int) string {
	const longestName = 12
	owners, visits := columnAt(contents, 0), columnAt(contents, 1)
	var held []int
	for i, owner := range owners {
		if int(owner) == node && i < min(len(visits), len(contents.Labels)) {
			held = append(held, i)
		}
	}
	slices.SortStableFunc(held, func(x, y int) int { return cmp.Compare(visits[y], visits[x]) })
	var names []string
	for _, i := range held[:min(len(held), most, 10)] {
		name := []rune(contents.Labels[i])
		names = append(names, string(name[max(0, len(name)-longestName):]))
	}
	if len(names) < len(held) {
		names = append(names, "…")
	}
	return strings.Join(names, " ")
}

// layOut places nodes so that their distances match the hops between them, by stress
// majorisation from a circle. gonum's own layouts stack the leaves of one parent, or
// depend on the order of a map.
func layOut(hops path.AllShortest, n int) []r2.Vec {
	const rounds, apart = 200, 8
	places := make([]r2.Vec, n)
	for i := range places {
		places[i].X, places[i].Y = math.Sincos(2 * math.Pi * float64(i) / float64(n))
	}
	for range rounds {
		for i := range places {
			sum, weights := r2.Scale(1e-9, places[i]), 1e-9
			for j, other := range places {
				if wanted, offset := min(hops.Weight(int64(i), int64(j)), apart), r2.Sub(places[i], other); j != i {
					target := r2.Add(other, r2.Scale(wanted/(r2.Norm(offset)+1e-9), offset))
					sum, weights = r2.Add(sum, r2.Scale(1/wanted/wanted, target)), weights+1/wanted/wanted
				}
			}
			places[i] = r2.Scale(1/weights, sum)
		}
	}
	return places
}
