package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// jsonObject holds the members of an object, and those of objects inside it as a.b.
type jsonObject map[string]json.RawMessage

// deepestMember is how many objects may lie around a member.
const deepestMember = 3

func (o jsonObject) add(prefix string, text []byte, depth int) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil {
		return fmt.Errorf("the line is not one JSON object (%w)", err)
	}
	for name, value := range members {
		if value[0] != '{' || depth == deepestMember {
			o[prefix+name] = value
			continue
		}
		// A query that was parsed into an object is part of the key as a whole.
		if len(value) > len("{}") && queryNames.has(name) {
			o[prefix+name] = value
		}
		if err := o.add(prefix+name+".", value, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// cell returns a member as text, or nil if it is lacking or null.
func (o jsonObject) cell(name string) []byte {
	value := o[name]
	var list []json.RawMessage
	// Headers come as lists of one value.
	if bytes.HasPrefix(value, []byte("[")) && json.Unmarshal(value, &list) == nil && len(list) == 1 {
		value = list[0]
	}
	return scalar(value)
}

// scalar returns a string's text, or any other value as it is written.
func scalar(value json.RawMessage) []byte {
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
