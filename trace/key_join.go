package trace

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"unicode/utf8"
)

var (
	errEmptyKey  = errors.New("the key is empty")
	errBrokenKey = errors.New("the key holds a zero byte, a broken character, or a line break after a stray quote")
)

// cell returns a field, or nil if the column is absent or the row is too short for it.
func cell(fields [][]byte, column int) []byte {
	if uint(column) < uint(len(fields)) {
		return fields[column]
	}
	return nil
}

// isBlank reports a field that is empty, or has the dash with which logs say so.
func isBlank(field []byte) bool { return len(field) == 0 || len(field) == 1 && field[0] == '-' }

// checkKey refuses a value of the key's main column that cannot be meant.
func (m *rowReader) checkKey(fields [][]byte, main []byte) error {
	if len(main) == 0 {
		isFilled := func(column int) bool { return len(cell(fields, column)) > 0 }
		if !m.key.mayBeEmpty || !slices.ContainsFunc(m.key.prefix, isFilled) {
			return errEmptyKey
		}
	}
	if !m.schema.isText {
		return nil
	}
	for _, column := range m.key.prefix {
		if isBroken(cell(fields, column), m.schema.wide) {
			return errBrokenKey
		}
	}
	if isBroken(main, m.schema.wide) {
		return errBrokenKey
	}
	return nil
}

var replacementCharacter = []byte(string(utf8.RuneError))

// isBroken reports whether a key shows damage. Decoding a wide encoding marks it with U+FFFD.
func isBroken(key []byte, wasWide bool) bool {
	for _, b := range key {
		if b <= '\n' && (b == 0 || b == '\n') {
			return true
		}
	}
	return wasWide && bytes.Contains(key, replacementCharacter)
}

// joinKey returns the key of a row whose main column has the given value. It is valid until the next call.
func (m *rowReader) joinKey(fields [][]byte, main []byte) []byte {
	key := m.joined[:0]
	hasPrefix := false
	for _, column := range m.key.prefix {
		part := cell(fields, column)
		hasPrefix = hasPrefix || len(part) > 0
		if m.schema.colons {
			key = append(key, part...)
			key = append(key, ':')
		} else {
			key = appendQuoted(key, part)
		}
	}
	if !hasPrefix {
		key = key[:0]
	}
	key = append(key, main...)
	query := cell(fields, m.key.query)
	if m.key.queryInURL {
		_, query, _ = bytes.Cut(query, []byte("?"))
	}
	query = bytes.TrimPrefix(query, []byte("?"))
	if !isBlank(query) && bytes.IndexByte(main, '?') < 0 {
		key = append(key, '?')
		key = append(key, query...)
	}
	m.joined = key
	return key
}

// appendQuoted is a faster strconv.AppendQuote. The quotes keep a+bc apart from ab+c.
func appendQuoted(key, part []byte) []byte {
	for _, b := range part {
		if b < ' ' || b > '~' || b == '"' || b == '\\' {
			return strconv.AppendQuote(key, string(part))
		}
	}
	key = append(key, '"')
	key = append(key, part...)
	return append(key, '"')
}
