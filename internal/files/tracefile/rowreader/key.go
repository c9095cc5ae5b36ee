package rowreader

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var (
	errEmptyKey  = errors.New("the key is empty")
	errBrokenKey = errors.New("the key holds a zero byte, a broken character, or a line break after a stray quote")
)

// checkKey refuses a value of the key's main column that cannot be meant.
func (m *Reader) checkKey(fields [][]byte, main []byte) error {
	if len(main) == 0 {
		isFilled := func(column int) bool { return len(textfile.Cell(fields, column)) > 0 }
		if !m.Key.MayBeEmpty || !slices.ContainsFunc(m.Key.Prefix, isFilled) {
			return errEmptyKey
		}
	}
	if !m.schema.IsText {
		return nil
	}
	for _, column := range m.Key.Prefix {
		if isBroken(textfile.Cell(fields, column), m.schema.Wide) {
			return errBrokenKey
		}
	}
	if isBroken(main, m.schema.Wide) {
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
func (m *Reader) joinKey(fields [][]byte, main []byte) []byte {
	key := m.joined[:0]
	hasPrefix := false
	for _, column := range m.Key.Prefix {
		part := textfile.Cell(fields, column)
		hasPrefix = hasPrefix || len(part) > 0
		if m.schema.Colons {
			key = append(key, part...)
			key = append(key, ':')
		} else {
			key = AppendQuoted(key, part)
		}
	}
	if !hasPrefix {
		key = key[:0]
	}
	key = append(key, main...)
	query := textfile.Cell(fields, m.Key.Query)
	if m.Key.QueryInURL {
		_, query, _ = bytes.Cut(query, []byte("?"))
	}
	query = bytes.TrimPrefix(query, []byte("?"))
	if !textfile.IsBlank(query) && bytes.IndexByte(main, '?') < 0 {
		key = append(key, '?')
		key = append(key, query...)
	}
	m.joined = key
	return key
}

// AppendQuoted is a faster strconv.AppendQuote. The quotes keep a+bc apart from ab+c.
func AppendQuoted(key, part []byte) []byte {
	for _, b := range part {
		if b < ' ' || b > '~' || b == '"' || b == '\\' {
			return strconv.AppendQuote(key, string(part))
		}
	}
	key = append(key, '"')
	key = append(key, part...)
	return append(key, '"')
}
