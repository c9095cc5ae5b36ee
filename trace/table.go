package trace

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// table reads delimited text once its layout is known.
type table struct {
	delimiter byte
	// header is nil if the columns have no names.
	header []string
	// firstLine is the number of the first line that may hold a request.
	firstLine int
	at        positions
	// width is the most fields that a row may fill, and needs the fewest.
	width, needs int
	// split, unless nil, cuts a line in place of the delimiter.
	split func(line []byte) ([][]byte, error)
	// drop, unless nil, says whether a row is no request at all.
	drop func(fields [][]byte) (bool, error)
	// adjust, unless nil, completes a request from the rest of its row, and says
	// how often to add it.
	adjust func(fields [][]byte, r *request) (times int64, err error)
	// consecutive makes each repeat of a request ask for the next key.
	consecutive bool

	// keyPrefix lists the columns that join the key, and timePrefix one with the time's date.
	keyPrefix, timePrefix []int
	joinedKey, joinedTime []byte
	// rising refuses a time that falls.
	rising bool
	latest float64

	splitter textfile.Splitter
	clock    *textfile.Clock
	// markedKeys reports that a key may start with # or //.
	markedKeys bool
}

// maxRepeats bounds the requests that one row may stand for.
const maxRepeats = 1 << 24

func (t *table) read(s *source, b *builder) error {
	if err := t.prepare(s, b); err != nil {
		return err
	}
	lines := textfile.NewLines(s)
	digits := t.split == nil && t.drop == nil && t.adjust == nil && !b.typed && t.keyPrefix == nil
	t.splitter.Delimiter, t.latest = t.delimiter, math.Inf(-1)
	var r request
	comments := 0
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		number := lines.Number
		if number < t.firstLine {
			continue
		}
		if len(line) == 0 || line[0]-'0' > 9 {
			if skip, comment := t.isFiller(line); skip {
				if comment {
					comments++
				}
				continue
			}
		}
		times, err := t.parseLine(s, b, line, lines, &r)
		if t.rising && err == nil && times > 0 {
			if r.time < t.latest {
				err = errors.New("the first column falls, so it may not be the time; name the columns, as in --columns time=1,id=2,size=3")
			}
			t.latest = max(t.latest, r.time)
		}
		if err != nil {
			if err = b.bad("line", number, err); err != nil {
				return err
			}
			// An open quote swallows the lines after it, and they are lost too.
			b.reading.BadRows += lines.Number - number
			continue
		}
		for ; times > 0; times-- {
			if err := b.add(&r); err != nil {
				return err
			}
			if t.consecutive {
				r.number++
			}
		}
		if digits && r.text == nil {
			if err := t.readDigits(lines, b); err != nil {
				return err
			}
		}
	}
	if comments > 0 {
		b.remark("%d comment lines", comments)
	}
	return lines.Err()
}

// parseLine returns how many requests a line stands for.
func (t *table) parseLine(s *source, b *builder, line []byte, lines *textfile.Lines, r *request) (times int64, err error) {
	var fields [][]byte
	if t.split == nil {
		fields, err = t.splitter.Row(line, lines)
	} else {
		fields, err = t.split(line)
	}
	if err != nil || t.repeatsHeader(fields) {
		return 0, err
	}
	if t.drop != nil {
		if dropped, err := t.drop(fields); dropped || err != nil {
			return 0, err
		}
	}
	if err = t.parse(s, b, fields, r); err != nil || t.adjust == nil {
		return 1, err
	}
	if times, err = t.adjust(fields, r); times > maxRepeats {
		err = fmt.Errorf("a count of %d is over the limit of %d", times, maxRepeats)
	}
	return times, err
}

// prepare settles what the first rows can tell: the style of the times, and
// whether a line that starts with # is a comment.
func (t *table) prepare(s *source, b *builder) error {
	if err := t.findKeyPrefix(s, b); err != nil {
		return err
	}
	if times := t.sampleTimes(s); len(times) > 0 {
		var ambiguous bool
		t.clock, ambiguous = textfile.NewClock(times, t.delimiter)
		readable := func(v string) bool {
			_, err := t.clock.Time([]byte(v))
			return err == nil
		}
		switch {
		case ambiguous && b.KeepTimes:
			return fmt.Errorf("the date %q could have its day or its month first; write dates as 2024-01-31, or pass --columns time=none", times[0])
		case !b.KeepTimes && !slices.ContainsFunc(times[:min(len(times), 20)], readable):
			b.remark("the times are in no known style, and are not needed")
			t.at[roleTime] = absent
		}
	} else {
		t.clock, _ = textfile.NewClock(nil, t.delimiter)
	}
	t.markedKeys = t.at[roleID] == 0 && !mostlyNumbers(t.sampleColumn(s, 0))
	last := slices.Max(slices.Concat(t.at[:], t.keyPrefix, t.timePrefix))
	if t.needs = max(t.needs, last+1); last >= t.width && t.width > 0 {
		return fmt.Errorf("--columns: there is no column %d, as the rows have %d", last+1, t.width)
	}
	b.use(t.at, t.header)
	return nil
}

