package formats

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

const hashIDsName = "hash_ids"

// hashIDsFormat is JSON Lines with a prompt on each line, as Mooncake and Qwen publish it. Where prompts are not
// wanted, it is read as any other JSON Lines.
var hashIDsFormat = format{
	name: hashIDsName,
	read: func(s *table.Source, b *builder.Builder) error {
		if b.Purpose.Prompts.Use == builder.PromptsNever {
			return jsonlFormat.read(s, b)
		}
		return readHashIDs(s, b)
	},
}

// wantsHashIDs reports that JSON Lines are to be read as prompts.
func wantsHashIDs(s *table.Source, b *builder.Builder) bool {
	if b.Purpose.Prompts.Use == builder.PromptsIfDeclared {
		return len(s.Rows) > 0 && isPromptHeader(s.Rows[0].Text)
	}
	return b.Purpose.Prompts.Use == builder.PromptsAlways
}

func isPromptHeader(line []byte) bool {
	if !bytes.Contains(line, []byte(prompts.HeaderFormat)) {
		return false
	}
	object := textfile.JSONObject{}
	return object.Parse(line, schema.QueryNames) == nil && string(object.Cell("format")) == prompts.HeaderFormat
}

type hashIDsReader struct {
	b       *builder.Builder
	prompts *builder.Prompts
	line    *promptLine
	clock   *textfile.Clock
	// timeName is the member whose name has been searched for a unit.
	timeName string
}

