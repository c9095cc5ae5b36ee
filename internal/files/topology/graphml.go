package topology

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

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

func parseGraphML(text string) (*File, error) {
	var g graphML
	decoder := xml.NewDecoder(strings.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&g); err != nil {
		return nil, fmt.Errorf("%w; it may be cut off, or not GraphML", err)
	}
	f, names := &File{Format: "GraphML"}, map[string]string{}
	defaults := map[string]attributes{"node": {}, "edge": {}}
	for _, k := range g.Keys {
		names[k.ID] = strings.ToLower(cmp.Or(k.Name, k.ID))
		for kind, usual := range defaults {
			if k.Default != "" && (k.For == kind || k.For == "all" || k.For == "") {
				usual[names[k.ID]] = k.Default
			}
		}
	}
	for i, e := range append(g.Nodes, g.Edges...) {
		kind, a := "edge", attributes{}
		if i < len(g.Nodes) {
			kind = "node"
		}
		for _, name := range []string{"internal", "cost", "weight", "linkspeedraw", "speed", "bandwidth"} {
			a[name] = defaults[kind][name]
		}
		for _, d := range e.Data {
			a[names[d.Key]] = strings.TrimSpace(d.Value)
		}
		a["id"] = e.ID
		a["source"] = e.Source
		a["target"] = e.Target
		if err := f.add(kind, a); err != nil {
			return nil, err
		}
	}
	return f, nil
}
