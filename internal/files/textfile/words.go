package textfile

import (
	"bytes"
)

// AppendWords cuts a line at its spaces, apart from those in quotes. Servers are careless with quotes, so one
// closes only before a space, and one that is never closed runs to the end. Escapes stay as they are.
func AppendWords(words [][]byte, line []byte) [][]byte {
	for {
		line = bytes.TrimLeft(line, " \t")
		if len(line) == 0 {
			return words
		}
		if line[0] == '"' {
			end := EndOfQuotedWord(line)
			words = append(words, line[1:end])
			line = line[min(end+1, len(line)):]
			continue
		}
		end := 0
		for end < len(line) && !isSpace(line[end]) {
			end++
		}
		words = append(words, line[:end])
		line = line[end:]
	}
}

func isSpace(b byte) bool { return b == ' ' || b == '\t' }

// EndOfQuotedWord finds the quote that closes the one at the start. It returns the length of text if there is none.
func EndOfQuotedWord(text []byte) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '\\' {
			i++
		} else if text[i] == '"' && (i+1 == len(text) || isSpace(text[i+1])) {
			return i
		}
	}
	return len(text)
}

// Padded returns exactly width words, of which the last may be empty.
func Padded(words [][]byte, width int) [][]byte {
	for len(words) < width {
		words = append(words, nil)
	}
	return words[:width]
}

// Cell returns a field, or nil if the column is absent or the row is too short for it.
func Cell(fields [][]byte, column int) []byte {
	if uint(column) < uint(len(fields)) {
		return fields[column]
	}
	return nil
}

// IsBlank reports a field that is empty, or has the dash with which logs say so.
func IsBlank(field []byte) bool { return len(field) == 0 || len(field) == 1 && field[0] == '-' }