func readHashIDs(s *table.Source, b *builder.Builder) error {
	collected, err := b.BeginPrompts(hashIDsName, "line")
	if err != nil {
		return err
	}
	line, err := newPromptLine(s, b.Conditions)
	if err != nil {
		return err
	}
	clock, _ := textfile.NewClock(nil, ',')
	r := &hashIDsReader{b: b, prompts: collected, line: line, clock: clock}
	if err := r.preview(s.Rows); err != nil {
		return err
	}
	lines := textfile.NewLines(s)
	lines.Limit = textfile.MaxLongLine
	for text, ok := lines.Next(); ok; text, ok = lines.Next() {
		text = textfile.Trim(text)
		if len(text) == 0 || textfile.IsComment(text) {
			continue
		}
		if err := r.readLine(text, lines.Number); err != nil {
			return err
		}
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return line.checkChosen()
}

// preview refuses a file whose first lines show that it has no prompts, and passes on the lengths in them.
func (r *hashIDsReader) preview(rows []textfile.Line) error {
	const rowsTried = 100
	var shapes []builder.Shape
	objects := 0
	hasPrompts := false
	for _, row := range rows[:min(len(rows), rowsTried)] {
		text := textfile.Trim(row.Text)
		if objects == 0 && isDocument(text) {
			return errOneDocument
		}
		// A bad line is reported when its turn comes.
		if r.line.parse(text) != nil {
			continue
		}
		objects++
		hasPrompts = hasPrompts || r.line.hasBlocks || r.line.isHeader()
		tokens, err := r.line.count(inputMember)
		if err == nil && tokens != prompts.Absent && r.line.hasBlocks && r.line.passes() {
			shapes = append(shapes, builder.Shape{Tokens: int(tokens), Blocks: len(r.line.ids)})
		}
	}
	if objects > 0 && !hasPrompts {
		return fmt.Errorf("this is no log of prompts, as its first lines have no list %q; name the list of blocks "+
			"with --columns id=NAME, or use slotcache-sampled-v0 (the members are %s)",
			r.line.nameOf(blocksMember), r.line.listNames())
	}
	r.prompts.Preview(shapes)
	return nil
}

func (r *hashIDsReader) readLine(text []byte, number int) error {
	line := r.line
	err := line.parse(text)
	switch {
	case err != nil:
		return r.b.BadRow("line", number, err)
	case line.isHeader():
		return atLine(number, r.readHeader(text))
	case !line.passes():
		r.b.Reading.Filtered++
		return r.b.CountRow()
	}
	prompt, err := r.prompt()
	if err != nil {
		return r.b.BadRow("line", number, err)
	}
	if err := r.noteTimeUnit(); err != nil {
		return atLine(number, err)
	}
	return r.prompts.Add(&prompt, number)
}

// atLine returns nil for nil.
func atLine(number int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", number, err)
}

func (r *hashIDsReader) readHeader(text []byte) error {
	header, err := prompts.ParseHeader(text)
	if err != nil {
		return err
	}
	r.prompts.Restart()
	if header.BlockTokens != prompts.Absent {
		if err := r.prompts.StateBlockTokens(header.BlockTokens); err != nil {
			return err
		}
	}
	if header.TimeUnit == "" {
		return r.b.CountRow()
	}
	unit := schema.UnitBySymbol(header.TimeUnit)
	if unit == nil {
		return fmt.Errorf("the header's time_unit %q is unknown; make it s, ms, us or ns",
			textfile.Excerpt([]byte(header.TimeUnit)))
	}
	return errors.Join(r.prompts.StateTimeUnit(*unit, "as the header says"), r.b.CountRow())
}

// prompt returns that of the present line.
func (r *hashIDsReader) prompt() (p builder.Prompt, err error) {
	line := r.line
	if !line.hasBlocks {
		return p, fmt.Errorf("the request has no list %q", line.nameOf(blocksMember))
	}
	p = builder.Prompt{IDs: line.ids, Completion: math.NaN(), Finish: line.finish(), Type: line.kind()}
	if p.InputTokens, err = line.count(inputMember); err != nil {
		return p, err
	}
	if p.OutputTokens, err = line.count(outputMember); err != nil {
		return p, err
	}
	if p.Turn, err = line.count(turnMember); err != nil {
		return p, err
	}
	p.Time, err = r.time()
	return p, err
}

// time returns NaN if the line has none.
func (r *hashIDsReader) time() (float64, error) {
	// mostTicks is more nanoseconds than any date has, and keeps the differences of times finite.
	const mostTicks = 1e20
	text := r.line.text(timeMember)
	if len(text) == 0 || string(text) == "-1" {
		return math.NaN(), nil
	}
	if slash := bytes.IndexByte(text, '/'); 0 < slash && slash < len("2024") && textfile.StartsWithDigit(text) {
		return 0, fmt.Errorf("the date %q could have its day or its month first, unlike 2024-01-31",
			textfile.Excerpt(text))
	}
	time, err := r.clock.Time(text)
	if err == nil && math.Abs(time) > mostTicks {
		err = fmt.Errorf("%q is too large", textfile.Excerpt(text))
	}
	if err != nil {
		return 0, fmt.Errorf("the time %w (--columns time=none does without times)", err)
	}
	return time, nil
}

// noteTimeUnit passes on what the present line tells about the unit.
func (r *hashIDsReader) noteTimeUnit() error {
	if r.line.values[qwenMember] != nil {
		r.prompts.SuggestSeconds()
	}
	name := r.line.names[timeMember]
	text := r.line.text(timeMember)
	if len(text) == 0 || name == r.timeName {
		return nil
	}
	r.timeName = name
	if bytes.ContainsAny(text[1:], ":/ ") || bytes.Count(text, []byte("-")) > 1 {
		if r.b.TimeUnit != "" {
			return fmt.Errorf("--time-unit is for times that are numbers, and %q holds dates; leave it out", name)
		}
		return r.prompts.StateTimeUnit(*schema.UnitBySymbol("s"), "from dates")
	}
	if unit := schema.UnitOfTimes(name, ""); unit.PerSecond != 1 || secondsNames.Has(name) {
		return r.prompts.StateTimeUnit(unit, "as their name says")
	}
	return nil
}

var secondsNames = textfile.NewNameSet(".*(sec|second)s? .*(time|stamp)s")
