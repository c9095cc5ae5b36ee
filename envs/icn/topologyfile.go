package icn

import (
	"fmt"
	"math"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/topology"
)

const (
	// referenceSpeed is the bit/s of a link that costs 1.
	referenceSpeed = 20e9
	gigabit        = 1e9
)

// linkCounts says what became of a file's links.
type linkCounts struct {
	// kept leaves out loops and links to external nodes. It includes the other two.
	kept, parallel, unpriced int
}

// addFile builds the network of a topology file, and notes how it was read.
func (n *network) addFile(o env.Options, path string) error {
	f, err := topology.Read(path)
	if err != nil {
		return err
	}
	routerOf := map[string]int{}
	for _, node := range f.Nodes {
		if !node.External || o.Bool("external") {
			routerOf[node.ID] = n.addRouter(node)
		}
	}
	usual, _ := usualCost(o, f)
	var counts linkCounts
	for _, l := range f.Links {
		a, hasA := routerOf[l.From]
		b, hasB := routerOf[l.To]
		if !hasA || !hasB || a == b {
			continue
		}
		if math.IsNaN(l.Cost) {
			l.Cost = referenceSpeed / max(l.Speed, gigabit*o.Float("min_speed"))
		}
		if math.IsNaN(l.Cost) {
			l.Cost = usual
			counts.unpriced++
		}
		counts.kept++
		parallel := n.join(a, b, l.Cost)
		if parallel {
			counts.parallel++
		}
		if max(len(n.links[a]), len(n.links[b])) > topology.MaxDegree {
			return fmt.Errorf("the link from %s to %s is over the limit of %d for one router; use a sparser network",
				l.From, l.To, topology.MaxDegree)
		}
	}
	n.notes = append(n.notes, fmt.Sprintf("read %s: %s", path, n.summary(f, counts)))
	for _, warning := range f.Warnings {
		n.notes = append(n.notes, "warning: "+warning)
	}
	if counts.unpriced > 0 {
		n.notes = append(n.notes, unpricedWarning(o, f, counts.unpriced))
	}
	return o.Forbid("on a topology file", "depth", "routers")
}

// usualCost returns the cost of a link that has no cost or speed, and the option that sets it.
func usualCost(o env.Options, f *topology.File) (cost float64, option string) {
	if !f.HasSpeeds() {
		return o.Float("link_cost"), "link_cost"
	}
	speed := o.Float("default_speed")
	return referenceSpeed / (gigabit * speed), fmt.Sprintf("default_speed, %v Gbit/s", speed)
}

func (n *network) summary(f *topology.File, counts linkCounts) string {
	text := fmt.Sprintf("%s; %d routers and %d links", f.Format, len(n.nodes), counts.kept-counts.parallel)
	if f.CostSource != "" {
		text += "; costs from " + f.CostSource
	}
	text += fmt.Sprintf("; left out %d external nodes, %d links to them or loops, and the dearer of %d parallel links",
		len(f.Nodes)-len(n.nodes), len(f.Links)-counts.kept, counts.parallel)
	if f.Comments > 0 {
		text += fmt.Sprintf("; comment lines: %d", f.Comments)
	}
	return text
}

func unpricedWarning(o env.Options, f *topology.File, links int) string {
	cost, option := usualCost(o, f)
	text := fmt.Sprintf("warning: %d links have no speed or cost, and get %s, which is a cost of %v",
		links, option, cost)
	if len(f.Unused) > 0 {
		text += fmt.Sprintf("; the numbers in %s went unused; to use such an attribute, name it cost, "+
			"or give it a unit as in speed_mbps", strings.Join(f.Unused, ", "))
	}
	return text
}
