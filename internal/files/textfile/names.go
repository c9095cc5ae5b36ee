package textfile

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// NameSet holds the folded names that columns of one meaning go by.
type NameSet struct{ pattern func() *regexp.Regexp }

// NewNameSet takes regular expressions, each of which must match a whole folded name.
func NewNameSet(patterns ...string) NameSet {
	alternatives := strings.Fields(strings.Join(patterns, " "))
	return NameSet{LazyPattern("^(?:" + strings.Join(alternatives, "|") + ")$")}
}

// LazyPattern compiles a pattern when it is first used. Compiling them all would slow the start of every program.
func LazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

func (n NameSet) Has(name string) bool { return n.pattern().MatchString(Fold(name)) }

// HasLeaf also matches the last part of a nested name, such as the host in req.headers.host.
func (n NameSet) HasLeaf(name string) bool { return n.Has(name) || n.Has(LeafOf(name)) }

func LeafOf(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// ListNames quotes the first few, for a message.
func ListNames(header []string) string {
	const most = 30
	quoted := make([]string, min(len(header), most))
	for i := range quoted {
		quoted[i] = strconv.Quote(Excerpt([]byte(header[i])))
	}
	return strings.Join(quoted, ", ")
}

func Names(fields [][]byte) []string {
	header := make([]string, len(fields))
	for i, field := range fields {
		header[i] = Name(field)
	}
	return header
}
