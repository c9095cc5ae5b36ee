package trace

import (
	"bytes"
	"errors"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// pluralNames may head a list that has no brackets, such as 1;2;3.
var pluralNames = names(".*(keys|ids|hashes|blocks|items|objects|urls|paths|files|pages)")

// listSeparators stand between the entries of a list. NumPy prints only spaces.
const (
	listMarks      = ",;|"
	listSeparators = listMarks + " \t\n"
)

// holdsLists reports whether the cells of a column are lists of keys.
func (s *schema) holdsLists(column int) bool {
	// A whole line is a key, whatever it holds.
	if s.delimiter == textfile.Whole && s.names == nil {
		return false
	}
	if s.mostly(column, func(v string) bool { return isBracketed([]byte(v)) && !isIPAddress(v[1:len(v)-1]) }) {
		return true
	}
	values := s.values(column)
	allDigits := share(values, func(v string) bool { return strings.Trim(v, "0123456789"+listSeparators) == "" }) == 1
	separators := listMarks
	if allDigits {
		separators = listSeparators
	}
	lengths := map[int]bool{}
	countEntries := func(v string) int {
		return len(strings.FieldsFunc(v, func(r rune) bool { return strings.ContainsRune(separators, r) }))
	}
	for _, value := range values {
		lengths[countEntries(value)] = true
	}
	// A key of several parts always has as many, and 1,234,567 is one number.
	isUneven := allDigits && len(lengths) > 1 && !s.mostly(column, isNumber) && !isUsual(roleID, s.name(column))
	isPlural := column < len(s.names) && pluralNames.has(s.names[column])
	// A few of the keys in a plain column may hold a separator too.
	const listShare = 0.25
	return (isPlural || isUneven) && share(values, func(v string) bool { return countEntries(v) > 1 }) > listShare
}

// isBracketed reports a cell such as [1, 2], or {1,2} as PostgreSQL writes it. A JSON object is not one.
func isBracketed(text []byte) bool {
	if len(text) < 2 {
		return false
	}
	first := text[0]
	last := text[len(text)-1]
	return first == '[' && last == ']' || first == '{' && last == '}' && !bytes.Contains(text, []byte(":"))
}

// splitList appends the keys in a cell, which may be quoted as in JSON or Python.
func splitList(keys [][]byte, text []byte) ([][]byte, error) {
	if isBracketed(text) {
		text = text[1 : len(text)-1]
	} else if bytes.HasPrefix(text, []byte("[")) {
		return nil, errors.New("the list of keys is never closed; put the whole list in quotes")
	}
	separators := listSeparators
	if bytes.ContainsAny(text, listMarks) {
		separators = listMarks
	}
	for {
		text = bytes.TrimLeft(text, listSeparators)
		if len(text) == 0 {
			return keys, nil
		}
		var key []byte
		var err error
		key, text, err = cutEntry(text, separators)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
}

// cutEntry returns the first entry of a list, and the text after it.
func cutEntry(text []byte, separators string) (key, rest []byte, err error) {
	if text[0] == '"' || text[0] == '\'' {
		for i := 1; i < len(text); i++ {
			switch text[i] {
			case '\\':
				i++
			case text[0]:
				return text[1:i], text[i+1:], nil
			}
		}
		return nil, nil, errors.New("a quote in the list of keys is never closed")
	}
	end := bytes.IndexAny(text, separators)
	if end < 0 {
		end = len(text)
	}
	key = textfile.Trim(text[:end])
	switch {
	case string(key) == "...":
		return nil, nil, errors.New("the list of keys was shortened with dots when it was written")
	case bytes.ContainsAny(key, "[]"):
		return nil, nil, errors.New("the list of keys holds another list")
	}
	return key, text[end:], nil
}
