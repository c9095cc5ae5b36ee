package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// role is what a column means.
type role int

const (
	roleID role = iota
	roleSize
	roleTime
	roleType
	roleCount
)

const absent = -1

var roleNames = [roleCount]string{"id", "size", "time", "type"}

// usualNames holds the folded names of each role, in groups. The first group
// that a header meets decides; two matches within it are ambiguous.
var usualNames = [roleCount][][]string{
	roleID: {
		{
			"key",
			"cachekey",
			"objid",
			"objectid",
			"objectkey",
			"object",
			"obj",
			"hashedpathquery",
			"hashedhostpathquery",
		},
		{
			"id",
			"url",
			"uri",
			"path",
			"requesturi",
			"requesturl",
			"csuristem",
			"filename",
			"file",
			"filepath",
			"fileid",
			"lfn",
			"lbn",
			"lba",
			"block",
			"blockid",
			"blocknumber",
			"blocksector",
			"sector",
			"item",
			"itemid",
			"page",
			"pageid",
			"contentid",
			"videoid",
			"keyid",
			"keys",
		},
		{"offset", "address", "addr", "hash", "name", "resource"},
	},
	roleSize: {
		{"size", "objsize", "objectsize", "sizebytes", "sizeinbytes", "filesize", "itemsize"},
		{
			"bytes",
			"length",
			"len",
			"contentlength",
			"responsesize",
			"valuesize",
			"bodybytessent",
			"bytessent",
			"scbytes",
			"nbytes",
			"iosize",
			"requestsize",
		},
	},
	roleTime: {
		{
			"time",
			"timestamp",
			"ts",
			"clocktime",
			"datetime",
			"optime",
			"relativeunix",
			"reqday",
			"unixtime",
			"epoch",
			"timelocal",
			"eventtime",
		},
		{"date", "t"},
	},
	roleType: {{"datatype"}},
}

// columnChoice holds what the user gave for each role, or "".
type columnChoice [roleCount]string

func parseColumns(text string) (columnChoice, error) {
	var choice columnChoice
	if text == "" {
		return choice, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		name, column, _ := strings.Cut(part, "=")
		name, column = strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(column)
		if name == "key" {
			name = "id"
		}
		r := slices.Index(roleNames[:], name)
		if r < 0 || column == "" || choice[r] != "" {
			return choice, fmt.Errorf("--columns: cannot use %q; give each of id, size, time and type "+
				"at most once, as in id=lbn,size=4",
				part)
		}
		choice[r] = column
	}
	return choice, nil
}

// positions holds the column of each role, or absent.
type positions [roleCount]int

var noPositions = positions{absent, absent, absent, absent}

// namesKey reports whether a row could be a header that has the key's column.
func (c columnChoice) namesKey(row []string) bool {
	if _, err := strconv.Atoi(c[roleID]); c[roleID] != "" && err != nil {
		return findName(row, c[roleID]) != absent
	}
	return slices.ContainsFunc(row, func(name string) bool { return isUsual(roleID, name) })
}

func isUsual(r role, name string) bool {
	folded := textfile.Fold(name)
	// A key such as /file or <id> folds to a usual name too.
	return !strings.ContainsAny(name, "/<") &&
		slices.ContainsFunc(usualNames[r], func(group []string) bool { return slices.Contains(group, folded) })
}

func findName(header []string, name string) int {
	if i := slices.Index(header, name); i >= 0 {
		return i
	}
	folded := textfile.Fold(name)
	return slices.IndexFunc(header, func(h string) bool { return folded != "" && textfile.Fold(h) == folded })
}

// override puts the user's choices in place of those in preset. The header is nil if
// the file has none.
func (c columnChoice) override(header []string, preset positions) (positions, error) {
	at := preset
	for r, choice := range c {
		position, err := strconv.Atoi(choice)
		switch {
		case choice == "":
		case findName(header, choice) != absent:
			at[r] = findName(header, choice)
		case strings.EqualFold(choice, "none"):
			at[r] = absent
		case err == nil && position >= 1 && position <= textfile.MaxColumns:
			at[r] = position - 1
		case header == nil:
			return at, fmt.Errorf("--columns %s=%s: no header has that name; give a position from 1",
				roleNames[r], choice)
		default:
			return at, fmt.Errorf("--columns %s=%s: no such column; the columns are %s",
				roleNames[r], choice, listNames(header))
		}
	}
	if at[roleID] == absent && c[roleID] != "" {
		return at, errors.New("--columns id=none: a request needs a key; name its column")
	}
	return at, nil
}

// locate finds each role's column: the user's choice, else the one in preset, else
// the one with a usual name.
func (c columnChoice) locate(header []string, preset positions) (positions, error) {
	at, err := c.override(header, preset)
	if err != nil {
		return at, err
	}
	for r := range roleCount {
		if c[r] != "" || at[r] != absent {
			continue
		}
		matches := usualColumns(r, header, at)
		if len(matches) > 1 && r != roleTime {
			return at, fmt.Errorf(
				"both %q and %q could be the %s; choose with --columns %s=NAME, or by position from 1",
				header[matches[0]],
				header[matches[1]],
				roleNames[r],
				roleNames[r],
			)
		}
		if len(matches) > 0 {
			at[r] = matches[0]
		}
	}
	if at[roleID] == absent {
		return at, fmt.Errorf("no column has a usual name for the key; the columns are %s; pass --columns id=NAME",
			listNames(header))
	}
	return at, nil
}

func usualColumns(r role, header []string, taken positions) []int {
	var matches []int
	for _, group := range usualNames[r] {
		for i, name := range header {
			if slices.Contains(group, textfile.Fold(name)) && !slices.Contains(taken[:], i) {
				matches = append(matches, i)
			}
		}
		if matches != nil {
			break
		}
	}
	return matches
}

func listNames(header []string) string {
	const most = 30
	quoted := make([]string, min(len(header), most))
	for i := range quoted {
		quoted[i] = strconv.Quote(textfile.Excerpt([]byte(header[i])))
	}
	return strings.Join(quoted, ", ")
}

// use tells the builder which columns its requests will have.
func (b *builder) use(at positions, header []string) {
	b.sized = at[roleSize] != absent
	b.timed = at[roleTime] != absent
	b.typed = at[roleType] != absent
	b.reading.Columns = nil
	for r, i := range at {
		switch {
		case i == absent:
		case i < len(header):
			b.reading.Columns = append(b.reading.Columns, roleNames[r]+"="+textfile.Excerpt([]byte(header[i])))
		default:
			b.reading.Columns = append(b.reading.Columns, roleNames[r]+"="+strconv.Itoa(i+1))
		}
	}
}
