package tracefile_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
	"github.com/cachegym/cachegym/trace"
)

var asPrompts = builder.Purpose{Prompts: builder.PromptOptions{Use: builder.PromptsAlways}}

func readPrompts(content string, o builder.Options, blockTokens int) (*requests.List, error) {
	prompting := builder.PromptOptions{Use: builder.PromptsAlways, BlockTokens: blockTokens}
	return tracefile.Read(strings.NewReader(content), o, builder.Purpose{Prompts: prompting})
}

// naiveTree reads JSON Lines with the standard library, and numbers the full blocks with a map.
func naiveTree(content string, blockTokens int) (*prompts.Log, error) {
	type block struct {
		parent uint32
		id     string
	}
	numbers := map[block]uint32{}
	log := &prompts.Log{Parents: []uint32{0}, BlockTokens: blockTokens}
	for line := range strings.Lines(content) {
		var row struct {
			Tokens *int              `json:"input_length"`
			IDs    []json.RawMessage `json:"hash_ids"`
		}
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			return nil, err
		}
		tokens := *cmp.Or(row.Tokens, new(len(row.IDs)*blockTokens))
		var last uint32
		for _, id := range row.IDs[:tokens/blockTokens] {
			key := block{last, strings.Trim(string(id), `"`)}
			if numbers[key] == 0 {
				numbers[key] = uint32(len(log.Parents))
				log.Parents = append(log.Parents, last)
			}
			last = numbers[key]
		}
		log.Last = append(log.Last, last)
		log.InputTokens = append(log.InputTokens, uint32(tokens))
	}
	return log, nil
}

func isSameTree(a, b *prompts.Log) bool {
	return a.BlockTokens == b.BlockTokens && slices.Equal(a.Parents, b.Parents) && slices.Equal(a.Last, b.Last) &&
		slices.Equal(a.InputTokens, b.InputTokens)
}

// drawLines returns prompts that share their starts, and use the same few ids under different parents.
func drawLines(t *rapid.T, blockTokens int) string {
	id := rapid.OneOf(
		rapid.StringMatching(`-?[1-9][0-9]{0,24}`),
		rapid.StringMatching(`"[a-f0-9]{0,20}"`),
		rapid.SampledFrom([]string{`7`, `"7"`, `-1`, `18446744073709551615`, `12345678`, `"12345678"`, `"a\"],"`}),
	)
	ids := rapid.SampledFrom(rapid.SliceOfN(id, 1, 6).Draw(t, "ids"))
	comma := rapid.SampledFrom([]string{",", ", ", " ,  "})
	earlier := [][]string{nil}
	var content string
	for i := range rapid.IntRange(1, 30).Draw(t, "requests") {
		start := rapid.SampledFrom(earlier).Draw(t, "start")
		start = start[:rapid.IntRange(0, len(start)).Draw(t, "shared")]
		list := slices.Concat(start, rapid.SliceOfN(ids, max(0, 1-i), 5).Draw(t, "added"))
		earlier = append(earlier, list)
		partial := rapid.IntRange(0, blockTokens-1).Draw(t, "partial")
		length := fmt.Sprintf(`"input_length":%d,`, len(list)*blockTokens+partial)
		switch rapid.IntRange(0, 4).Draw(t, "kind") {
		case 0:
			length = ""
		case 1, 2:
			if partial > 0 {
				list = append(slices.Clip(list), ids.Draw(t, "last"))
			}
		}
		content += fmt.Sprintf("{%s\"hash_ids\":[%s]}\n", length, strings.Join(list, comma.Draw(t, "comma")))
	}
	return content
}

func TestPromptsEqualThoseOfANaiveReader(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]int{1, 2, 16, 48, 512}).Draw(t, "size")
		content := drawLines(t, size)
		// Few prompts may fit several sizes. The tree must be that of the size which was chosen.
		for _, given := range []int{size, 0} {
			got, err := readPrompts(content, builder.Options{}, given)
			if err != nil && given == 0 && strings.Contains(err.Error(), "no prompt has a full block") {
				continue
			}
			if err != nil {
				t.Fatal(err)
			}
			want, err := naiveTree(content, cmp.Or(given, got.Prompts.BlockTokens))
			if err != nil || !isSameTree(got.Prompts, want) {
				t.Fatalf("got %+v, want %+v, %v", got.Prompts, want, err)
			}
		}
	})
}

