package formats

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// member is the meaning of a member of a prompt's line.
type member int

const (
	otherMember member = iota
	blocksMember
	inputMember
	outputMember
	timeMember
	finishMember
	turnMember
	typeMember
	// formatMember may mark a header, and qwenMember marks one of Qwen's logs.
	formatMember
	qwenMember
	memberCount
)

// members holds the usual name for each meaning, and the others that logs use.
var members = [memberCount]struct {
	usual  string
	others textfile.NameSet
}{
	blocksMember: {prompts.BlocksField, schema.PrefixListNames},
	inputMember:  {prompts.InputField, textfile.NewNameSet("(num)?(input|prompt)(len|length|tokens)")},
	outputMember: {prompts.OutputField, textfile.NewNameSet("(num)?(output|completion)(len|length|tokens)")},
	timeMember: {
		prompts.TimeField,
		textfile.NewNameSet("(ts|(arrival|start|request)?time(stamp)?)([mun]?s|secs?|seconds)? created(at)?"),
	},
	finishMember: {prompts.FinishField, textfile.NewNameSet("(finish|stop)reason")},
	turnMember:   {prompts.TurnField, textfile.NewNameSet("turn(index|number)?")},
	typeMember:   {prompts.TypeField, textfile.NewNameSet("(request)?type")},
	formatMember: {"format", textfile.NewNameSet("format")},
	qwenMember:   {"parent_chat_id", textfile.NewNameSet("parentchatid")},
}

// chosenMembers holds the meaning of each role that --columns can give.
var chosenMembers = map[schema.Role]member{
	schema.ID: blocksMember, schema.Size: inputMember, schema.Time: timeMember, schema.Type: typeMember,
}

// meaning is what has been worked out from a member's name.
type meaning struct {
	name   string
	member member
	// isPreferred reports the usual name or the chosen one, which overrules any other in the same line.
	isPreferred bool
	// conditions holds the numbers of those of --where that are about it.
	conditions []int
}

// promptLine holds the members of one line at a time.
type promptLine struct {
	scanner  jsonScanner
	meanings map[string]*meaning
	// chosen holds the names that --columns gives.
	chosen     [memberCount]string
	conditions []*builder.Condition
	// partition holds what the names of the folders give each condition, or nil.
	partition [][]byte

	ids       []uint64
	hasBlocks bool
	// values are as they are written, or nil. names holds the name of each.
	values [memberCount][]byte
	names  [memberCount]string
	tested [][]byte
}

func newPromptLine(s *table.Source, conditions []*builder.Condition) (*promptLine, error) {
	l := &promptLine{meanings: map[string]*meaning{}, conditions: conditions}
	for role, name := range s.Columns {
		m, isKnown := chosenMembers[schema.Role(role)]
		if name != "" && (!isKnown || m == blocksMember && (name == "none" || strings.Contains(name, "+"))) {
			return nil, errors.New("for prompts, --columns takes one member each for id (the list of blocks), " +
				"size (the length in tokens), time and type, as in id=blocks,time=none")
		}
		if isKnown {
			l.chosen[m] = name
		}
	}
	l.partition = partitionValues(s, conditions)
	l.tested = make([][]byte, len(conditions))
	return l, nil
}

// partitionValues returns, for each condition, the value that the names of a file's folders give its column, or nil.
func partitionValues(s *table.Source, conditions []*builder.Condition) [][]byte {
	values := make([][]byte, len(conditions))
	for i, c := range conditions {
		for _, p := range s.Partition {
			if sameName(p.Column, c.Column) {
				values[i] = []byte(p.Value)
			}
		}
	}
	return values
}

func sameName(a, b string) bool {
	return a == b || textfile.Fold(a) != "" && textfile.Fold(a) == textfile.Fold(b)
}

func (l *promptLine) meaningOf(name []byte) *meaning {
	if known := l.meanings[string(name)]; known != nil {
		return known
	}
	found := &meaning{name: string(name)}
	for m := blocksMember; m < memberCount; m++ {
		if l.chosen[m] != "" && l.chosen[m] != "none" && sameName(l.chosen[m], found.name) {
			found.member = m
			found.isPreferred = true
			break
		}
		if l.chosen[m] == "" && members[m].others.Has(found.name) {
			found.member = m
			found.isPreferred = sameName(members[m].usual, found.name)
		}
	}
	for i, c := range l.conditions {
		if sameName(c.Column, found.name) {
			found.conditions = append(found.conditions, i)
		}
	}
	if len(l.meanings) < textfile.MaxColumns {
		l.meanings[found.name] = found
	}
	return found
}

