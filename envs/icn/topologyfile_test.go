package icn

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// One request goes from z over y to the custodian behind x.
func TestFilesGiveTheirCostsAndSayHow(t *testing.T) {
	const gml = `graph [ node [ id "x" ] node [ id "y" ] node [ id "z" ] `
	for _, c := range []struct {
		content string
		cost    float64
		note    string
	}{
		{"x y 2\ny z 3\n", 2 + 3, "3 routers and 2 links; costs from column 3;"},
		{"x y {'latency_ms': 2}\ny z {'latency_ms': 0.5}\n", 2 + 0.5, "costs from latency_ms;"},
		{
			gml + `edge [ source "x" target "y" Delay "5ms" ] edge [ source "y" target "z" Delay "1s" ] ]`,
			5 + 1000, "costs from Delay;",
		},
		{
			gml + `edge [ source "x" target "y" id 7 miles 9 ] edge [ source "y" target "z" ] ]`,
			2 + 2, "which is a cost of 2; the numbers in miles went unused",
		},
		{"source,target,bandwidth_mbps\nx,y,100\ny,z,\n", 200 + 2, "costs from the speeds in bandwidth_mbps;"},
		{"source,target,speed\nx,y,10000\ny,z,10000\n", 2e6 + 2e6, "\nwarning: speeds are in bit/s"},
		{"site1;site2;km\nx;y;40\ny;z;50\n", 1 + 1, "\nwarning: line 1, \"site1;site2;km\", is taken as a header"},
		{
			`{"nodes": [{"id": "x"}, {"id": "y"}, {"id": "z"}], "links": [{"source": "x", "target": "y"}, {"source": "y", "target": "z"}]}`,
			1 + 1, "\nwarning: 2 links have no speed or cost, and get link_cost",
		},
	} {
		e := envcheck.Make(t, id, with(from(t, "z", c.content), oneRequest))
		envcheck.Near(t, c.content, envcheck.Baseline(t, e, "spf-lru", 1)["mean_cost"], c.cost, 1e-9)
		notes := strings.Join(e.Spec().Notes, "\n")
		if !strings.Contains(notes, c.note) {
			t.Errorf("%q: the notes are %q", c.content, notes)
		}
	}
}
