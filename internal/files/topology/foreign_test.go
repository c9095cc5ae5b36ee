package topology

import "testing"

var foreignFiles = map[string]string{
	"*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n":                           "line 1...Pajek",
	"// net\ndigraph G {\ngraph [rankdir=LR];\na -> b;\n}\n":         "line 2...DOT",
	"strict graph { a -- b }":                                        "line 1...DOT",
	"Topology: ( 2 Nodes, 1 Edges )\r\nModel (1 - RTWaxman): 2\r\n":  "line 1...BRITE",
	"1 @Perth,+Australia + bb (1) -> <2> =a.example r0\n":            "line 1....cch",
	"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n": "line 1...Matrix Market",
	"c a path\np edge 2 1\ne 1 2\n":                                  "line 2...DIMACS",
	"1 Oslo\n2 Bergen\n#\n1 2\n":                                     "line 1...Trivial Graph Format",
	"#net.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 2\n1 2\n2 0\n": "line 1...adjacency list",
	"<?xml version=\"1.0\"?>\n<gexf><graph/></gexf>":                 "line 2...GEXF",
	"<!DOCTYPE html>\n<html>":                                        "web page",
}

func TestOtherFormatsAreNamed(t *testing.T) {
	expectRefusals(t, foreignFiles)
	expectLinks(t, map[string]string{
		"graph b {}\n": "{graph b NaN NaN}",
		"#net.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n1 2 {}\n2 3 {}\n": path123,
	})
}
