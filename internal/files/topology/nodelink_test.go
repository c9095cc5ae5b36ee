package topology

import "testing"

var nodeLinkFiles = map[string]string{
	`{"directed": true, "multigraph": true, "graph": {"name": "x"}, "nodes": [{"id": 1}, {"id": 2}],
	"links": [{"weight": 2.5, "source": 1, "target": 2, "key": 0}, {"weight": null, "source": 2, "target": 1, "key": 0}]}`: "{1 2 2.5 NaN} {2 1 NaN NaN}",
	`{"nodes": [{"id": [0, 0]}, {"id": [0, "a"]}], "edges": [{"source": [0, 0], "target": [0, "a"]}]}`:                        "{(0, 0) (0, a) NaN NaN}",
	`{"nodes": [{"id": "0"}, {"id": "1"}], "edges": [{"dist": 132.4, "ecmp_fwd": {"uni": 5}, "source": "0", "target": "1"}]}`: "{0 1 132.4 NaN}",
	`{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}`:   pathABC,
	`{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}`:                                        "{0 1 NaN NaN}",
}

func TestNodeLinkJSON(t *testing.T) {
	expectLinks(t, nodeLinkFiles)
	f := mustRead(t, `{"nodes": [{"id": 12345678901234567890, "name": "Oslo"}], "links": []}`)
	if f.Nodes[0] != (Node{ID: "12345678901234567890", Label: "Oslo"}) {
		t.Errorf("got %+v", f.Nodes)
	}
	expectRefusals(t, map[string]string{
		"{\"nodes\": [\n{\"id\": NaN}]}":                                  "line 2...not valid JSON",
		"{\"nodes\": [\n\n{\"id\": 1":                                     "line 3...cut off",
		`{"nodes": [{"id": 1}], "adjacency": [[]]}`:                       "node_link_data",
		`[[1, 2], [2, 3]]`:                                                "line 1...node_link_data",
		`{"nodes": [{"id": 1}], "links": [{"from": 1, "to": 1}]}`:         `link 1 has no "source"`,
		`{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 7}]}`:   "not declared",
		"{\"nodes\": [{\"id\": 1}], \"links\": []}\n{\"nodes\": [], ...}": "line 2...one network",
	})
}
