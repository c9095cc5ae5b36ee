package icn

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/topology"
)

var topologyOptions = []env.Option{
	{
		Name: "topology", Kind: env.File, Default: "layered", Choices: []string{"layered", "tree", "path"},
		Doc: "a built-in shape, or a GraphML, GML, node-link JSON, SNDlib or edge-list file",
	},
	{Name: "depth", Kind: env.Int, Default: "3", Max: 88, Doc: "the levels below the top router of layered and tree"},
	{Name: "routers", Kind: env.Int, Default: "3", Min: 1, Max: topology.MaxNodes, Doc: "the length of path"},
	{
		Name: "link_cost", Kind: env.Float, Default: "1", Max: 1e15,
		Doc: "the cost of a built-in link, and of one without a cost in a file that default_speed does not cover",
	},
	{
		Name: "default_speed", Kind: env.Float, Default: "10", Min: 1e-6, Max: 1e9,
		Doc: "the Gbit/s of a link that has no speed, in GraphML, GML or a file with speeds",
	},
	{
		Name: "min_speed", Kind: env.Float, Min: 1e-6, Max: 1e9,
		Doc: "the Gbit/s to which a file's slower links are raised; none are unless set",
	},
	{
		Name: "external", Kind: env.Bool, Default: "false",
		Doc: "keep the nodes that a Topology Zoo file marks as other networks'",
	},
	{
		Name: "custodian", Kind: env.String,
		Doc: "the routers, by id or label and joined by commas, that have a custodian behind them; " +
			"the first router unless set",
	},
	{Name: "custodian_cost", Kind: env.Float, Default: "100", Max: 1e15, Doc: "the cost of the link to a custodian"},
	{
		Name: "custody", Kind: env.Choice, Default: "all", Choices: []string{"all", "split"},
		Doc: "whether each custodian holds all items, or they take turns",
	},
	{
		Name: "cost", Kind: env.Choice, Default: "link", Choices: []string{"link", "hops", "squared", "size"},
		Doc: "the paper's utility: a hop costs its link's cost, 1, that cost squared, or " +
			"that cost for each MiB of a trace's request",
	},
}

// toCustodian is the far end of the link to a custodian.
const toCustodian = -1

const maxGroups = 32

type link struct {
	to   int32
	cost float32
}

// network is the routers and their links. It never changes.
type network struct {
	nodes []topology.Node
	// links holds each router's, in the order of their far ends. A custodian's is last.
	links      [][]link
	leaves     []int
	custodians []int
	split      bool
	notes      []string
}

func newNetwork(o env.Options) (*network, error) {
	n := &network{split: o.Text("custody") == "split"}
	shape := o.Text("topology")
	build := n.addShape
	if !slices.Contains(topologyOptions[0].Choices, shape) {
		build = n.addFile
	}
	err := cmp.Or(build(o, shape), n.addCustodians(o))
	if err != nil {
		return nil, fmt.Errorf("topology %s: %w", shape, err)
	}
	for _, links := range n.links {
		for i := range links {
			switch o.Text("cost") {
			case "hops":
				links[i].cost = 1
			case "squared":
				links[i].cost *= links[i].cost
			}
		}
	}
	return n, nil
}

func (n *network) addRouter(node topology.Node) int {
	n.nodes, n.links = append(n.nodes, node), append(n.links, nil)
	return len(n.nodes) - 1
}

// join links two routers. Of parallel links it keeps the cheapest, and reports them.
func (n *network) join(a, b int, cost float64) (parallel bool) {
	for _, ends := range [][2]int{{a, b}, {b, a}} {
		links := &n.links[ends[0]]
		var at int
		at, parallel = slices.BinarySearchFunc(*links, ends[1], func(l link, to int) int { return int(l.to) - to })
		if parallel {
			(*links)[at].cost = min((*links)[at].cost, float32(cost))
		} else {
			*links = slices.Insert(*links, at, link{int32(ends[1]), float32(cost)})
		}
	}
	return parallel
}

