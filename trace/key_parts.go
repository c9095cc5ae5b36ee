package trace

import (
	"fmt"
	"slices"
	"strings"
)

// This file warns of columns that tell objects apart, and that the key lacks.

// suspectKeyParts takes a key that was chosen, too, since a hint may have led to that choice.
func (m *rowReader) suspectKeyParts(isChosen bool) {
	s := m.schema
	used := m.columns()
	belonging := m.partsThatBelong()
	isWeb := slices.ContainsFunc(m.key.all(), func(column int) bool {
		return s.mostly(column, isWebPath) || s.mostly(column, requestLinePattern.MatchString)
	})
	lacksSite := len(m.key.prefix) == 0 && !s.mostly(m.key.main, isAbsoluteURL)
	lacksQuery := isWeb && !slices.ContainsFunc(s.values(m.key.main), hasQuery)
	for column := range s.width {
		if slices.Contains(used, column) {
			continue
		}
		isSite := isWeb && s.mayBeSite(column)
		mayBeQuery := lacksQuery && !s.complete && s.mostly(column, isQuery) && !otherHeaderNames.has(s.name(column))
		warning := fmt.Sprintf("column %s is not part of the key, so rows that differ in it count as one object; "+
			"if they are cached apart, pass --columns id=%[1]s+%s", s.name(column), s.joinedName(m.key.all()))
		switch {
		case isSite && lacksSite && !isChosen:
			m.suspect(column, changes(), warning)
		case !isSite && !mayBeQuery && !slices.Contains(belonging, column):
		case m.tellsApart(column, isSite):
			m.b.warn("%s", warning)
		}
	}
}

// partsThatBelong returns the columns with which the key's own would be joined, if nobody had chosen them.
func (m *rowReader) partsThatBelong() (columns []int) {
	s := m.schema
	if m.key.guessed {
		return nil
	}
	if s.usual[roleID] != "" {
		usual, _ := s.chosenKey(s.usual) // The format's own columns are there.
		if slices.ContainsFunc(usual.all(), func(column int) bool { return slices.Contains(m.key.all(), column) }) {
			return usual.all()
		}
		return nil
	}
	for _, column := range m.key.all() {
		if column < len(s.names) {
			columns = append(columns, s.completeKey(column).all()...)
		}
	}
	return columns
}

// tellsApart reports two of the first rows that have one key, and differ in a column. If those are sites, their
// sizes must differ too, or they may be mirrors.
func (m *rowReader) tellsApart(column int, isSite bool) bool {
	s := m.schema
	type row struct{ value, size string }
	values := s.sample(column)
	sizes := make([]string, len(values))
	comparesSizes := isSite && m.at[roleSize] != absent
	if comparesSizes {
		sizes = s.sample(m.at[roleSize])
	}
	keys := make([]string, len(values))
	for _, part := range m.key.all() {
		for i, value := range s.sample(part)[:len(keys)] {
			keys[i] += value + "\x00"
		}
	}
	first := map[string]row{}
	for i, key := range keys {
		here := row{strings.TrimPrefix(values[i], "-"), sizes[i]}
		earlier, isKnown := first[key]
		if !isKnown {
			first[key] = here
		} else if earlier.value != here.value && (!comparesSizes || earlier.size != here.size) {
			return true
		}
	}
	return false
}
