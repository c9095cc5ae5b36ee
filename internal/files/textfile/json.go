package textfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// JSONObject holds the members of an object, and those of objects inside it as a.b.
type JSONObject map[string]json.RawMessage

// deepestMember is how many objects may lie around a member.
const deepestMember = 3

// Parse replaces the members with those of some text. An inner object with one of the names is also kept whole, as
// a query that was parsed into one must be.
func (o JSONObject) Parse(text []byte, keptWhole NameSet) error {
	clear(o)
	return o.add("", text, 0, keptWhole)
}

func (o JSONObject) add(prefix string, text []byte, depth int, keptWhole NameSet) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return fmt.Errorf("the line is not one JSON object (%w)", err)
	}
	for name, value := range members {
		if value[0] != '{' || depth == deepestMember {
			o[prefix+name] = value
			continue
		}
		if len(value) > len("{}") && keptWhole.Has(name) {
			o[prefix+name] = value
		}
		if err := o.add(prefix+name+".", value, depth+1, keptWhole); err != nil {
			return err
		}
	}
	return nil
}

// Cell returns a member as text, or nil if it is lacking or null.
func (o JSONObject) Cell(name string) []byte {
	value := o[name]
	var list []json.RawMessage
	// Headers come as lists of one value.
	if bytes.HasPrefix(value, []byte("[")) && json.Unmarshal(value, &list) == nil && len(list) == 1 {
		value = list[0]
	}
	return JSONScalar(value)
}

// JSONScalar returns a string's text, or any other value as it is written.
func JSONScalar(value json.RawMessage) []byte {
	if len(value) == 0 || value[0] == 'n' {
		return nil
	}
	if value[0] != '"' {
		return value
	}
	// Decoding would turn every broken character into the same one.
	var text string
	if !bytes.Contains(value, []byte(`\`)) || json.Unmarshal(value, &text) != nil || strings.Contains(text, "\uFFFD") {
		return value[1 : len(value)-1]
	}
	return []byte(text)
}