func TestManyBranchesEqualThoseOfANaiveReader(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var content strings.Builder
	for range 20_000 {
		fmt.Fprintf(&content, "{\"hash_ids\":[%d,%d,%d]}\n", rng.IntN(30), rng.IntN(30), rng.IntN(30))
	}
	got, err := readPrompts(content.String(), builder.Options{}, 16)
	want, naiveErr := naiveTree(content.String(), 16)
	if err := errors.Join(err, naiveErr); err != nil || !isSameTree(got.Prompts, want) {
		t.Errorf("the trees differ: %v", err)
	}
}

func TestPickedPromptsEqualAFileOfThoseAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		content := drawLines(t, 4)
		whole, err := readPrompts(content, builder.Options{}, 4)
		if err != nil {
			t.Fatal(err)
		}
		all := slices.Collect(strings.Lines(content))
		rows := rapid.SliceOfN(rapid.Uint32Range(0, uint32(len(all)-1)), 1, 20).Draw(t, "rows")
		var picked string
		for _, row := range rows {
			picked += all[row]
		}
		want, err := naiveTree(picked, 4)
		if got := whole.Prompts.Pick(rows); err != nil || !isSameTree(got, want) {
			t.Fatalf("got %+v, want %+v, %v", got, want, err)
		}
	})
}

func TestPublishedPromptsEqualThoseOfANaiveReader(t *testing.T) {
	for name, want := range map[string]struct {
		blocks  int
		seconds float64
	}{
		"formats/conversation_trace.jsonl.gz": {170_899, 3600},
		"prefix/agents.jsonl.zst":             {165_257, 6 * 3600},
	} {
		t.Run(name, func(t *testing.T) {
			path := publicdata.Path(t, name)
			got, err := tracefile.ReadFile(path, builder.Options{}, asPrompts, nil)
			if err != nil {
				t.Fatal(err)
			}
			file, err := textfile.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			defer file.Close()
			var content bytes.Buffer
			_, readErr := content.ReadFrom(file)
			naive, err := naiveTree(content.String(), 512)
			if err := errors.Join(readErr, err); err != nil {
				t.Fatal(err)
			}
			log := got.Prompts
			if !isSameTree(log, naive) || log.Blocks() != want.blocks || got.Reading.Warnings != nil {
				t.Errorf("got %+v, %q", log.Summary(), got.Reading.Warnings)
			}
			envcheck.Near(t, "the last time", log.Times[log.Len()-1], want.seconds, want.seconds/50)
		})
	}
}

// row returns a line whose blocks are 1, 2, 3 and so on. members each end in a comma.
func row(members string, tokens, blocks int) string {
	ids := make([]int, blocks)
	for i := range ids {
		ids[i] = i + 1
	}
	list, _ := json.Marshal(ids)
	return fmt.Sprintf("{%s\"input_length\":%d,\"hash_ids\":%s}\n", members, tokens, list)
}

// withEach returns a line of two 16-token blocks for each value of a member.
func withEach(name string, values ...any) (content string) {
	for _, value := range values {
		content += row(fmt.Sprintf("%q:%v,", name, value), 32, 2)
	}
	return content
}

func timed(times ...any) string { return withEach("timestamp", times...) }

func header(members string) string { return `{"format":"cachegym-prompts",` + members + "}\n" }

// promptCase is a log, and what must come of it: an error, or else the columns that are set here.
type promptCase struct {
	content     string
	options     builder.Options
	blockTokens int

	want prompts.Log
	// Each of these holds pieces of text, with bars between them. Without a warning here, none is allowed.
	remark, warning, err string
}

func (c promptCase) check(t *testing.T, got *requests.List, err error) {
	t.Helper()
	has := func(text, pieces string) {
		t.Helper()
		for piece := range strings.SplitSeq(pieces, "|") {
			if !strings.Contains(text, piece) || pieces == "" && text != "" {
				t.Errorf("got %q, want %q", text, piece)
			}
		}
	}
	if err != nil {
		has(err.Error(), c.err)
		return
	}
	has("", c.err)
	has(strings.Join(got.Reading.Warnings, "\n"), c.warning)
	if c.remark != "" {
		has(strings.Join(got.Reading.Remarks, "\n"), c.remark)
	}
	log := reflect.ValueOf(*got.Prompts)
	for field, want := range reflect.ValueOf(c.want).Fields() {
		column := log.FieldByIndex(field.Index)
		if !want.IsZero() && fmt.Sprint(column) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", field.Name, column, want)
		}
	}
}

