package topology

import (
	"strings"
	"testing"
)

const (
	pathABC = "{a b NaN NaN} {b c NaN NaN}"
	path123 = "{1 2 NaN NaN} {2 3 NaN NaN}"
)

// bareLists holds lists that look like something else, but are links.
var bareLists = map[string]string{
	"Oak+Brook,+IL300 Paris,+France1 2.5\nParis,+France1 Oak+Brook,+IL300 3\n": "{Oak+Brook,+IL300 Paris,+France1 2.5 NaN} {Paris,+France1 Oak+Brook,+IL300 3 NaN}",
	"Perth,+WA1 London4 2\n":                 "{Perth,+WA1 London4 2 NaN}",
	"Paris,FR Lyon,FR 2\n":                   "{Paris,FR Lyon,FR 2 NaN}",
	"a b 1,5\nb c 2,5\n":                     "{a b 1.5 NaN} {b c 2.5 NaN}",
	"Site 1,Site 2\nSite 2,Site 3\n":         "{Site 1 Site 2 NaN NaN} {Site 2 Site 3 NaN NaN}",
	"New York,Boston,3\n":                    "{New York Boston 3 NaN}",
	"a, b, 3\n":                              "{a b 3 NaN}",
	"Router A,Router B\nRouter B,Router C\n": "{Router A Router B NaN NaN} {Router B Router C NaN NaN}",
	"node1 node2\nnode2 node3\n":             "{node1 node2 NaN NaN} {node2 node3 NaN NaN}",
	"s u 10\nu v 1\nv y 4\n":                 "{s u 10 NaN} {u v 1 NaN} {v y 4 NaN}",
	"u,v,weight\nu,v,1\nv,x,2\n":             "{u v 1 NaN} {v x 2 NaN}",
	"source,target\nsource,a\n":              "{source a NaN NaN}",
	"My network\na,b\nb,c\n":                 pathABC,
	"% sym unweighted\n% 2 3 3\n1 2\n2 3\n":  path123,
	"a b 10Gbps\nb c 1Gbps\n":                "{a b NaN 1e+10} {b c NaN 1e+09}",
	"a b 5ms\nb c\n":                         "{a b 5 NaN} {b c NaN NaN}",
	"0 1 1\n2 1 1\n1 0 2\n":                  "{0 1 1 NaN} {2 1 1 NaN} {1 0 2 NaN}",
	"0 1 1\n2 1 1\n1 2 2\n1 2 2\n":           "{0 1 1 NaN} {2 1 1 NaN} {1 2 2 NaN} {1 2 2 NaN}",
	"0 1\n2 0\n":                             "{0 1 NaN NaN} {2 0 NaN NaN}",
	"0 1\n1 0\n":                             "{0 1 NaN NaN} {1 0 NaN NaN}",
	"0 1\n2 0\n1 2\n":                        "{0 1 NaN NaN} {2 0 NaN NaN} {1 2 NaN NaN}",
	"1 2\n1 3\n2 3\n":                        "{1 2 NaN NaN} {1 3 NaN NaN} {2 3 NaN NaN}",
	"0 1 1\n1 2 1\n2 0 1\n":                  "{0 1 1 NaN} {1 2 1 NaN} {2 0 1 NaN}",
	"1 2 3\n2 3 4\n3 4 5\n":                  "{1 2 3 NaN} {2 3 4 NaN} {3 4 5 NaN}",
	"1 2\n2 3 5\n3 4 5\n":                    "{1 2 NaN NaN} {2 3 5 NaN} {3 4 5 NaN}",
}

func TestLinksWithoutAHeader(t *testing.T) {
	expectLinks(t, bareLists)
	for text := range bareLists {
		f, err := readText(text)
		if err == nil && f.Warnings != nil {
			t.Errorf("%q: got %q", text, f.Warnings)
		}
	}
}