// sampleColumn returns the first values of a column.
func (t *table) sampleColumn(s *source, column int) []string {
	var values []string
	for _, line := range s.rows {
		if column != absent && t.split == nil && line.Number >= t.firstLine {
			if fields := textfile.Strings(line.Text, t.delimiter); column < len(fields) {
				values = append(values, fields[column])
			}
		}
	}
	return values
}

func isNumber(field string) bool {
	_, err := textfile.Number([]byte(field), ',')
	return err == nil
}

func mostlyNumbers(values []string) bool {
	numbers := 0
	for _, v := range values {
		if isNumber(v) {
			numbers++
		}
	}
	return 2*numbers > len(values)
}

// isFiller reports whether a line is blank, a comment or the * of a LIRS trace.
func (t *table) isFiller(line []byte) (skip, comment bool) {
	line = textfile.Trim(line)
	if len(line) == 0 || line[0] == t.delimiter && len(bytes.Trim(line, " "+string(t.delimiter))) == 0 {
		return true, false
	}
	if !t.markedKeys {
		comment = textfile.IsComment(line) || string(line) == "*"
	} else if textfile.IsComment(line) {
		// Where keys are text, #tag and //host/path are keys, and "# a remark" is not.
		rest := bytes.TrimLeft(line, "#/")
		comment = len(rest) == 0 && line[0] == '#' || len(rest) > 0 && rest[0] == ' ' || len(textfile.Strings(line, t.delimiter)) < t.needs
	}
	return comment, comment
}

// repeatsHeader recognises the header of a second file joined to the first.
func (t *table) repeatsHeader(fields [][]byte) bool {
	return len(t.header) > 1 && slices.EqualFunc(fields, t.header, func(f []byte, h string) bool { return string(f) == h })
}

var replacementCharacter = []byte(string(utf8.RuneError))

func (t *table) parse(s *source, b *builder, fields [][]byte, r *request) error {
	if len(fields) < t.needs {
		return fmt.Errorf("the row has %d of the %d fields that it needs", len(fields), t.needs)
	}
	for _, extra := range fields[min(t.width, len(fields)):] {
		if len(extra) > 0 {
			return fmt.Errorf("the row has %d fields where the others have %d, so a delimiter may lack quotes", len(fields), t.width)
		}
	}
	key := fields[t.at[roleID]]
	if len(key) == 0 {
		return errors.New("the key is empty")
	}
	if t.keyPrefix != nil {
		// Quoting each part keeps a+bc apart from ab+c.
		t.joinedKey = t.joinedKey[:0]
		for _, i := range t.keyPrefix {
			t.joinedKey = strconv.AppendQuote(t.joinedKey, string(fields[i]))
		}
		t.joinedKey = append(t.joinedKey, key...)
		key = t.joinedKey
	}
	if r.setKey(key); r.text != nil && (bytes.IndexByte(key, 0) >= 0 || bytes.IndexByte(key, '\n') >= 0 || s.wide && bytes.Contains(key, replacementCharacter)) {
		return errors.New("the key holds a zero byte, a broken character, or a line break after a stray quote")
	}
	var values [roleCount][]byte
	for role := roleSize; role < roleCount; role++ {
		if i := t.at[role]; i != absent {
			values[role] = fields[i]
		}
	}
	if t.timePrefix != nil {
		t.joinedTime = append(append(append(t.joinedTime[:0], fields[t.timePrefix[0]]...), ' '), values[roleTime]...)
		values[roleTime] = t.joinedTime
	}
	return b.fill(r, values, t.clock, t.delimiter)
}

// fill sets all of a request but its key, from the fields that the trace has.
func (b *builder) fill(r *request, fields [roleCount][]byte, clock *textfile.Clock, delimiter byte) (err error) {
	if b.sized {
		if r.size, err = parseSize(fields[roleSize], delimiter); err != nil {
			return err
		}
	}
	if b.timed {
		if r.time, err = clock.Time(fields[roleTime]); err != nil {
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