func checkPromptCases(t *testing.T, cases map[string]promptCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			got, err := readPrompts(c.content, c.options, c.blockTokens)
			c.check(t, got, err)
		})
	}
}

var skipping = builder.Options{SkipBadRows: true}

func blockSizeCases() map[string]promptCase {
	sized := func(tokens int) prompts.Log { return prompts.Log{BlockTokens: tokens} }
	good := row("", 2008, 4) + row("", 1496, 3) + row("", 1100, 3)
	return map[string]promptCase{
		"with the partial block": {content: good, want: prompts.Log{BlockTokens: 512, Last: []uint32{3, 2, 2}}},
		"without it":             {content: row("", 70, 4) + row("", 63, 3), want: sized(16), remark: "is 16, inferred"},
		"both ways":              {content: row("", 170, 10) + row("", 170, 11), want: sized(16)},
		"whole blocks":           {content: row("", 16, 1), want: sized(16)},
		"a thousand short prompts first": {
			content: strings.Repeat(row("", 300, 1), 1000) + row("", 5000, 10),
			want:    prompts.Log{BlockTokens: 512, Parents: []uint32{0, 0, 1, 2, 3, 4, 5, 6, 7, 8}},
		},
		"no power of two": {content: row("", 4800, 100) + row("", 4801, 101), want: sized(48)},
		"just over a power of two": {
			content: row("", 5280, 10) + row("", 5281, 11), want: sized(528),
		},
		"several sizes": {content: row("", 700, 2), want: sized(512), warning: "234 to 699|512 was taken|block_tokens"},
		"no lengths": {
			content: `{"hash_ids":[1,2]}`, want: prompts.Log{InputTokens: []uint32{1024}}, warning: "full, with 512",
		},
		"no lengths, but the option": {
			content: `{"hash_ids":[1,2]}`, blockTokens: 16, want: prompts.Log{InputTokens: []uint32{32}},
		},
		"a length that is null": {
			content: `{"input_length":null,"hash_ids":[1]}` + "\n" + good,
			want:    prompts.Log{InputTokens: []uint32{512, 2008, 1496, 1100}}, warning: "1 requests have no input_length",
		},
		"a prompt of no tokens": {content: row("", 0, 0) + good, want: prompts.Log{Last: []uint32{0, 3, 2, 2}}},
		"the option overrules the header": {
			content: header(`"version":1,"block_tokens":2`) + good, blockTokens: 512, want: sized(512),
		},

		"a misfit":           {content: good + row("", 100, 9), err: "line 4|100 does not fit its 9 blocks|block_tokens"},
		"a misfit first":     {content: row("", 100, 9) + good, err: "line 1|does not fit"},
		"a skipped misfit":   {content: row("", 100, 9) + good, options: skipping, want: sized(512), remark: "line 1"},
		"fewer tokens":       {content: row("", 2, 5), err: "line 1|at any block size"},
		"a wrong option":     {content: good, blockTokens: 16, err: "line 1|of 16 tokens (as block_tokens says)|402 to 669"},
		"no full block":      {content: row("", 300, 1), err: "no prompt has a full block|block_tokens"},
		"a negative length":  {content: row("", -5, 1), err: `line 1|input_length "-5" is not a whole number`},
		"too many tokens":    {content: `{"input_length":2147483648,"hash_ids":[1]}`, err: "line 1|from 0 to 2147483647"},
		"too long in blocks": {content: `{"hash_ids":[` + strings.Repeat("1,", 2048) + "1]}", blockTokens: 1 << 20, err: "line 1|limit"},
	}
}

func TestTheSizeOfABlock(t *testing.T) { checkPromptCases(t, blockSizeCases()) }