// addShape builds a built-in topology level by level, from the top.
func (n *network) addShape(o env.Options, shape string) error {
	levels, unused := o.Int("depth")+1, "routers"
	if shape == "path" {
		levels, unused = o.Int("routers"), "depth"
	}
	var above []int
	for level := range levels {
		width := map[string]int{"layered": level + 1, "tree": max(1, 2*len(above)), "path": 1}[shape]
		if len(n.nodes)+width > topology.MaxNodes {
			return fmt.Errorf("depth %d is over the limit of %d routers; use less", levels-1, topology.MaxNodes)
		}
		n.leaves = nil
		for j := range width {
			router := n.addRouter(topology.Node{ID: fmt.Sprint(len(n.nodes))})
			n.leaves = append(n.leaves, router)
			for _, parent := range map[string][]int{"layered": {j - 1, j}, "tree": {j / 2}, "path": {0}}[shape] {
				if parent >= 0 && parent < len(above) {
					n.join(router, above[parent], o.Float("link_cost"))
				}
			}
		}
		above = n.leaves
	}
	return o.Forbid("on this topology", unused, "default_speed", "min_speed", "external")
}

// find returns the router with an id, or else with a label.
func (n *network) find(name string) (int, error) {
	if i := slices.IndexFunc(n.nodes, func(node topology.Node) bool { return node.ID == name }); i >= 0 {
		return i, nil
	}
	labelled := func(node topology.Node) bool { return node.Label != "" && strings.EqualFold(node.Label, name) }
	i := slices.IndexFunc(n.nodes, labelled)
	if i < 0 {
		return 0, fmt.Errorf("no router has the id or label %q; use one such as %s",
			name, n.nodes[len(n.nodes)-1].Name())
	}
	if j := slices.IndexFunc(n.nodes[i+1:], labelled); j >= 0 {
		return 0, fmt.Errorf("routers %s and %s are both labelled %q; use an id",
			n.nodes[i].ID, n.nodes[i+1+j].ID, name)
	}
	return i, nil
}

// splitNames cuts a list at its commas, apart from those inside a router's id or label,
// such as Rocketfuel's "Perth,+Australia4160". The longest name wins.
func (n *network) splitNames(list string) []string {
	known := map[string]bool{}
	mostParts := 1
	for _, node := range n.nodes {
		for _, name := range []string{node.ID, node.Label} {
			known[name] = true
			mostParts = max(mostParts, 1+strings.Count(name, ","))
		}
	}
	var names []string
	parts := strings.Split(list, ",")
	for len(parts) > 0 {
		taken := min(mostParts, len(parts))
		for taken > 1 && !known[strings.TrimSpace(strings.Join(parts[:taken], ","))] {
			taken--
		}
		names = append(names, strings.Join(parts[:taken], ","))
		parts = parts[taken:]
	}
	return names
}

func (n *network) addCustodians(o env.Options) error {
	if len(n.nodes) == 0 {
		return fmt.Errorf("every node is external; set external=true")
	}
	names := []string{n.nodes[0].ID}
	if o.IsSet("custodian") {
		names = n.splitNames(o.Text("custodian"))
	} else if n.notes != nil {
		n.notes[0] += "; the custodian is behind " + n.nodes[0].Name()
	}
	for _, name := range names {
		router, err := n.find(strings.TrimSpace(name))
		if err != nil {
			return fmt.Errorf("unknown custodian: %w", err)
		}
		if !slices.Contains(n.custodians, router) {
			n.custodians = append(n.custodians, router)
			n.links[router] = append(n.links[router], link{toCustodian, float32(o.Float("custodian_cost"))})
		}
	}
	if n.groups() > maxGroups {
		return fmt.Errorf("custody=split is over its limit of %d custodians; use fewer", maxGroups)
	}
	if n.leaves == nil {
		for router, links := range n.links {
			if len(links) == 1 {
				n.leaves = append(n.leaves, router)
			}
		}
	}
	return nil
}

// groups is the number of sets of items that have the same custodians.
func (n *network) groups() int {
	if n.split {
		return len(n.custodians)
	}
	return 1
}

func (n *network) groupOf(item uint32) int {
	if n.split {
		return int(item) % len(n.custodians)
	}
	return 0
}

// usable returns a router's links without one to a custodian that lacks the group.
func (n *network) usable(router, group int) []link {
	links := n.links[router]
	if n.split && len(links) > 0 && links[len(links)-1].to == toCustodian && n.custodians[group] != router {
		return links[:len(links)-1]
	}
	return links
}
