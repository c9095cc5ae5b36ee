package trace

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// maxRepeats bounds the requests that one row may stand for.
const maxRepeats = 1 << 24

// parseLine fills in a request, and returns how many requests the line stands for.
func (t *table) parseLine(s *source, b *builder, line []byte, lines *textfile.Lines, r *request) (int64, error) {
	fields, err := t.splitLine(line, lines)
	if err != nil || t.repeatsHeader(fields) {
		return 0, err
	}
	if t.drop != nil {
		dropped, err := t.drop(fields)
		if dropped || err != nil {
			return 0, err
		}
	}
	err = t.parse(s, b, fields, r)
	if err != nil {
		return 0, err
	}
	times := int64(1)
	if t.adjust != nil {
		times, err = t.adjust(fields, r)
	}
	if times > maxRepeats {
		return 0, fmt.Errorf("a count of %d is over the limit of %d", times, maxRepeats)
	}
	if t.rising && err == nil && times > 0 {
		err = t.checkRising(r.time)
	}
	return times, err
}

func (t *table) splitLine(line []byte, lines *textfile.Lines) ([][]byte, error) {
	if t.split != nil {
		return t.split(line)
	}
	return t.splitter.Row(line, lines)
}

func (t *table) checkRising(time float64) error {
	if time < t.latest {
		return errors.New("the first column falls, so it may not be the time; " +
			"name the columns, as in --columns time=1,id=2,size=3")
	}
	t.latest = time
	return nil
}

// repeatsHeader recognises the header of a second file joined to the first.
func (t *table) repeatsHeader(fields [][]byte) bool {
	return len(t.header) > 1 &&
		slices.EqualFunc(fields, t.header, func(f []byte, h string) bool { return string(f) == h })
}

// parse fills in a request from the fields of a row.
func (t *table) parse(s *source, b *builder, fields [][]byte, r *request) error {
	if len(fields) < t.needs {
		return fmt.Errorf("the row has %d of the %d fields that it needs", len(fields), t.needs)
	}
	for _, extra := range fields[min(t.width, len(fields)):] {
		if len(extra) > 0 {
			return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes",
				len(fields), t.width)
		}
	}
	key := fields[t.at[roleID]]
	if len(key) == 0 {
		return errors.New("the key is empty")
	}
	if t.keyPrefix != nil {
		key = t.joinKey(fields)
	}
	r.setKey(key)
	if r.text != nil && isBroken(key, s.wide) {
		return errors.New("the key holds a zero byte, a broken character, or a line break after a stray quote")
	}
	var values [roleCount][]byte
	for role := roleSize; role < roleCount; role++ {
		column := t.at[role]
		if column != absent {
			values[role] = fields[column]
		}
	}
	if t.timePrefix != nil {
		values[roleTime] = t.joinTime(fields[t.timePrefix[0]], values[roleTime])
	}
	return b.fill(r, values, t.clock, t.delimiter)
}

// joinKey returns the key of several columns. Quoting each part keeps a+bc apart from ab+c.
func (t *table) joinKey(fields [][]byte) []byte {
	t.joinedKey = t.joinedKey[:0]
	for _, column := range t.keyPrefix {
		t.joinedKey = strconv.AppendQuote(t.joinedKey, string(fields[column]))
	}
	t.joinedKey = append(t.joinedKey, fields[t.at[roleID]]...)
	return t.joinedKey
}

func (t *table) joinTime(date, timeOfDay []byte) []byte {
	t.joinedTime = append(t.joinedTime[:0], date...)
	t.joinedTime = append(t.joinedTime, ' ')
	t.joinedTime = append(t.joinedTime, timeOfDay...)
	return t.joinedTime
}

var replacementCharacter = []byte(string(utf8.RuneError))

// isBroken reports whether a key shows damage. Decoding a wide encoding marks it with U+FFFD.
func isBroken(key []byte, wasWide bool) bool {
	return bytes.IndexByte(key, 0) >= 0 ||
		bytes.IndexByte(key, '\n') >= 0 ||
		wasWide && bytes.Contains(key, replacementCharacter)
}

// fill sets all of a request but its key, from the fields that the trace has.
func (b *builder) fill(r *request, fields [roleCount][]byte, clock *textfile.Clock, delimiter byte) (err error) {
	if b.sized {
		r.size, err = parseSize(fields[roleSize], delimiter)
		if err != nil {
			return err
		}
	}
	if b.timed {
		r.time, err = clock.Time(fields[roleTime])
		if err != nil {
			return fmt.Errorf("time %w", err)
		}
	}
	if b.typed {
		r.kind = b.kind(fields[roleType])
	}
	return nil
}

// parseSize takes the dash of web-server logs as 0.
func parseSize(field []byte, delimiter byte) (int64, error) {
	size, err := textfile.Count(field, delimiter)
	if err != nil && string(field) != "-" {
		return 0, fmt.Errorf("size %w", err)
	}
	return size, nil
}
