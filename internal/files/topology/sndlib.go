package topology

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var (
	sndlibStart = regexp.MustCompile(`(?m)^\s*(\?SNDlib native|NODES\s*\(\s*$)`)
	// sndlibNode matches "Oslo ( 10.7 59.9 )". The place is optional.
	sndlibNode = regexp.MustCompile(`^([^\s()]+)\s*(\([^()]*\))?$`)
	// sndlibLink matches an id, two ends, four numbers and the modules that could be added.
	sndlibLink = regexp.MustCompile(
		`^[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*(\S+)\s+\S+\s+(\S+)\s+([^\s()]+)\s*(\([^()]*\))?$`)
	sndlibSection = regexp.MustCompile(`^([A-Z_]+)\s*\((\s*\))?$`)
)

// parseSNDlib reads the sections NODES and LINKS of SNDlib's native format.
func parseSNDlib(text string) (*draft, error) {
	d := newDraft("SNDlib")
	lines := textfile.NewLines(strings.NewReader(text))
	section := ""
	depth := 0
	hasLinks := false
	for {
		raw, more := lines.Next()
		if !more {
			break
		}
		line, _, _ := strings.Cut(string(raw), "#")
		line = strings.TrimSpace(line)
		var err error
		switch {
		case line == "" || line[0] == '?':
			continue
		case depth == 0:
			match := sndlibSection.FindStringSubmatch(line)
			if match == nil {
				return nil, fmt.Errorf("line %d: %q is outside the sections of SNDlib; delete it, or start it with #",
					lines.Number, excerpt(line))
			}
			section = match[1]
			hasLinks = hasLinks || section == "LINKS"
		case line == ")":
		case section == "NODES":
			err = d.addSNDlibNode(line)
		case section == "LINKS":
			err = d.addSNDlibLink(line, lines.Number)
		case section == "META":
			continue // Its values are free text, whose brackets need not match.
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", lines.Number, err)
		}
		depth += strings.Count(line, "(") - strings.Count(line, ")")
	}
	switch {
	case lines.Err() != nil:
		return nil, lines.Err()
	case depth != 0:
		return nil, fmt.Errorf("line %d: %s is never closed; the file may be cut off or damaged", lines.Number, section)
	case !hasLinks:
		return nil, errors.New("this SNDlib file has no LINKS; give a whole network, and not a model or a solution")
	}
	d.dropZeroAttributes()
	return d, nil
}

func (d *draft) addSNDlibNode(line string) error {
	match := sndlibNode.FindStringSubmatch(line)
	if match == nil {
		return fmt.Errorf("%q is not a node of SNDlib; write it as in Oslo ( 10.7 59.9 )", excerpt(line))
	}
	d.nodes = append(d.nodes, Node{ID: match[1]})
	return nil
}

func (d *draft) addSNDlibLink(line string, number int) error {
	match := sndlibLink.FindStringSubmatch(line)
	if match == nil {
		return fmt.Errorf("%q is not a link of SNDlib; write it as in L1 ( Oslo Bergen ) 0 0 0 0 ( )", excerpt(line))
	}
	a := sndlibAttributes(match[3], match[4], match[5])
	d.links = append(d.links, draftLink{from: match[1], to: match[2], line: number, attributes: a})
	return nil
}

// sndlibAttributes names a link's numbers. Only the routing cost is paid for traffic, so
// it gives the cost. The others are about building the link, and have no fixed unit.
func sndlibAttributes(capacity, routingCost, setupCost string) attributes {
	return attributes{{"preInstalledCapacity", capacity}, {"routingCost", routingCost}, {"setupCost", setupCost}}
}

// dropZeroAttributes removes those that are 0 on every link, which is how SNDlib leaves one out.
func (d *draft) dropZeroAttributes() {
	isSet := map[string]bool{}
	for _, l := range d.links {
		for _, a := range d.values(l) {
			number, err := strconv.ParseFloat(a.value, 64)
			isSet[a.name] = isSet[a.name] || err != nil || number != 0
		}
	}
	for i, l := range d.links {
		d.links[i].attributes = slices.DeleteFunc(l.attributes, func(a attribute) bool { return !isSet[a.name] })
	}
}
