package topology

import (
	"cmp"
	"encoding/xml"
	"slices"
	"strings"
)

const graphMLFormat = "GraphML"

// graphML is read here, as gonum has no decoder for it.
type graphML struct {
	XMLName xml.Name `xml:"graphml"`
	Keys    []struct {
		ID      string `xml:"id,attr"`
		For     string `xml:"for,attr"`
		Name    string `xml:"attr.name,attr"`
		Default string `xml:"default"`
	} `xml:"key"`
	Nodes []graphMLElement `xml:"graph>node"`
	Edges []graphMLElement `xml:"graph>edge"`
}

type graphMLElement struct {
	ID     string `xml:"id,attr"`
	Source string `xml:"source,attr"`
	Target string `xml:"target,attr"`
	Data   []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`
}

func parseGraphML(text string) (*draft, error) {
	var g graphML
	if err := decodeXML(text, &g); err != nil {
		return nil, err
	}
	d := newDraft(graphMLFormat)
	names := map[string]string{}
	var nodeDefaults attributes
	for _, k := range g.Keys {
		names[k.ID] = cmp.Or(k.Name, k.ID)
		if k.Default == "" {
			continue
		}
		usual := attribute{names[k.ID], k.Default}
		forAll := k.For == "all" || k.For == ""
		if forAll || k.For == "edge" {
			d.defaults = append(d.defaults, usual)
		}
		if (forAll || k.For == "node") && strings.EqualFold(usual.name, "internal") {
			nodeDefaults = attributes{usual}
		}
	}
	for _, e := range g.Nodes {
		node := slices.Concat(nodeDefaults, e.attributes(names)).node()
		node.ID = e.ID
		d.nodes = append(d.nodes, node)
	}
	for _, e := range g.Edges {
		d.links = append(d.links, draftLink{from: e.Source, to: e.Target, attributes: e.attributes(names)})
	}
	return d, nil
}

// attributes returns the element's data, given the name of each key.
func (e graphMLElement) attributes(names map[string]string) attributes {
	var a attributes
	for _, data := range e.Data {
		a = append(a, attribute{cmp.Or(names[data.Key], data.Key), strings.TrimSpace(data.Value)})
	}
	return a
}
