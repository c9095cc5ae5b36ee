// Package redis knows where the commands of Redis and Valkey have their keys, and what they do to them.
package redis

import (
	"bytes"
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// table has a line for each group of a command's keys, or its name alone if it has none. A subcommand is written as
// in object|freq. The fields are those of keySpec, and mean what they do in the servers' key specifications.
//
//go:embed commands.txt
var table string

// Access is what a command does to a key.
type Access string

// The kinds of access. Update and Shrink keep the key's deadline, and Shrink does nothing if the key is absent.
const (
	Read      Access = "read"
	Overwrite Access = "overwrite"
	Update    Access = "update"
	Shrink    Access = "shrink"
	Delete    Access = "delete"
)

// keySpec places a group of keys. They begin at the argument start, or after a keyword that is searched for from
// there, which is from the end if start is negative.
type keySpec struct {
	access  Access
	keyword string
	start   int
	// If isCounted, the argument at countAt says how many keys there are, and they begin at firstKey. Otherwise they
	// end at lastKey, which is from the end if negative, and take 1/limit of the arguments if limit is above 1.
	isCounted         bool
	countAt, firstKey int
	lastKey, limit    int
	step              int
}

const noKeyword = "-"

var commands = sync.OnceValue(func() map[string][]keySpec {
	all := map[string][]keySpec{}
	for line := range strings.Lines(table) {
		name, rest, hasKeys := strings.Cut(strings.TrimSpace(line), " ")
		switch {
		case name == "#":
		case hasKeys:
			all[name] = append(all[name], parseSpec(rest))
		default:
			all[name] = nil
		}
	}
	return all
})

func parseSpec(text string) keySpec {
	var s keySpec
	var kind string
	var first, second int
	_, _ = fmt.Sscan(text, &s.access, &s.keyword, &s.start, &kind, &first, &second, &s.step) // A test checks the table.
	s.isCounted = kind == "keynum"
	if s.isCounted {
		s.countAt, s.firstKey = first, second
	} else {
		s.lastKey, s.limit = first, second
	}
	return s
}

// Key is an argument of a command that is a key.
type Key struct {
	// Position counts the command's name as 0.
	Position int
	Access   Access
}

// AppendKeys appends those of a command, whose name is in lower case and is also its first argument. It reports
// whether the command is known.
func AppendKeys(keys []Key, name string, arguments [][]byte) ([]Key, bool) {
	specs, known := commands()[name]
	if known && specs == nil && len(arguments) > 1 {
		specs = commands()[name+"|"+strings.ToLower(string(arguments[1]))]
	}
	for _, s := range specs {
		first, last := s.span(arguments)
		for i := first; i <= min(last, len(arguments)-1); i += s.step {
			keys = append(keys, Key{i, s.access})
		}
	}
	return keys, known
}

// FirstAccess returns what a command does to its first key, or "" if it has none.
func FirstAccess(name string) Access {
	if specs := commands()[name]; specs != nil {
		return specs[0].access
	}
	return ""
}

// span returns the positions of the first key and the last. The last is the lower if there are none.
func (s keySpec) span(arguments [][]byte) (first, last int) {
	first = s.begin(arguments)
	switch {
	case first <= 0 || first+s.countAt >= len(arguments):
		return 1, 0
	case s.isCounted:
		count, _ := strconv.ParseUint(string(arguments[first+s.countAt]), 10, 24) // What is no number gives no keys.
		first += s.firstKey
		return first, first + (int(count)-1)*s.step
	case s.lastKey >= 0:
		return first, first + s.lastKey
	case s.limit > 1:
		return first, first + (len(arguments)-first)/s.limit + s.lastKey
	}
	return first, len(arguments) + s.lastKey
}

// begin returns 0 if the keyword is lacking.
func (s keySpec) begin(arguments [][]byte) int {
	if s.keyword == noKeyword {
		return s.start
	}
	isKeyword := func(argument []byte) bool { return bytes.EqualFold(argument, []byte(s.keyword)) }
	for i := len(arguments) + s.start; s.start < 0 && i > 0; i-- {
		if isKeyword(arguments[i]) {
			return i + 1
		}
	}
	if s.start < 0 || s.start >= len(arguments) {
		return 0
	}
	at := slices.IndexFunc(arguments[s.start:], isKeyword)
	if at < 0 {
		return 0
	}
	return s.start + at + 1
}
