package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/bits"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

// jsonScanner walks through the members of one object. A log of prompts is nearly all lists of ids, of which it may
// have billions, and encoding/json is many times too slow for those.
type jsonScanner struct {
	text []byte
	at   int
}

var errCutOff = errors.New("the line ends before its JSON object does, so it is cut off")

func (s *jsonScanner) fault() error {
	if s.at >= len(s.text) {
		return errCutOff
	}
	return fmt.Errorf("the line is not one JSON object (from byte %d: %q)", s.at+1, textfile.Excerpt(s.text[s.at:]))
}

// peek skips spaces, and returns the next byte, or 0 at the end.
func (s *jsonScanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if next := s.text[s.at]; next != ' ' && next != '\t' {
			return next
		}
	}
	return 0
}

// take passes over a mark, if that is what comes next.
func (s *jsonScanner) take(mark byte) bool {
	if s.peek() != mark {
		return false
	}
	s.at++
	return true
}

// object calls member with each name in a line. member must pass over the value.
func (s *jsonScanner) object(line []byte, member func(name []byte) error) error {
	*s = jsonScanner{text: line}
	if !s.take('{') {
		return s.fault()
	}
	for hasMore := s.peek() != '}'; hasMore; hasMore = s.take(',') {
		if s.peek() != '"' {
			return s.fault()
		}
		name, err := s.value()
		if err != nil {
			return err
		}
		if !s.take(':') {
			return s.fault()
		}
		if err := member(textfile.JSONScalar(name)); err != nil {
			return err
		}
	}
	if !s.take('}') || s.at < len(line) {
		return s.fault()
	}
	return nil
}

// value returns the next value as it is written. Python's NaN is taken as null.
func (s *jsonScanner) value() ([]byte, error) {
	first := s.peek()
	start := s.at
	switch first {
	case '"':
		s.skipString()
	case '{', '[':
		s.skipNested()
	default:
		for s.at < len(s.text) && !endsWord(s.text[s.at]) {
			s.at++
		}
	}
	// The object has yet to be closed.
	if s.at >= len(s.text) {
		return nil, errCutOff
	}
	value := s.text[start:s.at]
	if _, isNumber := textfile.Uint(value); isNumber || first == '"' || json.Valid(value) {
		return value, nil
	}
	if string(value) == "NaN" {
		return []byte("null"), nil
	}
	s.at = start
	return nil, s.fault()
}

func endsWord(b byte) bool { return b == ',' || b == '}' || b == ']' || b == ' ' || b == '\t' }

func (s *jsonScanner) skipString() {
	for s.at++; ; {
		quote := bytes.IndexByte(s.text[s.at:], '"')
		if quote < 0 {
			s.at = len(s.text)
			return
		}
		inside := s.text[s.at:][:quote]
		s.at += quote + 1
		backslashes := 0
		for backslashes < quote && inside[quote-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return
		}
	}
}

func (s *jsonScanner) skipNested() {
	for depth := 0; s.at < len(s.text); {
		switch s.text[s.at] {
		case '"':
			s.skipString()
			continue
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
		s.at++
		if depth == 0 {
			return
		}
	}
}

// ids appends the entries of the list that comes next.
func (s *jsonScanner) ids(ids []uint64) ([]uint64, error) {
	s.take('[')
	for hasMore := s.peek() != ']'; hasMore; hasMore = s.take(',') {
		ids = s.plainIDs(ids)
		if len(ids) >= builder.MaxPromptBlocks {
			return ids, fmt.Errorf("the prompt is over the limit of %d blocks", builder.MaxPromptBlocks)
		}
		id, err := s.anyID()
		if err != nil {
			return ids, err
		}
		ids = append(ids, id)
	}
	if !s.take(']') {
		return ids, s.fault()
	}
	return ids, nil
}

// wordBytes of an id are looked at together.
const wordBytes = 8

// hashID returns 64 bits that stand for an id's text. Two ids are confused only if they have the same parent too, so
// the chance of that is negligible.
func hashID(text []byte) (hash uint64) {
	for ; len(text) >= wordBytes; text = text[wordBytes:] {
		hash = splitmix.Mix(hash ^ le.Uint64(text))
	}
	var rest [wordBytes]byte
	copy(rest[:], text)
	return hash ^ le.Uint64(rest[:])
}

// plainIDs is the fast path. It appends the hashID of integers for as long as each is directly followed by a comma.
func (s *jsonScanner) plainIDs(ids []uint64) []uint64 {
	const eachByte = 0x0101010101010101
	text := s.text
	at := s.at
	for at+wordBytes < len(text) && len(ids) < builder.MaxPromptBlocks {
		if text[at] == ' ' {
			at++
		}
		// sign covers the first byte if that is a minus.
		var hash, sign uint64
		firstDigit := at
		if text[at] == '-' {
			sign = 0xff
			firstDigit++
		}
		for {
			if at+wordBytes > len(text) {
				return ids
			}
			word := le.Uint64(text[at:])
			// A byte is a digit if, less '0', it has no high bits, even with 6 added.
			values := (word ^ '0'*eachByte) &^ sign
			others := (values | (values + 6*eachByte)) & (0xf0 * eachByte)
			if others != 0 {
				digits := bits.TrailingZeros64(others) / 8
				hash ^= word & (1<<(8*digits) - 1)
				at += digits
				break
			}
			hash = splitmix.Mix(hash ^ word)
			sign = 0
			at += wordBytes
		}
		if at == firstDigit || text[at] != ',' {
			return ids
		}
		ids = append(ids, hash)
		at++
		s.at = at
	}
	return ids
}

// anyID reads an integer of any length, or a string. An id is the same with quotes and without.
func (s *jsonScanner) anyID() (uint64, error) {
	if first := s.peek(); first == '-' || textfile.IsDigit(first) {
		return s.integerID()
	}
	value, err := s.value()
	if err != nil {
		return 0, err
	}
	if value[0] != '"' {
		return 0, notAnID(value)
	}
	return hashID(textfile.JSONScalar(value)), nil
}

func (s *jsonScanner) integerID() (uint64, error) {
	// exactDigits is the most that a writer of floating-point numbers is sure not to have rounded.
	const exactDigits = 15
	start := s.at
	for s.at < len(s.text) && !endsWord(s.text[s.at]) {
		s.at++
	}
	if s.at == len(s.text) {
		return 0, errCutOff
	}
	written := s.text[start:s.at]
	integer, wasFloat := bytes.CutSuffix(written, []byte(".0"))
	digits := bytes.TrimPrefix(integer, []byte("-"))
	isOther := func(r rune) bool { return r < '0' || r > '9' }
	if len(digits) == 0 || bytes.ContainsFunc(digits, isOther) || wasFloat && len(digits) > exactDigits {
		return 0, notAnID(written)
	}
	return hashID(integer), nil
}

func notAnID(value []byte) error {
	return fmt.Errorf("a block's id must be an integer or a string, and one is %q", textfile.Excerpt(value))
}
