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
	roleOperation
	roleTTL
	roleCount
)

const (
	// absent is the position of a column that is not there.
	absent = -1
	// noColumn is the choice that ignores a role.
	noColumn = "none"
)

var roleNames = [roleCount]string{"id", "size", "time", "type", "op", "ttl"}

// roleAliases are other words that --columns takes for a role.
var roleAliases = map[string]role{"key": roleID, "operation": roleOperation, "method": roleOperation}

// roleNamed returns a negative role for any other word.
func roleNamed(name string) role {
	if r, isAlias := roleAliases[name]; isAlias {
		return r
	}
	return role(slices.Index(roleNames[:], name))
}

// columnChoice holds a column for each role as --columns spells it, or "".
type columnChoice [roleCount]string

func parseColumns(text string) (columnChoice, error) {
	var choice columnChoice
	if text == "" {
		return choice, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		name, column, _ := strings.Cut(part, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		column = strings.TrimSpace(column)
		r := roleNamed(name)
		if r < 0 || column == "" || choice[r] != "" {
			return choice, fmt.Errorf("--columns: cannot use %q; give each of id, size, time, op, ttl and type "+
				"at most once, as in id=lbn,size=4", part)
		}
		choice[r] = column
	}
	if strings.EqualFold(choice[roleID], noColumn) {
		return choice, errors.New("--columns id=none: a request needs a key; name its column")
	}
	return choice, nil
}

// keyParts returns the columns in id=a+b. A column may have a + in its own name.
func (c columnChoice) keyParts(header []string) []string {
	parts := strings.Split(c[roleID], "+")
	if slices.Contains(header, c[roleID]) || slices.Contains(parts, "") {
		return []string{c[roleID]}
	}
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}

// keyByPosition reports whether the key was chosen with numbers alone.
func (c columnChoice) keyByPosition() bool {
	return c[roleID] != "" && strings.Trim(c[roleID], "0123456789+ ") == ""
}

// namesKey reports whether a row could be a header that has the key's column.
func (c columnChoice) namesKey(row []string) bool {
	if c[roleID] == "" || c.keyByPosition() {
		return slices.ContainsFunc(row, func(name string) bool { return isUsual(roleID, name) })
	}
	return slices.ContainsFunc(c.keyParts(row), func(part string) bool { return findName(row, part) != absent })
}

// byName replaces each position with the name that it has in a header.
func (c columnChoice) byName(header []string) columnChoice {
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

func findName(header []string, name string) int {
	if i := slices.Index(header, name); i >= 0 {
		return i
	}
	folded := textfile.Fold(name)
	return slices.IndexFunc(header, func(h string) bool { return folded != "" && textfile.Fold(h) == folded })
}

// positions holds the column of each role, or absent.
type positions [roleCount]int

// locate finds the column of each role but the key: the user's choice, else the format's, else
// the one with a usual name.
func (s *schema) locate(chosen columnChoice, keyColumns []int) (positions, error) {
	var at positions
	taken := slices.Clone(keyColumns)
	for r := range roleCount {
		at[r] = absent
		choice := chosen[r]
		if choice == "" {
			choice = s.usual[r]
		}
		if r == roleID || choice == "" || strings.EqualFold(choice, noColumn) && findName(s.names, choice) == absent {
			continue
		}
		var err error
		at[r], err = s.find(choice)
		if err != nil {
			return at, fmt.Errorf("--columns %s=%s: %w", roleNames[r], choice, err)
		}
		taken = append(taken, at[r])
	}
	for r := roleSize; r < roleCount && !s.complete; r++ {
		if chosen[r] != "" || s.usual[r] != "" {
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
func (s *schema) usualColumn(r role, taken []int) (int, error) {
	for tier, matches := range s.byTier(roleTiers[r], taken) {
		if tier >= strictTiers && r == roleSize {
			matches = slices.DeleteFunc(matches, func(i int) bool { return !s.mostly(i, isNumber) })
		}
		if r == roleTime {
			// A column named T may hold the type of a request.
			matches = slices.DeleteFunc(matches, s.holdsOperations)
		}
		if len(matches) > 1 && tier < strictTiers && (r == roleSize || r == roleType) {
			return absent, s.ambiguity(r, matches)
		}
		if r == roleOperation {
			// Of two such columns, one may hold codes and the other words.
			known := slices.IndexFunc(matches, func(i int) bool { return s.mostly(i, isOperationName) })
			matches = matches[max(known, 0):]
		}
		if r == roleOperation && tier%len(roleTiers[r]) > 0 {
			matches = slices.DeleteFunc(matches, func(i int) bool { return !slices.ContainsFunc(s.values(i), isRead) })
		}
		if len(matches) > 0 {
			return matches[0], nil
		}
	}
	if r == roleOperation {
		return s.first(func(i int) bool { return !slices.Contains(taken, i) && s.holdsOperations(i) }), nil
	}
	return absent, nil
}

// byTier returns the free columns that have a name in each tier. After those come the same tiers
// again, for the last parts of nested names.
func (s *schema) byTier(tiers []nameSet, taken []int) [][]int {
	found := make([][]int, 2*len(tiers))
	for i, name := range s.names {
		leaf := leafOf(name)
		for tier, set := range tiers {
			switch {
			case slices.Contains(taken, i) || isInQuery(name):
			case set.has(name):
				found[tier] = append(found[tier], i)
			case set.has(leaf) && !vagueNames.has(leaf):
				found[len(tiers)+tier] = append(found[len(tiers)+tier], i)
			}
		}
	}
	return found
}

func (s *schema) ambiguity(r role, columns []int) error {
	return fmt.Errorf("both %q and %q could be the %s; choose with --columns %[3]s=NAME, or by position from 1",
		s.name(columns[0]), s.name(columns[1]), roleNames[r])
}
