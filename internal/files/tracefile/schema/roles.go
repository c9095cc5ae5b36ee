package schema

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

// Role is what a column means.
type Role int

const (
	ID Role = iota
	Size
	Time
	Type
	Operation
	TTL
	// Cost and Hit may share a column with another role, and no header is recognised by their names.
	Cost
	Hit
	RoleCount
)

const (
	// Absent is the position of a column that is not there.
	Absent = -1
	// noColumn is the choice that ignores a role.
	noColumn = "none"
)

var RoleNames = [RoleCount]string{"id", "size", "time", "type", "op", "ttl", "cost", "hit"}

// roleAliases are other words that --columns takes for a role.
var roleAliases = map[string]Role{"key": ID, "operation": Operation, "method": Operation}

// roleNamed returns a negative role for any other word.
func roleNamed(name string) Role {
	if r, isAlias := roleAliases[name]; isAlias {
		return r
	}
	return Role(slices.Index(RoleNames[:], name))
}

// Choice holds a column for each role as --columns spells it, or "".
type Choice [RoleCount]string

// ParseChoice reads the value of --columns.
func ParseChoice(text string) (Choice, error) {
	var choice Choice
	if text == "" {
		return choice, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		name, column, _ := strings.Cut(part, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		column = strings.TrimSpace(column)
		r := roleNamed(name)
		if r < 0 || column == "" || choice[r] != "" {
			return choice, fmt.Errorf("--columns: cannot use %q; give each of id, size, time, op, ttl, type, "+
				"cost and hit at most once, as in id=lbn,size=4", part)
		}
		choice[r] = column
	}
	if strings.EqualFold(choice[ID], noColumn) {
		return choice, errors.New("--columns id=none: a request needs a key; name its column")
	}
	return choice, nil
}

// KeyParts returns the columns in id=a+b. A column may have a + in its own name.
func (c Choice) KeyParts(header []string) []string {
	parts := strings.Split(c[ID], "+")
	if slices.Contains(header, c[ID]) || slices.Contains(parts, "") {
		return []string{c[ID]}
	}
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}

// KeyByPosition reports whether the key was chosen with numbers alone.
func (c Choice) KeyByPosition() bool {
	return c[ID] != "" && strings.Trim(c[ID], "0123456789+ ") == ""
}

// NamesKey reports whether a row could be a header that has the key's column.
func (c Choice) NamesKey(row []string) bool {
	if c[ID] == "" || c.KeyByPosition() {
		return slices.ContainsFunc(row, func(name string) bool { return IsUsual(ID, name) })
	}
	return slices.ContainsFunc(c.KeyParts(row), func(part string) bool { return FindName(row, part) != Absent })
}

// ByName replaces each position with the name that it has in a header.
func (c Choice) ByName(header []string) Choice {
	for r, choice := range c {
		parts := strings.Split(choice, "+")
		for i, part := range parts {
			position, err := strconv.Atoi(part)
			if err == nil && position >= 1 && position <= len(header) {
				parts[i] = header[position-1]
			}
		}
		c[r] = strings.Join(parts, "+")
	}
	return c
}

func FindName(header []string, name string) int {
	if i := slices.Index(header, name); i >= 0 {
		return i
	}
	folded := textfile.Fold(name)
	return slices.IndexFunc(header, func(h string) bool { return folded != "" && textfile.Fold(h) == folded })
}

// Positions holds the column of each role, or absent.
type Positions [RoleCount]int

// Locate finds the column of each role but the key: the user's choice, else the format's, else
// the one with a usual name.
func (s *Schema) Locate(chosen Choice, keyColumns []int) (Positions, error) {
	var at Positions
	taken := slices.Clone(keyColumns)
	for r := range RoleCount {
		at[r] = Absent
		choice := cmp.Or(chosen[r], s.Usual[r])
		if r == ID || choice == "" || strings.EqualFold(choice, noColumn) && FindName(s.Names, choice) == Absent {
			continue
		}
		var err error
		at[r], err = s.find(choice)
		if err != nil {
			return at, fmt.Errorf("--columns %s=%s: %w", RoleNames[r], choice, err)
		}
		if r < Cost {
			taken = append(taken, at[r])
		}
	}
	for r := Size; r < Cost && !s.Complete; r++ {
		if chosen[r] != "" || s.Usual[r] != "" {
			continue
		}
		var err error
		at[r], err = s.usualColumn(r, taken)
		if err != nil {
			return at, err
		}
		taken = append(taken, at[r])
	}
	return at, nil
}

// usualColumn returns the column that has a usual name for a role, or absent.
func (s *Schema) usualColumn(r Role, taken []int) (int, error) {
	for tier, matches := range s.byTier(roleTiers[r], taken) {
		if tier >= strictTiers && r == Size {
			matches = slices.DeleteFunc(matches, func(i int) bool { return !s.Mostly(i, textfile.IsNumber) })
		}
		if r == Time {
			// A column named T may hold the type of a request.
			matches = slices.DeleteFunc(matches, s.holdsOperations)
		}
		if len(matches) > 1 && tier < strictTiers && (r == Size || r == Type) {
			return Absent, s.ambiguity(r, matches)
		}
		if r == Operation {
			// Of two such columns, one may hold codes and the other words.
			known := slices.IndexFunc(matches, func(i int) bool { return s.Mostly(i, ops.IsOperationName) })
			matches = matches[max(known, 0):]
		}
		if r == Operation && tier%len(roleTiers[r]) > 0 {
			lacksReads := func(i int) bool { return !slices.ContainsFunc(s.Values(i), ops.IsRead) }
			matches = slices.DeleteFunc(matches, lacksReads)
		}
		if len(matches) > 0 {
			return matches[0], nil
		}
	}
	if r == Operation {
		return s.First(func(i int) bool { return !slices.Contains(taken, i) && s.holdsOperations(i) }), nil
	}
	return Absent, nil
}

// byTier returns the free columns that have a name in each tier. After those come the same tiers
// again, for the last parts of nested names.
func (s *Schema) byTier(tiers []textfile.NameSet, taken []int) [][]int {
	found := make([][]int, 2*len(tiers))
	for i, name := range s.Names {
		leaf := textfile.LeafOf(name)
		for tier, set := range tiers {
			switch {
			case slices.Contains(taken, i) || isInQuery(name):
			case set.Has(name):
				found[tier] = append(found[tier], i)
			case set.Has(leaf) && !vagueNames.Has(leaf):
				found[len(tiers)+tier] = append(found[len(tiers)+tier], i)
			}
		}
	}
	return found
}

func (s *Schema) ambiguity(r Role, columns []int) error {
	return fmt.Errorf("both %q and %q could be the %s; choose with --columns %[3]s=NAME, or by position from 1",
		s.Name(columns[0]), s.Name(columns[1]), RoleNames[r])
}

// StatusNames let --where status=200 work whatever the server calls that column.
var StatusNames = names("(sc|http|response|edgeresponse|elb|downstream)?status(code)? response(code)?")

// FilterColumn finds a condition's column. The name of a role, or status, stands for the column that has it.
func (s *Schema) FilterColumn(choice string, at Positions) (int, error) {
	column, err := s.find(choice)
	if err == nil {
		return column, nil
	}
	name := textfile.Fold(choice)
	r := roleNamed(name)
	switch {
	case r >= 0:
		column = at[r]
	case name == "status":
		column = s.FirstNamed(StatusNames)
	case name == "host":
		column = s.FirstNamed(SiteNames)
	}
	if column == Absent {
		return Absent, fmt.Errorf("--where %s: %w", choice, err)
	}
	return column, nil
}

// holdsOperations reports a column that has no name for it, but whose values can hardly be anything else.
func (s *Schema) holdsOperations(column int) bool {
	const nearlyAll = 0.8
	values := s.Values(column)
	return Share(values, ops.IsOperationName) >= nearlyAll && slices.ContainsFunc(values, ops.IsRead)
}

var httpStatus = regexp.MustCompile(`^[1-5]\d\d$`)

// IsWebLog reports keys that are URLs or paths, or a column of HTTP's statuses.
func (s *Schema) IsWebLog(at Positions) bool {
	if s.Mostly(at[ID], IsWebPath) || WebNames.HasLeaf(s.Name(at[ID])) {
		return true
	}
	status := s.FirstNamed(StatusNames)
	return status != Absent && s.Mostly(status, httpStatus.MatchString)
}

// IsDiskLog reports keys that are places on a device or in a file.
func (s *Schema) IsDiskLog(at Positions) bool { return IsPlaceName(s.Name(at[ID])) || s.InSectors }

// IsKeyValueLog rules out a web server, whose 0 is the body of a 304, and a disk.
func (s *Schema) IsKeyValueLog(at Positions) bool {
	if s.IsWebLog(at) || s.IsDiskLog(at) {
		return false
	}
	hasOperations := at[Operation] != Absent && s.Mostly(at[Operation], ops.IsOperationName)
	return hasOperations || s.KeySize != "" || at[Size] != Absent && valueSizeNames.Has(s.Name(at[Size])) ||
		s.FirstNamed(hitNames) != Absent
}
