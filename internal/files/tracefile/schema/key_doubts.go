package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// KeyDoubts names the unused columns that could be the key, or part of it.
func (s *Schema) KeyDoubts(key Key, used []int) (remarks, warnings []string) {
	if !key.guessed {
		return nil, nil
	}
	keyName := s.JoinedName(key.All())
	var rivals []string
	for column, name := range s.Names {
		switch {
		case slices.Contains(used, column) || column == s.requestURL:
		case s.isRival(column, key):
			rivals = append(rivals, name)
		case len(key.Prefix) == 0 && isOwnerName(name) && s.varies(column):
			remarks = append(remarks,
				fmt.Sprintf("%s is not part of the key (--columns id=%[1]s+%s makes it so)", s.Name(column), keyName))
		}
	}
	for _, column := range key.Prefix {
		isWebHost := key.MayBeEmpty && textfile.Fold(s.Names[column]) == "host"
		if isWebHost && s.varies(column) && !s.Mostly(column, hasDot) {
			warnings = append(warnings, fmt.Sprintf("%s was taken as the site, and is part of the key; if it is the "+
				"machine that served the request, pass --columns id=%s", s.Name(column), s.nameWithoutPrefix(key)))
		}
	}
	if rivals != nil {
		warnings = append(warnings, fmt.Sprintf("the key was taken from %s, but %s could be the key too; "+
			"choose with --columns id=NAME, or join them as in id=A+B", keyName, textfile.ListNames(rivals)))
	}
	return remarks, warnings
}

func (s *Schema) nameWithoutPrefix(key Key) string {
	return s.JoinedName(key.All()[len(key.Prefix):])
}

func isOwnerName(name string) bool {
	return SiteNames.HasLeaf(name) || hostNames.HasLeaf(name) || deviceNames.HasLeaf(name)
}

// isRival reports whether an unused column could be the key. The vaguer the name of the key's own
// column is, the more others could.
func (s *Schema) isRival(column int, key Key) bool {
	name := s.Names[column]
	main := s.Names[key.Main]
	isVague := len(key.Prefix) == 0 && (weakKeyNames.Has(main) || textfile.Fold(main) == "id")
	if referrerNames.Has(name) || clientNames.HasLeaf(name) || isOwnerName(name) || isInQuery(name) {
		return false
	}
	hasKeyName := IsUsual(ID, name) && !weakKeyNames.Has(name) || IsPlaceName(name)
	mayBeKey := hasKeyName || s.Mostly(column, IsWebPath)
	if isVague && !mayBeKey {
		isText := !s.Mostly(column, textfile.IsNumber)
		mayBeKey = IsUsual(ID, name) || idNames.Has(name) || isText && !s.isPlace(key.Main)
	}
	return mayBeKey && s.varies(column) && !s.isSerial(column) && !s.contains(key.Main, column)
}

// MissingPart is a column that may tell objects apart, and that the key lacks.
type MissingPart struct {
	Column  int
	Warning string
	// IfItVaries reports that the warning is due only once the column has had two values.
	IfItVaries bool
}

// MissingParts takes a key that was chosen, too, since a hint may have led to that choice.
func (s *Schema) MissingParts(key Key, at Positions, used []int, isChosen bool) (parts []MissingPart) {
	belonging := s.partsThatBelong(key)
	isWeb := slices.ContainsFunc(key.All(), func(column int) bool {
		return s.Mostly(column, IsWebPath) || s.Mostly(column, requestLinePattern.MatchString)
	})
	lacksSite := len(key.Prefix) == 0 && !s.Mostly(key.Main, isAbsoluteURL)
	lacksQuery := isWeb && !slices.ContainsFunc(s.Values(key.Main), HasQuery)
	for column := range s.Width {
		if slices.Contains(used, column) {
			continue
		}
		isSite := isWeb && s.mayBeSite(column)
		mayBeQuery := lacksQuery && !s.Complete && s.Mostly(column, isQuery) && !otherHeaderNames.Has(s.Name(column))
		warning := fmt.Sprintf("column %s is not part of the key, so rows that differ in it count as one object; "+
			"if they are cached apart, pass --columns id=%[1]s+%s", s.Name(column), s.JoinedName(key.All()))
		switch {
		case isSite && lacksSite && !isChosen:
			parts = append(parts, MissingPart{Column: column, Warning: warning, IfItVaries: true})
		case !isSite && !mayBeQuery && !slices.Contains(belonging, column):
		case s.tellsApart(column, isSite, key, at):
			parts = append(parts, MissingPart{Column: column, Warning: warning})
		}
	}
	return parts
}

// partsThatBelong returns the columns with which the key's own would be joined, if nobody had chosen them.
func (s *Schema) partsThatBelong(key Key) (columns []int) {
	if key.guessed {
		return nil
	}
	if s.Usual[ID] != "" {
		usual, _ := s.chosenKey(s.Usual) // The format's own columns are there.
		if slices.ContainsFunc(usual.All(), func(column int) bool { return slices.Contains(key.All(), column) }) {
			return usual.All()
		}
		return nil
	}
	for _, column := range key.All() {
		if column < len(s.Names) {
			columns = append(columns, s.completeKey(column).All()...)
		}
	}
	return columns
}

// tellsApart reports two of the first rows that have one key, and differ in a column. If those are sites, their
// sizes must differ too, or they may be mirrors.
func (s *Schema) tellsApart(column int, isSite bool, key Key, at Positions) bool {
	type row struct{ value, size string }
	values := s.Sample(column)
	sizes := make([]string, len(values))
	comparesSizes := isSite && at[Size] != Absent
	if comparesSizes {
		sizes = s.Sample(at[Size])
	}
	keys := make([]string, len(values))
	for _, part := range key.All() {
		for i, value := range s.Sample(part)[:len(keys)] {
			keys[i] += value + "\x00"
		}
	}
	first := map[string]row{}
	for i, text := range keys {
		here := row{strings.TrimPrefix(values[i], "-"), sizes[i]}
		earlier, isKnown := first[text]
		if !isKnown {
			first[text] = here
		} else if earlier.value != here.value && (!comparesSizes || earlier.size != here.size) {
			return true
		}
	}
	return false
}
