package topology

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const giveNodeLink = `give node-link JSON, with "nodes" and "links" or "edges", as NetworkX's node_link_data makes`

var jsonStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*([\[{"\]]))`)

// jsonObject is a node or a link. Its numbers are json.Number, so that ids keep their spelling.
type jsonObject map[string]any

// nodeLink is the JSON of NetworkX's node_link_data, topohub and D3.
type nodeLink struct {
	Nodes []jsonObject `json:"nodes"`
	Links []jsonObject `json:"links"`
	Edges []jsonObject `json:"edges"`
}

func parseNodeLink(text string) (*draft, error) {
	g, err := decodeNodeLink(text)
	if err != nil {
		return nil, err
	}
	d := newDraft("node-link JSON")
	for i, object := range g.Nodes {
		node := object.attributes().node()
		node.ID = cmp.Or(node.ID, strconv.Itoa(i))
		node.Label = cmp.Or(node.Label, jsonText(object["name"]))
		d.nodes = append(d.nodes, node)
	}
	links := slices.Concat(g.Links, g.Edges)
	for i, object := range links {
		l := draftLink{from: jsonText(object["source"]), to: jsonText(object["target"])}
		if l.from == "" || l.to == "" {
			return nil, fmt.Errorf(`link %d has no "source" or no "target"; %s`, i+1, giveNodeLink)
		}
		l.attributes = object.attributes()
		d.links = append(d.links, l)
	}
	d.resolvePositions()
	return d, nil
}

func decodeNodeLink(text string) (nodeLink, error) {
	var g nodeLink
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(&g)
	var syntax *json.SyntaxError
	var shape *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return g, fmt.Errorf("line %d: this is not valid JSON (%w); correct it", lineAt(text, int(syntax.Offset)), err)
	case errors.As(err, &shape):
		return g, fmt.Errorf("line %d: this JSON has another layout; %s", lineAt(text, int(shape.Offset)), giveNodeLink)
	case err != nil:
		return g, fmt.Errorf("line %d: the JSON is cut off; copy or write it again", lineAt(text, len(text)))
	case g.Nodes == nil || g.Links == nil && g.Edges == nil:
		return g, errors.New("line 1: this JSON has another layout; " + giveNodeLink)
	}
	rest := strings.TrimLeft(text[decoder.InputOffset():], " \t\r\n\x1a")
	if rest != "" {
		return g, fmt.Errorf("line %d: more follows the JSON; keep one network in a file",
			lineAt(text, len(text)-len(rest)))
	}
	return g, nil
}

// attributes returns the object's values in the order of their names.
func (o jsonObject) attributes() attributes {
	var a attributes
	for _, name := range slices.Sorted(maps.Keys(o)) {
		a = append(a, attribute{name, jsonText(o[name])})
	}
	return a
}

// jsonText returns a value as text. A list, which was a tuple in Python, is written as one.
func jsonText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case []any:
		var parts []string
		for _, part := range value {
			parts = append(parts, jsonText(part))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case map[string]any:
		return "{...}"
	}
	return fmt.Sprint(value)
}

// resolvePositions handles links that give the places of their ends in the list of
// nodes, as NetworkX 1 wrote them. The evidence is that no end is a node's id.
func (d *draft) resolvePositions() {
	idAt := map[string]string{}
	isID := map[string]bool{}
	for i, node := range d.nodes {
		idAt[strconv.Itoa(i)] = node.ID
		isID[node.ID] = true
	}
	for _, l := range d.links {
		if isID[l.from] || isID[l.to] || idAt[l.from] == "" || idAt[l.to] == "" {
			return
		}
	}
	for i, l := range d.links {
		d.links[i].from = idAt[l.from]
		d.links[i].to = idAt[l.to]
	}
}
