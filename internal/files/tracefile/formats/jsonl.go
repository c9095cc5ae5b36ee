package formats

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// jsonlFormat has one JSON object on each line, as Caddy, Cloudflare and many others log.
var jsonlFormat = format{
	name: "jsonl",
	detect: func(s *table.Source) bool {
		if len(s.Rows) == 0 {
			return false
		}
		first := strings.Join(strings.Fields(string(s.Head()[:min(len(s.Head()), 200)])), "")
		return strings.HasPrefix(first, `[{"`) || strings.HasPrefix(first, `{"`) ||
			bytes.HasPrefix(textfile.Trim(s.Rows[len(s.Rows)/2].Text), []byte(`{"`))
	},
	matches: func(line []byte) bool { return bytes.HasPrefix(line, []byte(`{"`)) },
	read: func(s *table.Source, b *builder.Builder) error {
		if s.DelimiterChosen {
			return errors.New("--delimiter does not apply to JSON; leave it out")
		}
		j := &jsonReader{source: s, b: b, lines: textfile.NewLines(s), object: textfile.JSONObject{}}
		for line, ok := j.lines.Next(); ok; line, ok = j.lines.Next() {
			line = textfile.Trim(line)
			if len(line) == 0 || textfile.IsComment(line) {
				continue
			}
			if err := j.readLine(line); err != nil {
				return err
			}
		}
		return j.lines.Err()
	},
}

type jsonReader struct {
	source *table.Source
	b      *builder.Builder
	lines  *textfile.Lines
	// rows is nil until the first object has given the columns.
	rows *rowreader.Reader
	// names lists the members that are columns, and seen holds every name that has been considered.
	names []string
	seen  map[string]bool
	// first holds the first objects, as evidence.
	first []textfile.JSONObject
	// used lists the columns that are read, and keyName is the member that holds the key.
	used    []int
	keyName string
	object  textfile.JSONObject
	fields  [][]byte
}

var errOneDocument = errors.New("this is one JSON document; write one object on each line, as jq -c '.[]' does")

// isDocument reports a first line that opens an array, or an object of many lines.
func isDocument(line []byte) bool { return len(line) == 1 || bytes.HasPrefix(line, []byte("[")) }

func (j *jsonReader) readLine(line []byte) error {
	if j.rows == nil && isDocument(line) {
		return errOneDocument
	}
	if isPromptHeader(line) {
		_, err := prompts.ParseHeader(line)
		return atLine(j.lines.Number, err)
	}
	if err := j.object.Parse(line, schema.QueryNames); err != nil {
		return j.b.BadRow("line", j.lines.Number, err)
	}
	if j.rows == nil {
		j.sampleMembers()
	}
	if j.noteNewMembers() || j.rows == nil {
		if err := j.bind(); err != nil {
			return err
		}
	}
	// Caddy's other messages go to the same log.
	if j.object[j.keyName] == nil && j.object["msg"] != nil && j.object["level"] != nil {
		j.b.Reading.Keyless++
		return j.b.CountRow()
	}
	keys, err := j.fill()
	if err != nil {
		return j.b.BadRow("line", j.lines.Number, err)
	}
	return j.rows.ReadOrSkip(j.fields, keys, "line", j.lines.Number)
}

// sampleMembers takes the columns from the first objects, since one may lack a member that the others have.
func (j *jsonReader) sampleMembers() {
	const objectsTried = 100
	j.seen = map[string]bool{}
	for name := range j.object {
		j.seen[name] = true
	}
	for _, row := range j.source.Rows[:min(len(j.source.Rows), objectsTried)] {
		object := textfile.JSONObject{}
		// A bad line is reported when its turn comes.
		if !isPromptHeader(row.Text) && object.Parse(row.Text, schema.QueryNames) == nil {
			j.first = append(j.first, object)
		}
		for name := range object {
			j.seen[name] = true
		}
	}
	j.names = slices.Sorted(maps.Keys(j.seen))
}

// noteNewMembers reports a member that the first objects lacked, and that bears on the key.
func (j *jsonReader) noteNewMembers() bool {
	before := len(j.names)
	for name := range j.object {
		if j.seen[name] || len(j.seen) >= textfile.MaxColumns {
			continue
		}
		j.seen[name] = true
		if schema.QueryNames.HasLeaf(name) || schema.SiteNames.HasLeaf(name) || schema.RangeNames.HasLeaf(name) {
			j.names = append(j.names, name)
		}
	}
	slices.Sort(j.names[before:])
	return len(j.names) > before
}

func (j *jsonReader) bind() (err error) {
	s := schema.Schema{Names: j.names, Width: len(j.names), Delimiter: ','}
	s.Sample = func(column int) []string {
		values := make([]string, len(j.first))
		for i, object := range j.first {
			values[i] = string(object.Cell(s.Names[column]))
		}
		return values
	}
	if len(j.names) == 0 {
		return fmt.Errorf("line %d: the object has no members; check that this is the right file", j.lines.Number)
	}
	place := rowreader.Place{Unit: "line", Number: func() int { return j.lines.Number }}
	j.rows, err = rowreader.New(j.b, s, j.source.Columns, place)
	if err != nil {
		return err
	}
	// The keys so far had nothing in a new member, so they stay as they are.
	j.b.Reading.Columns = j.rows.Describe()
	j.used = slices.DeleteFunc(j.rows.Columns(), func(column int) bool { return column >= len(j.names) })
	keyColumn := j.rows.Key.Main
	if keyColumn >= len(j.names) {
		keyColumn = j.rows.RequestLine
	}
	j.keyName = j.names[keyColumn]
	j.fields = make([][]byte, len(j.names))
	return nil
}

// fill sets the fields that are used. It returns the keys if the key's member is a list.
func (j *jsonReader) fill() (keys [][]byte, err error) {
	for _, column := range j.used {
		j.fields[column] = j.object.Cell(j.names[column])
	}
	value := j.object[j.keyName]
	if len(value) == 0 || value[0] == '{' {
		return nil, fmt.Errorf("%q has no key", j.keyName)
	}
	if value[0] != '[' {
		return nil, nil
	}
	var entries []json.RawMessage
	if err := json.Unmarshal(value, &entries); err != nil {
		return nil, err
	}
	keys = make([][]byte, len(entries))
	for i, entry := range entries {
		if entry[0] == '[' || entry[0] == '{' {
			return nil, fmt.Errorf("%q is not a list of keys", j.keyName)
		}
		keys[i] = textfile.JSONScalar(entry)
	}
	return keys, nil
}