func promptTimeCases() map[string]promptCase {
	at := func(times ...float64) prompts.Log { return prompts.Log{Times: times} }
	inSeconds := header(`"version":1,"time_unit":"s"`)
	twice := timed(0, 100_000, 200_000, 0, 100_000, 200_000)
	return map[string]promptCase{
		"Mooncake":          {content: timed(0, 1500), want: at(0, 1.5), remark: "milliseconds"},
		"a late fraction":   {content: timed(0, 2, 2.5), want: at(0, 2, 2.5), remark: "are seconds"},
		"Qwen":              {content: withEach("parent_chat_id", `-1,"timestamp":3.0`), want: at(3)},
		"Mooncake's floats": {content: timed("0.0", "3000.0"), want: at(0, 3)},
		"Unix seconds":      {content: timed(1_800_000_000), want: at(1.8e9)},
		"Unix milliseconds": {content: timed("1800000000500"), want: at(1_800_000_000.5)},
		"Unix nanoseconds":  {content: timed("1800000000000000000"), want: at(1.8e9)},
		"days into a log":   {content: timed(500_000_000), want: at(500_000)},
		"dates":             {content: timed(`"1970-01-01T00:01:00Z"`), want: at(60)},
		"a unit in a name":  {content: withEach("timestamp_us", 500_000), want: at(0.5)},
		"seconds in a name": {content: withEach("time_s", 7), want: at(7)},
		"the header":        {content: inSeconds + timed(7), want: at(7)},
		"the option":        {content: inSeconds + timed(7), options: builder.Options{TimeUnit: "ms"}, want: at(0.007)},
		"implausibly dense": {content: strings.Repeat(timed(0), 1500) + timed(60), warning: "--time-unit s"},
		"gaps":              {content: timed("null", 1000, "null", 2000), want: at(1, 1, 1, 2), warning: "2 requests have no"},
		"ignored":           {content: twice, options: builder.Options{Columns: "time=none"}, want: prompts.Log{Times: []float64{}}},

		"slight disorder": {
			content: "\n" + timed(0, 3000, 1000, 2000, 4000), want: at(0, 3, 3, 3, 4),
			warning: "backwards at 2 of|line 4|up to 2 seconds",
		},
		"one long request": {content: timed(0, 900_000, 1000, 901_000), want: at(0, 900, 900, 901), warning: "899 seconds"},
		"a restart": {
			content: inSeconds + timed(5, 500) + inSeconds + timed(1, 3), want: at(5, 500, 500, 502),
			warning: "backwards|line 5|after the part before",
		},
		"two logs joined":        {content: twice, err: "line 4|backwards by 200 seconds|sort|time=none"},
		"newest first":           {content: timed(3, 2, 1), err: "line 2|newest request first|sort"},
		"a time that is no time": {content: timed(0, `"n/a"`), err: `line 2|"n/a" is neither|time=none`},
		"a doubtful date":        {content: timed(`"01/02/2024 10:00"`), err: "line 1|day or its month"},
		"two units": {
			content: inSeconds + timed(1) + header(`"version":1,"time_unit":"ms"`), err: "line 3|in milliseconds from here",
		},
	}
}

func TestTheTimesOfPrompts(t *testing.T) { checkPromptCases(t, promptTimeCases()) }

