package prompts

import (
	"bufio"
	"io"
	"strconv"
)

var finishWords = [...]string{FinishStop: "stop", FinishTool: "tool_calls", FinishOther: "other"}

// Write writes the format hash_ids, under a Header. Each list has just the full blocks, and types are numbers.
func (l *Log) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	header := Header{BlockTokens: int64(l.BlockTokens), TimeUnit: "s"}
	if _, err := out.WriteString(header.line()); err != nil {
		return err
	}
	var line []byte
	var path []uint32
	for request := range l.Len() {
		line = l.appendFields(append(line[:0], '{'), request)
		line = append(line, `"`+BlocksField+`":[`...)
		path = l.Path(request, path)
		for i, block := range path {
			if i > 0 {
				line = append(line, ',')
			}
			line = strconv.AppendUint(line, uint64(block), 10)
		}
		line = append(line, "]}\n"...)
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// appendFields writes those that a request has, apart from its blocks. A comma follows each.
func (l *Log) appendFields(line []byte, request int) []byte {
	add := func(name, value string) { line = append(line, `"`+name+`":`+value+","...) }
	if l.Times != nil {
		add(TimeField, strconv.FormatFloat(l.Times[request], 'f', -1, 64))
	}
	add(InputField, strconv.Itoa(int(l.InputTokens[request])))
	if l.OutputTokens != nil && l.OutputTokens[request] != Absent {
		add(OutputField, strconv.Itoa(int(l.OutputTokens[request])))
	}
	if l.Finishes != nil && l.Finishes[request] != FinishUnknown {
		add(FinishField, strconv.Quote(finishWords[l.Finishes[request]]))
	}
	if l.Turns != nil && l.Turns[request] != Absent {
		add(TurnField, strconv.Itoa(int(l.Turns[request])))
	}
	if l.Types != nil && l.Types[request] != 0 {
		add(TypeField, strconv.Itoa(int(l.Types[request])))
	}
	return line
}
