package icn

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

// paths holds shortest paths, on gonum's graphs.
type paths struct {
	*network
	graph *simple.WeightedDirectedGraph
	// slight stands in for a cost of 0, so that a shortest path never circles.
	slight float64
	// toCustodians holds, for each group of items, the way to a custodian. between holds
	// the way to each router, once it has been needed.
	toCustodians, between []*way
	// betweenness holds each router's, once it has been needed.
	betweenness []float32
}

// way gives each router's distance from a goal, and its first link towards it.
type way struct {
	distance []float64
	first    []int16
}

func newPaths(n *network) (*paths, error) {
	p := &paths{
		network: n,
		graph:   simple.NewWeightedDirectedGraph(0, math.Inf(1)),
		between: make([]*way, len(n.nodes)),
		slight:  1e-9,
	}
	for _, links := range n.links {
		for _, l := range links {
			p.slight = max(p.slight, 1e-9*float64(l.cost))
		}
	}
	for router := range n.links {
		p.graph.AddNode(simple.Node(router))
	}
	// Edges point away from the goal. Group g's custodians are the node -1-g.
	for router, links := range n.links {
		for _, l := range links {
			from := simple.Node(l.to)
			for group := 0; l.to == toCustodian && group < n.groups(); group++ {
				if len(n.usable(router, group)) == len(links) {
					from = simple.Node(-1 - group)
				}
			}
			p.graph.SetWeightedEdge(simple.WeightedEdge{F: from, T: simple.Node(router), W: p.span(l)})
		}
	}
	for group := range n.groups() {
		p.toCustodians = append(p.toCustodians, p.wayTo(-1-group))
		for router, distance := range p.toCustodians[group].distance {
			if math.IsInf(distance, 1) {
				return nil, fmt.Errorf(
					"the topology is disconnected: router %s has no path to the custodian behind %s; "+
						"add a link, or a custodian on its side, and start any title line with #",
					n.nodes[router].Name(),
					n.nodes[n.custodians[group]].Name(),
				)
			}
		}
	}
	return p, nil
}

func (p *paths) span(l link) float64 { return max(float64(l.cost), p.slight) }

// wayTo takes the lowest-numbered of equally good links.
func (p *paths) wayTo(goal int) *way {
	shortest := path.DijkstraFrom(simple.Node(goal), p.graph)
	w := &way{distance: make([]float64, len(p.nodes)), first: make([]int16, len(p.nodes))}
	for router := range p.links {
		w.distance[router] = shortest.WeightTo(int64(router))
	}
	for router := range p.links {
		for i, l := range p.usable(router, max(0, -1-goal)) {
			rest := math.Inf(1)
			if l.to != toCustodian {
				rest = w.distance[l.to]
			} else if goal < 0 {
				rest = 0
			}
			if p.span(l)+rest <= w.distance[router]+p.slight/2 {
				w.first[router] = int16(i)
				break
			}
		}
	}
	return w
}

func (p *paths) wayToRouter(router int) *way {
	if p.between[router] == nil {
		p.between[router] = p.wayTo(router)
	}
	return p.between[router]
}
