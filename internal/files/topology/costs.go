package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

const (
	// leastLikelySpeed is in bit/s. Few links are slower, while speeds that are meant
	// as Mbit/s or Gbit/s all lie below it.
	leastLikelySpeed = 1e6
	// mostUnused keeps a warning to one line.
	mostUnused = 5
)

// identifiers are attributes that can be numbers, but measure nothing.
var identifiers = []string{"id", "key", "source", "target", "label", "name"}

// pricer gives the links of a draft their costs and speeds, and records how.
type pricer struct {
	*draft
	found, chosen []measure
	// used holds the names of the measures that priced a link.
	used   map[string]bool
	unused []string
	// slow holds the links of an unlikely speed.
	slow []Link
}

// price turns a draft into a file.
func price(d *draft) (*File, error) {
	p := pricer{draft: d, found: d.measures(), used: map[string]bool{}}
	p.chosen = choose(p.found, d.preferred)
	f := &File{Format: d.format, Nodes: d.nodes, Comments: d.comments, Warnings: d.warnings}
	for _, l := range d.links {
		link, err := p.link(l)
		if err == nil {
			err = link.check()
		}
		if err != nil && l.line > 0 {
			return nil, fmt.Errorf("line %d: %w", l.line, err)
		}
		if err != nil {
			return nil, err
		}
		f.Links = append(f.Links, link)
	}
	f.CostSource = p.source()
	f.Unused = p.unused
	if len(p.slow) > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf("speeds are in bit/s, so %d links are slower than 1 Mbit/s, "+
			"and the one from %s to %s has %v bit/s; if another unit is meant, write it after each speed, "+
			"as in 100Mbps, or in the name, as in bandwidth_gbps",
			len(p.slow), p.slow[0].From, p.slow[0].To, p.slow[0].Speed))
	}
	return f, nil
}

// measures returns the attributes that could give costs, in the order of the file.
func (d *draft) measures() []measure {
	if d.given != nil {
		return d.given
	}
	var found []measure
	seen := map[string]bool{}
	for _, l := range d.links {
		for _, a := range d.values(l) {
			name := strings.ToLower(a.name)
			if seen[name] {
				continue
			}
			m, known := measureOf(a.name)
			fits := known && d.fits(m, a.value)
			if fits {
				found = append(found, m)
			}
			// A later value may still fit.
			seen[name] = fits || !known
		}
	}
	return found
}

// fits reports whether a value of an attribute bears out its name, which
// "delay: low" does not. A preferred name needs no proof, so its bad values are errors.
func (d *draft) fits(m measure, value string) bool {
	if d.prefers(m.name) {
		return true
	}
	if m.needsUnit && m.scale == 0 {
		return m.quantity.hasUnit(value, d.delimiter)
	}
	return strings.ContainsAny(value, "0123456789")
}

func (p *pricer) link(l draftLink) (Link, error) {
	link := Link{From: l.from, To: l.to, Cost: math.NaN(), Speed: math.NaN()}
	values := p.values(l)
	priced := false
	for _, m := range p.chosen {
		field := &link.Cost
		if m.isSpeed() {
			field = &link.Speed
		}
		text := cmp.Or(strings.TrimSpace(l.attributes.get(m.name)), values.get(m.name))
		if text == "" || !math.IsNaN(*field) {
			continue
		}
		number, scale, err := m.quantity.parse(text, p.delimiter)
		if err != nil {
			return link, fmt.Errorf("the link from %s to %s: %s %w", l.from, l.to, m.name, err)
		}
		scale = cmp.Or(scale, m.scale, 1)
		*field = number * scale
		if priced {
			continue
		}
		priced = true
		p.used[m.name] = true
		if m.isSpeed() && scale == 1 && link.Speed < leastLikelySpeed {
			p.slow = append(p.slow, link)
		}
	}
	if !priced {
		p.noteUnused(values)
	}
	return link, nil
}

func (p *pricer) noteUnused(values attributes) {
	for _, a := range values {
		if len(p.unused) == mostUnused {
			return
		}
		passed := slices.Contains(identifiers, strings.ToLower(a.name)) || slices.Contains(p.unused, a.name)
		if !passed && isNumeric(a.value, p.delimiter) {
			p.unused = append(p.unused, a.name)
		}
	}
}

// source says which attributes gave the costs, and which others could have.
func (p *pricer) source() string {
	var used, others []string
	for _, m := range p.chosen {
		switch {
		case !p.used[m.name]:
		case m.isSpeed():
			used = append(used, "the speeds in "+m.name)
		default:
			used = append(used, m.name)
		}
	}
	for _, m := range p.found {
		if !p.used[m.name] {
			others = append(others, m.name)
		}
	}
	text := strings.Join(used, ", or else ")
	if used != nil && others != nil {
		text += ", not from " + strings.Join(others, " or ")
	}
	return text
}
