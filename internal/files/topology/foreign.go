package topology

import (
	"fmt"
	"regexp"
)

const (
	// NetworkX's write_adjlist starts with its command, the time and the graph's name.
	adjlistComments = `\A#.*\n# GMT .*\n#.*\n`
	// adjlistRow matches a router alone, with several neighbours, or with only attributes.
	adjlistRow = `(\S+|\S+ \S+ [^\s{]+.*|\S+ \{.*)\n`
)

// foreignFormats are those that are not read, with a line that gives each away. Several
// would otherwise pass for an edge list.
var foreignFormats = []struct {
	name string
	mark *regexp.Regexp
}{
	{"Pajek", regexp.MustCompile(`(?mi)^[ \t]*\*(vertices|network)\b`)},
	{"Graphviz DOT", regexp.MustCompile(`(?mi)^[ \t]*(strict +)?(di)?graph( +("[^"\n]*"|\w+))?\s*\{\s*[^'}\s]`)},
	{"BRITE", regexp.MustCompile(`(?m)^Topology: *\( *\d+ Nodes`)},
	{"a Rocketfuel map (.cch)", regexp.MustCompile(`(?m)^\d+ +@\S+ .*->`)},
	{"Matrix Market", regexp.MustCompile(`(?mi)^%%MatrixMarket`)},
	{"DIMACS", regexp.MustCompile(`(?m)^p +[a-z]+ +\d+ +\d+ *$`)},
	{"LEDA", regexp.MustCompile(`(?m)^LEDA\.GRAPH`)},
	{"UCINET DL", regexp.MustCompile(`(?mi)^dl\s+n *=`)},
	// Numbered names, a lone #, and then links between numbers.
	{"Trivial Graph Format", regexp.MustCompile(`\A(\d+ +[^\d\s].*\n)+#\n\d+ +\d+\b`)},
	{"a NetworkX adjacency list", regexp.MustCompile(adjlistComments + `(.*\n)*?` + adjlistRow)},
}

// refuseForeign returns an error if the start of a file, whose lines end in LF, is in such a format.
func refuseForeign(head []byte) error {
	for _, format := range foreignFormats {
		at := format.mark.FindIndex(head)
		if at != nil {
			return fmt.Errorf("line %d: this is %s, which is not read; %s",
				lineAt(string(head), at[0]), format.name, giveKnownFormat)
		}
	}
	return nil
}
