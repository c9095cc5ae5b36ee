package trace

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// sayDoubts names the unused columns that could be the key, or part of it.
func (m *rowReader) sayDoubts() {
	if !m.key.guessed {
		return
	}
	s := m.schema
	used := m.columns()
	key := s.joinedName(m.key.all())
	var rivals []string
	for column, name := range s.names {
		switch {
		case slices.Contains(used, column) || column == s.requestURL:
		case m.isRival(column):
			rivals = append(rivals, name)
		case len(m.key.prefix) == 0 && isOwnerName(name) && s.varies(column):
			m.b.remark("%s is not part of the key (--columns id=%[1]s+%s makes it so)", s.name(column), key)
		}
	}
	for _, column := range m.key.prefix {
		isWebHost := m.key.mayBeEmpty && textfile.Fold(s.names[column]) == "host"
		if isWebHost && s.varies(column) && !s.mostly(column, hasDot) {
			m.b.warn("%s was taken as the site, and is part of the key; if it is the machine that served the request, "+
				"pass --columns id=%s", s.name(column), s.joinedName(m.key.all()[len(m.key.prefix):]))
		}
	}
	if rivals != nil {
		m.b.warn("the key was taken from %s, but %s could be the key too; choose with --columns id=NAME, "+
			"or join them as in id=A+B", key, listNames(rivals))
	}
}

func isOwnerName(name string) bool {
	return siteNames.hasLeaf(name) || hostNames.hasLeaf(name) || deviceNames.hasLeaf(name)
}

// isRival reports whether an unused column could be the key. The vaguer the name of the key's own
// column is, the more others could.
func (m *rowReader) isRival(column int) bool {
	s := m.schema
	name := s.names[column]
	main := s.names[m.key.main]
	isVague := len(m.key.prefix) == 0 && (weakKeyNames.has(main) || textfile.Fold(main) == "id")
	if referrerNames.has(name) || clientNames.hasLeaf(name) || isOwnerName(name) || isInQuery(name) {
		return false
	}
	hasKeyName := isUsual(roleID, name) && !weakKeyNames.has(name) || isPlaceName(name)
	mayBeKey := hasKeyName || s.mostly(column, isWebPath)
	if isVague && !mayBeKey {
		isText := !s.mostly(column, isNumber)
		mayBeKey = isUsual(roleID, name) || idNames.has(name) || isText && !s.isPlace(m.key.main)
	}
	return mayBeKey && s.varies(column) && !s.isSerial(column) && !s.contains(m.key.main, column)
}
