package topology

import (
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// attribute is a named value of a node or a link, as its file spells both.
type attribute struct{ name, value string }

type attributes []attribute

// get returns the last value with a name, in any case, or "".
func (a attributes) get(name string) string {
	for _, held := range slices.Backward(a) {
		if strings.EqualFold(held.name, name) {
			return held.value
		}
	}
	return ""
}

func (a attributes) node() Node {
	internal := strings.TrimSpace(a.get("internal"))
	external := internal == "0" || strings.EqualFold(internal, "false")
	return Node{ID: a.get("id"), Label: a.get("label"), External: external}
}

// draftLink is a link whose cost is not yet chosen.
type draftLink struct {
	from, to string
	// line is 0 in a format whose parser does not tell it.
	line       int
	attributes attributes
}

// draft is what the parser of a format finds. Which attribute gives the costs is
// decided afterwards, in one way for all formats.
type draft struct {
	format string
	nodes  []Node
	links  []draftLink
	// defaults holds the attributes of every link that lacks them.
	defaults attributes
	// preferred holds the folded names of the attributes that come before all others.
	preferred []string
	// given, unless nil, holds the measures of a file whose attributes have no names.
	given []measure
	// delimiter decides what a comma in a number means.
	delimiter byte
	comments  int
	warnings  []string
}

func newDraft(format string) *draft {
	return &draft{
		format:    format,
		preferred: []string{"cost", "weight", "linkspeedraw", "speed", "bandwidth"},
		delimiter: textfile.Spaces,
	}
}

// declareEnds makes the nodes of a format that lists only links.
func (d *draft) declareEnds() {
	seen := map[string]bool{}
	for _, l := range d.links {
		for _, id := range []string{l.from, l.to} {
			if !seen[id] {
				seen[id] = true
				d.nodes = append(d.nodes, Node{ID: id})
			}
		}
	}
}

// values returns the attributes of a link that are not blank, and then the defaults.
func (d *draft) values(l draftLink) attributes {
	all := slices.Concat(l.attributes, d.defaults)
	for i := range all {
		all[i].value = strings.TrimSpace(all[i].value)
	}
	return slices.DeleteFunc(all, func(a attribute) bool { return a.value == "" })
}

func (d *draft) prefers(name string) bool { return slices.Contains(d.preferred, textfile.Fold(name)) }