// firstLines holds lists whose first line is not a link.
var firstLines = map[string]string{
	"Router A,Router B\na,b\nb,c\n":         pathABC,
	"site1;site2;km\na;b;10\nb;c;20\n":      pathABC,
	"a_end,z_end\na,b\nb,c\n":               pathABC,
	"id,City 1,City 2\n1,a,b\n2,b,c\n":      pathABC,
	"FromNodeId\tToNodeId\n1\t2\n2\t3\n":    path123,
	"von;nach;Latency (ms)\na;b;1,5\n":      "{a b 1.5 NaN}",
	"A,B,cost\nA,B,2\n":                     "{A B 2 NaN}",
	"3\n1 2\n2 3\n":                         path123,
	"2\n1,2\n2,3\n":                         path123,
	"3 2\na b\nb c\n":                       pathABC,
	"3 3 2\n1 2\n2 3\n":                     path123,
	"3 2\n1 2 7\n2 3 8\n":                   "{1 2 7 NaN} {2 3 8 NaN}",
	"3 3 2\n1 2 7\n2 3 8\n":                 "{1 2 7 NaN} {2 3 8 NaN}",
	"4\n3\n1 2\n2 3\n3 4\n":                 path123 + " {3 4 NaN NaN}",
	"3 2\na b\nb c\nb a\nc b\n":             pathABC + " {b a NaN NaN} {c b NaN NaN}",
	"src_node dst_node bw_gbps\na b 0.25\n": "{a b NaN 2.5e+08}",
}

func TestHeadersAndCountsAreSkippedWithAWarning(t *testing.T) {
	expectLinks(t, firstLines)
	for text := range firstLines {
		f, err := readText(text)
		if err == nil && (f.Warnings == nil || !strings.HasPrefix(f.Warnings[0], "line 1,")) {
			t.Errorf("%q: got %q", text, f.Warnings)
		}
	}
}

var notLinks = map[string]string{
	"6 5\n1 2\n2 3\n3 4\n4 5\n1 6\n":     "line 1:...counts",
	"nodes 3\nedges 2\n1 2\n2 3\n":       "line 1:...a count",
	"9\n1 2\n2 3\n":                      "line 1:...3 routers and 2 links follow",
	"3 3 7\n1 2\n2 3\n":                  "line 1:...counts",
	"9 8\n1 2\n2 3\n":                    "line 1:...shares no router",
	"Origen,Destino\na,b\nb,c\n":         "line 1:...header",
	"Router A Router B\na b\nb c\n":      "line 1:...header",
	"0 5\n5 0\n":                         "line 1:...matrix",
	"0 1 1\n1 0 1\n1 1 0\n":              "line 1:...matrix",
	"0.0,2.5,3\n1,0.0,4\n3,4,0.0\n":      "line 1:...matrix",
	"1 1 0\n1 1 1\n0 1 1\n":              "line 1:...matrix",
	"- 2 3\n2 - 4\n3 4 -\n":              "line 1:...matrix",
	"3\n0 1 2\n1 0 3\n2 3 0\n":           "line 1:...matrix",
	"a b c\n0 1 2\n1 0 3\n2 3 0\n":       "line 1:...matrix",
	"a 0 5\nb 5 0\n":                     "line 1:...matrix",
	"a b\na 0 5\nb 5 0\n":                "line 1:...matrix",
	"a b\na 0 5\nb 7 0\n":                "line 1:...matrix",
	",a,b\na,0,5\nb,7,0\n":               "line 1:...matrix",
	",0,1\n0,0,1\n1,1,0\n":               "line 1:...matrix",
	"x,site1,site2\nsite1,,5\nsite2,5,":  "line 1:...matrix",
	"0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0": "line 1:...matrix",
	"1 2 3\n2 1 3\n3 1 2\n":              "line 1:...adjacency list",
	"0 1 2\n1 2\n2\n":                    "line 3:...adjacency list",
	"1: 2 3\n2: 3\n":                     "line 1:",
	"1 -> 2\n2 -> 3\n":                   "line 1:...arrow",
	"a b 1 2\nb c 3 4\n":                 "line 1:...4 fields",
	"a b red\nb c blue\n":                `line 1:..."red" is not a number`,
	"% only a remark\n":                  "no links",
}

func TestWhatIsNotLinksIsRefused(t *testing.T) { expectRefusals(t, notLinks) }
