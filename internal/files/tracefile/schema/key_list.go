package schema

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

// HoldsLists reports whether the cells of a column are lists of keys.
func (s *Schema) HoldsLists(column int) bool {
	// A whole line is a key, whatever it holds.
	if s.Delimiter == textfile.Whole && s.Names == nil {
		return false
	}
	if s.Mostly(column, func(v string) bool { return IsBracketed([]byte(v)) && !IsIPAddress(v[1:len(v)-1]) }) {
		return true
	}
	values := s.Values(column)
	allDigits := Share(values, func(v string) bool { return strings.Trim(v, "0123456789"+listSeparators) == "" }) == 1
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
	isUneven := allDigits && len(lengths) > 1 && !s.Mostly(column, textfile.IsNumber) && !IsUsual(ID, s.Name(column))
	isPlural := column < len(s.Names) && pluralNames.Has(s.Names[column])
	// A few of the keys in a plain column may hold a separator too.
	const listShare = 0.25
	return (isPlural || isUneven) && Share(values, func(v string) bool { return countEntries(v) > 1 }) > listShare
}

// IsBracketed reports a cell such as [1, 2], or {1,2} as PostgreSQL writes it. A JSON object is not one.
func IsBracketed(text []byte) bool {
	if len(text) < 2 {
		return false
	}
	first := text[0]
	last := text[len(text)-1]
	return first == '[' && last == ']' || first == '{' && last == '}' && !bytes.Contains(text, []byte(":"))
}

// SplitList appends the keys in a cell, which may be quoted as in JSON or Python.
func SplitList(keys [][]byte, text []byte) ([][]byte, error) {
	if IsBracketed(text) {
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