func promptLineCases() map[string]promptCase {
	const unknown, stop, tool, other = prompts.FinishUnknown, prompts.FinishStop, prompts.FinishTool, prompts.FinishOther
	one := row("", 32, 2)
	two := prompts.Log{BlockTokens: 16, Last: []uint32{2, 2}}
	return map[string]promptCase{
		"finish reasons": {
			content: withEach("finish_reason", "null", `"stop"`, `"end_turn"`, `"stop_sequence"`, `"STOP"`, `"tool_use"`,
				`"tool_calls"`, `"function_call"`, `"length"`, `"abort"`, `""`, `{"type":"stop","matched":2}`),
			want: prompts.Log{
				Finishes: []prompts.Finish{unknown, stop, stop, stop, stop, tool, tool, tool, other, other, unknown, stop},
			},
		},
		"vLLM's stop_reason": {
			content: withEach("stop_reason", `"###","finish_reason":"stop"`, 128009, `"tool_use"`),
			want:    prompts.Log{Finishes: []prompts.Finish{stop, unknown, tool}},
		},
		"outputs": {
			content: one + withEach("output_length", 0, "null", "12.0", `"7"`, -1, "NaN"),
			want:    prompts.Log{OutputTokens: []int32{-1, 0, -1, 12, 7, -1, -1}, Turns: []int32{}},
		},
		"turns and types": {
			content: one + withEach("type", `"text","turn":1`, `"image"`, "null", `"Text ","turn":2`),
			want:    prompts.Log{Types: []uint8{0, 1, 2, 0, 1}, Turns: []int32{-1, 1, -1, -1, 2}},
		},
		"other names": {content: one + `{"Block_Hashes":[1,2],"prompt_tokens":32}`, want: two},
		"chosen names": {
			content: strings.Repeat(`{"b":[1,2],"n":32,"input_length":1}`+"\n", 2),
			options: builder.Options{Columns: "id=b,size=n"}, want: two,
		},
		"other members": {
			content: one + row(`"a":{"hash_ids":[9],"b":"}\\"},"c":"\"]","input_tokens":[1,2],`, 32, 2), want: two,
		},
		"ids as floats and with escapes": {content: one + `{"input_length":32,"hash_ids":[1.0,"\u0032"]}`, want: two},
		"as Windows saves it": {
			content: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "# log\r\n"+one+"\r\n "+one), want: two,
		},
		"a header that was rewritten": {content: header(`"version":1.0,"block_tokens":"16"`) + one + one, want: two},
		"compressed":                  {content: packed("xz", one+one), want: two},
		"in a container's log": {
			content: strings.Repeat("2025-03-04T10:00:00.1Z stdout F "+one, 2), want: two,
		},
		"a limit": {content: one + one + "junk", options: builder.Options{Limit: 2}, want: two},
		"a filter": {
			content: withEach("type", `"a"`, `"a"`) + row(`"type":"b",`, 9000, 3), options: builder.Options{Where: "type=a"},
			want: two,
		},
		"a long line": {
			content: row(`"text":"`+strings.Repeat("a", textfile.MaxLine)+`",`, 1_600_000, 100_000) + one,
			want:    prompts.Log{BlockTokens: 16, Last: []uint32{100_000, 2}},
		},
		"a skipped last line": {content: one + one + one[:len(one)-4], options: skipping, want: two, remark: "line 3"},

		"a last line that is cut off": {content: one + one[:len(one)-4], err: "line 2|cut off|--skip-bad-rows"},
		"two objects":                 {content: one + strings.TrimSpace(one) + one, err: "line 2|not one JSON object"},
		"a comma too many":            {content: one + `{"hash_ids":[1,2,],"input_length":32}`, err: "line 2|not one JSON"},
		"a rounded id":                {content: `{"hash_ids":[1.8446744073709552e19]}`, err: "line 1|integer or a string"},
		"an id that is null":          {content: `{"hash_ids":[1,null,3]}`, err: "line 1|integer or a string"},
		"a lone minus":                {content: `{"hash_ids":[-,1,2,3,4,5,6]}`, err: "line 1|integer or a string"},
		"a line without blocks":       {content: one + `{"input_length":32}`, err: `line 2|no list "hash_ids"`},
		"a misspelt choice":           {content: one, options: builder.Options{Columns: "time=tim"}, err: `"tim"`},
		"a misspelt filter":           {content: withEach("type", 1), options: builder.Options{Where: "type=2"}, err: "type=2"},
		"a later version":             {content: header(`"version":2,"block_tokens":{}`) + one, options: skipping, err: "line 1|version 2|upgrade"},
		"a header without a version":  {content: header(`"block_tokens":16`) + one, err: "line 1|damaged"},
		"another size after a restart": {
			content: header(`"version":1,"block_tokens":16`) + one + header(`"version":1,"block_tokens":32`),
			err:     "line 3|blocks of 32 tokens|separate",
		},
		"nothing":          {err: "empty"},
		"blank lines":      {content: "\n\n", err: "empty"},
		"a header alone":   {content: header(`"version":1`), err: "empty"},
		"a table":          {content: clean, err: "no log of prompts|csv|hash_ids|slotcache"},
		"other JSON Lines": {content: `{"url":"/a"}`, err: `no log of prompts|--columns id=NAME|"url"`},
		"a JSON document":  {content: "[\n" + one + "]", err: "one JSON document"},
		"binary data":      {content: strings.Repeat("\x01\x00\x00\x03", 7), err: "no log of prompts"},
		"another format":   {content: one, options: builder.Options{Format: "csv"}, err: "csv has no prompts"},
	}
}

func TestTheLinesOfPrompts(t *testing.T) { checkPromptCases(t, promptLineCases()) }

func TestAFolderOfPrompts(t *testing.T) {
	const date = 1_800_000_000
	other := func(time int) string { return fmt.Sprintf(`{"timestamp":%d,"input_length":16,"hash_ids":[9]}`, time) }
	for name, c := range map[string]struct {
		a, b string
		promptCase
	}{
		"in the order of its times": {
			timed(5000), other(1000), promptCase{want: prompts.Log{Last: []uint32{1, 3}, Times: []float64{1, 5}}},
		},
		"merged by its dates": {
			timed(date, date+9), other(date + 1), promptCase{want: prompts.Log{Last: []uint32{2, 3, 2}}, remark: "merged"},
		},
		"with a clock in each file": {
			timed(0, 9000), timed(0, 1000),
			promptCase{want: prompts.Log{Times: []float64{0, 9, 9, 10}}, warning: "line 1 of b.jsonl"},
		},
		"with a fault": {timed(0), timed(1) + row("", 900, 2), promptCase{err: "b.jsonl: line 2"}},
	} {
		t.Run(name, func(t *testing.T) {
			folder := filepath.Dir(envcheck.WriteFile(t, "a.jsonl", c.a))
			if err := os.WriteFile(filepath.Join(folder, "b.jsonl"), []byte(c.b), 0o600); err != nil {
				t.Fatal(err)
			}
			got, err := tracefile.ReadFile(folder, builder.Options{}, asPrompts, nil)
			c.check(t, got, err)
		})
	}
}

