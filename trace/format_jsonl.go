package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// jsonlFormat has one JSON object on each line. A key may be a list of keys, each of
// which is a request, if --columns names it.
var jsonlFormat = format{
	name: "jsonl",
	detect: func(s *source) bool {
		if len(s.rows) == 0 {
			return false
		}
		first := strings.Join(strings.Fields(string(s.Head()[:min(len(s.Head()), 200)])), "")
		return strings.HasPrefix(first, `[{"`) || strings.HasPrefix(first, `{"`) ||
			bytes.HasPrefix(textfile.Trim(s.rows[len(s.rows)/2].Text), []byte(`{"`))
	},
	read: func(s *source, b *builder) error {
		j, lines := &jsonReader{source: s, builder: b}, textfile.NewLines(s)
		j.clock, _ = textfile.NewClock(nil, ',')
		for line, ok := lines.Next(); ok; line, ok = lines.Next() {
			line = textfile.Trim(line)
			if len(line) == 0 || textfile.IsComment(line) {
				continue
			}
			if err := j.readLine(line, lines.Number); err != nil {
				return err
			}
		}
		return lines.Err()
	},
}

type jsonReader struct {
	*source
	*builder
	// names is nil until the first object has settled the columns.
	names  []string
	at     positions
	object map[string]json.RawMessage
	clock  *textfile.Clock
}

// flatten adds the members of an object, and those of objects inside it as a.b.
func flatten(into map[string]json.RawMessage, prefix string, text []byte, depth int) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return fmt.Errorf("the line is not one JSON object (%w)", err)
	}
	for name, value := range members {
		if value[0] != '{' || depth == 0 {
			into[prefix+name] = value
		} else if err := flatten(into, prefix+name+".", value, depth-1); err != nil {
			return err
		}
	}
	return nil
}

func (j *jsonReader) readLine(line []byte, number int) error {
	const deepest = 3
	if j.names == nil && (line[0] == '[' || len(line) == 1) {
		return errors.New("this is one JSON document; write one object on each line, as jq -c '.[]' does")
	}
	j.object = map[string]json.RawMessage{}
	if err := flatten(j.object, "", line, deepest); err != nil {
		return j.bad("line", number, err)
	}
	if j.names == nil {
		// The first object may lack a member that the others have.
		members := maps.Clone(j.object)
		for _, row := range j.rows[:min(len(j.rows), 100)] {
			_ = flatten(members, "", row.Text, deepest) // A bad line is reported when its turn comes.
		}
		j.names = append([]string{}, slices.Sorted(maps.Keys(members))...)
		var err error
		j.at, err = j.columns.locate(j.names, noPositions)
		if err != nil {
			return err
		}
		if slices.Max(j.at[:]) >= len(j.names) {
			return errors.New("--columns: JSON has no positions; name the members")
		}
		j.use(j.at, j.names)
	}
	var r request
	keys, err := j.parse(&r)
	if err != nil {
		return j.bad("line", number, err)
	}
	for _, key := range keys {
		r.setKey(key)
		if err := j.add(&r); err != nil {
			return err
		}
	}
	return nil
}

// scalar returns a string's text, or a number as it is written.
func scalar(value json.RawMessage) ([]byte, bool) {
	if len(value) == 0 || value[0] == '[' || value[0] == '{' || value[0] == 'n' || string(value) == `""` {
		return nil, false
	}
	if value[0] != '"' {
		return value, true
	}
	// Decoding would turn every broken character into the same one.
	var text string
	if !bytes.Contains(value, []byte(`\`)) || json.Unmarshal(value, &text) != nil || strings.Contains(text, "\uFFFD") {
		return value[1 : len(value)-1], true
	}
	return []byte(text), true
}

func (j *jsonReader) parse(r *request) (keys [][]byte, err error) {
	var fields [roleCount][]byte
	for role := roleSize; role < roleCount; role++ {
		if i := j.at[role]; i != absent {
			var present bool
			fields[role], present = scalar(j.object[j.names[i]])
			if !present {
				return nil, fmt.Errorf("%q has no value", j.names[i])
			}
		}
	}
	if err := j.fill(r, fields, j.clock, ','); err != nil {
		return nil, err
	}
	name := j.names[j.at[roleID]]
	values := []json.RawMessage{j.object[name]}
	if bytes.HasPrefix(values[0], []byte("[")) {
		if j.columns[roleID] == "" {
			return nil, fmt.Errorf("%q is a list; if each entry is a request, say so with --columns id=%s", name, name)
		}
		list := values[0]
		values = nil
		if json.Unmarshal(list, &values) != nil {
			return nil, fmt.Errorf("%q is not a list of keys", name)
		}
	}
	for _, value := range values {
		key, present := scalar(value)
		keys = append(keys, key)
		if !present {
			return nil, fmt.Errorf("%q has no key", name)
		}
	}
	return keys, nil
}