// parse replaces the members with those of a line.
func (l *promptLine) parse(text []byte) error {
	l.hasBlocks = false
	clear(l.values[:])
	copy(l.tested, l.partition)
	return l.scanner.object(text, l.readMember)
}

func (l *promptLine) readMember(name []byte) (err error) {
	m := l.meaningOf(name)
	if m.member == blocksMember && l.scanner.peek() == '[' && (m.isPreferred || !l.hasBlocks) {
		l.hasBlocks = true
		l.ids, err = l.scanner.ids(l.ids[:0])
		return err
	}
	value, err := l.scanner.value()
	if err != nil || string(value) == "null" {
		return err
	}
	for _, i := range m.conditions {
		l.tested[i] = textfile.JSONScalar(value)
	}
	// Under another name, a list or an object is something else, such as the tokens themselves.
	isScalar := value[0] != '[' && value[0] != '{'
	if m.isPreferred || isScalar && l.values[m.member] == nil {
		l.values[m.member] = value
		l.names[m.member] = m.name
	}
	return nil
}

func (l *promptLine) isHeader() bool {
	return !l.hasBlocks && string(l.text(formatMember)) == prompts.HeaderFormat
}

// passes applies --where.
func (l *promptLine) passes() bool { return passesAll(l.conditions, l.tested) }

func passesAll(conditions []*builder.Condition, values [][]byte) bool {
	passes := true
	for i, c := range conditions {
		// Each is asked, as it notes the values that it has seen.
		passes = c.Passes(values[i]) && passes
	}
	return passes
}

// text returns nil for a member that is lacking or null.
func (l *promptLine) text(m member) []byte { return textfile.JSONScalar(l.values[m]) }

// kind returns the type, whatever its padding and letter case.
func (l *promptLine) kind() []byte {
	return bytes.ToLower([]byte(textfile.Name(textfile.Trim(l.text(typeMember)))))
}

// count reads a whole number, which may be prompts.Absent.
func (l *promptLine) count(m member) (int32, error) {
	text := l.text(m)
	if len(text) == 0 || string(text) == "-1" || string(text) == "-1.0" {
		return prompts.Absent, nil
	}
	count, err := textfile.Count(text, ',')
	if err != nil || count > builder.MaxPromptTokens {
		return 0, fmt.Errorf("%s %q is not a whole number from 0 to %d",
			textfile.Excerpt([]byte(l.names[m])), textfile.Excerpt(text), builder.MaxPromptTokens)
	}
	return int32(count), nil
}

// finishes holds the folded words of OpenAI, Anthropic, vLLM, SGLang and others. Any other is prompts.FinishOther.
var finishes = map[string]prompts.Finish{
	"": prompts.FinishUnknown, "none": prompts.FinishUnknown, "null": prompts.FinishUnknown,
	"unknown": prompts.FinishUnknown,

	"stop": prompts.FinishStop, "endturn": prompts.FinishStop, "stopsequence": prompts.FinishStop,
	"eos": prompts.FinishStop, "eostoken": prompts.FinishStop,

	"tool": prompts.FinishTool, "tooluse": prompts.FinishTool, "toolcall": prompts.FinishTool,
	"toolcalls": prompts.FinishTool, "functioncall": prompts.FinishTool,
}

func (l *promptLine) finish() prompts.Finish {
	value := l.values[finishMember]
	var word string
	switch {
	case len(value) == 0:
	case value[0] == '"':
		word = string(textfile.JSONScalar(value))
	case value[0] == '{':
		// SGLang has the word inside an object. One that lacks it gives no reason.
		var reason struct{ Type string }
		_ = json.Unmarshal(value, &reason)
		word = reason.Type
	}
	if finish, isKnown := finishes[textfile.Fold(word)]; isKnown {
		return finish
	}
	return prompts.FinishOther
}

// nameOf returns the name under which a member is expected.
func (l *promptLine) nameOf(m member) string { return cmp.Or(l.chosen[m], members[m].usual) }

// listNames quotes the names that have been seen.
func (l *promptLine) listNames() string {
	return textfile.ListNames(slices.Sorted(maps.Keys(l.meanings)))
}

// checkChosen returns an error if --columns names a member that no line had.
func (l *promptLine) checkChosen() error {
	var found [memberCount]bool
	for _, m := range l.meanings {
		found[m.member] = true
	}
	for m, name := range l.chosen {
		if name != "" && name != "none" && !found[m] && found[blocksMember] {
			return fmt.Errorf("--columns: no line has the member %q; choose from %s", name, l.listNames())
		}
	}
	return nil
}