func TestVersion1OfRecordedPromptsOpens(t *testing.T) {
	const path = "testdata/v1-prompts.jsonl"
	want := &prompts.Log{
		Parents: []uint32{0, 0, 1, 2, 3, 1}, BlockTokens: 16, Last: []uint32{2, 4, 5}, InputTokens: []uint32{40, 64, 33},
		Times: []float64{1800000000.25, 1800000002.5, 1800000090}, OutputTokens: []int32{12, 3, prompts.Absent},
		Finishes: []prompts.Finish{prompts.FinishTool, prompts.FinishStop, prompts.FinishUnknown},
	}
	got, err := tracefile.ReadFile(path, builder.Options{}, asPrompts, nil)
	if err != nil || !reflect.DeepEqual(got.Prompts, want) || got.Reading.Warnings != nil {
		t.Fatalf("got %+v, %v", got, err)
	}
	flat, err := trace.ReadFile(path, trace.Options{})
	if err != nil || spell(flat) != "0 1 0 1 2 3 0 2" || !strings.Contains(flat.Reading().Warnings[0], "prefixcache-v0") {
		t.Errorf("for a slot cache, got %v, %v", flat, err)
	}
}

func TestAWatcherLearnsOfLongPromptsAndCanStopThem(t *testing.T) {
	const requests, blocks = 30, 100_000
	path := envcheck.WriteFile(t, "long.jsonl", strings.Repeat(row("", 16*blocks, blocks), requests))
	var reports []int64
	_, err := tracefile.ReadFile(path, builder.Options{}, asPrompts, func(bytes int64) error {
		reports = append(reports, bytes)
		return nil
	})
	// A parent, a last block and a length take four bytes each.
	const held = 4*(1+blocks) + 8*requests
	if err != nil || len(reports) < 3 || reports[len(reports)-1] != held || reports[0] < 12*blocks {
		t.Errorf("got %v, %v", reports, err)
	}
	enough := errors.New("enough")
	_, err = tracefile.ReadFile(path, skipping, asPrompts, func(int64) error { return enough })
	if !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
}

// FuzzPrompts checks that whatever is read keeps the promises of a prompts.Log, and is the same once it has been written.
func FuzzPrompts(f *testing.F) {
	for _, cases := range []map[string]promptCase{blockSizeCases(), promptTimeCases(), promptLineCases(), lcpCases()} {
		for _, c := range cases {
			if len(c.content) < 1<<14 {
				f.Add(c.content, c.options.Where, uint16(c.blockTokens), c.options.SkipBadRows)
			}
		}
	}
	f.Fuzz(func(t *testing.T, content, where string, blockTokens uint16, skips bool) {
		got, err := readPrompts(content, builder.Options{Where: where, SkipBadRows: skips, Limit: 1000}, int(blockTokens))
		if err != nil {
			return
		}
		log := got.Prompts
		var newest uint32
		for request := range log.Len() {
			path := log.Path(request, nil)
			if len(path) == 0 && log.Last[request] != prompts.Root || len(path) > 0 && log.Parents[path[0]] != prompts.Root {
				t.Fatalf("request %d is not as deep as its length says: %+v", request, log)
			}
			for _, block := range path {
				if block == prompts.Root || block > newest+1 {
					t.Fatalf("block %d is out of order: %+v", block, log)
				}
				newest = max(newest, block)
			}
		}
		if newest == 0 || int(newest) != log.Blocks() || !slices.IsSorted(log.Times) {
			t.Fatalf("got %+v", log)
		}
		var written strings.Builder
		if err := log.Write(&written); err != nil {
			t.Fatal(err)
		}
		again, err := readPrompts(written.String(), builder.Options{}, 0)
		if err != nil || !reflect.DeepEqual(again.Prompts, log) {
			t.Fatalf("%+v was written as %s: %v", log, written.String(), err)
		}
	})
}
