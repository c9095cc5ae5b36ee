package topology

import "testing"

var networkXLists = map[string]string{
	"1 2 {}\n2 3 {}\n":                            path123,
	"# by hand\r\na,b,{}\r\n\r\nb, c, {}":         pathABC,
	"u v {'weight': 2.5, 'color': 'x y'}\nv w {}": "{u v 2.5 NaN} {v w NaN NaN}",
	`New York,L'Aquila,{'note': "it's, {odd}: \"", 'pos': (1, 2), 'more': {'weight': 9}, 'delay': '5ms'}`: "{New York L'Aquila 5 NaN}",
	"a\tb\t{'weight': np.float64(0.5), 'cost': None}\n":                                                   "{a b 0.5 NaN}",
	"Perth,+WA1 Oslo,+NO2 {'weight': 3}\n":                                                                "{Perth,+WA1 Oslo,+NO2 3 NaN}",
	"(0, 0) (0, 1) {}\n":                                                                                  "{(0, 0) (0, 1) NaN NaN}",
	"(0, 0),(0, 1),4\n(0, 1),(1, 1)\n":                                                                    "{(0, 0) (0, 1) 4 NaN} {(0, 1) (1, 1) NaN NaN}",
}

func TestNetworkXEdgeLists(t *testing.T) {
	expectLinks(t, networkXLists)
	expectRefusals(t, map[string]string{
		"a b {}\nb c {'weight': 2":  "line 2...cut off",
		"a b {}\nb c {'weight'}":    "line 2...dictionary",
		"a b {}\nb\n":               "line 2...two routers",
		"New York Boston {}\n":      "line 1...delimiter=",
		"a b {'weight': 'heavy'}\n": `line 1...weight "heavy" is not a number`,
	})
}
