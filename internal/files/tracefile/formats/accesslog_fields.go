package formats

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// This file makes columns of what an access log has beside the common format. No header names those fields, so they
// go by their labels, as in rt=0.004, by their place, and by their first values.

// The names of the fields that are recognised.
const (
	refererField      = "referer"
	userAgentField    = "user_agent"
	cacheStatusField  = "cache_status"
	upstreamTimeField = "upstream_time"
	requestTimeField  = "request_time"
	msecField         = "msec"
)

// nginxVariables gives the column that each stands for.
var nginxVariables = map[string]string{
	"remote_addr": "host", "time_local": "time", "request_method": "method", "request_uri": "url",
	"body_bytes_sent": "bytes", "http_referer": refererField, "http_user_agent": userAgentField,
	"upstream_cache_status": cacheStatusField, "upstream_response_time": upstreamTimeField,
}

// logField is one of a line's fields.
type logField struct {
	place wordPlace
	// label is empty, or what stands before its value, with the =.
	label string
	// meaning is empty unless it was recognised.
	meaning string
	// values has one for each of the first lines.
	values []string
}

// appendLogFields cuts some text at its spaces. It keeps together what is in quotes, also after a label, and the lists
// that nginx writes without any, such as 0.004, 0.010 : 0.2.
func appendLogFields(fields [][]byte, text []byte) [][]byte {
	for {
		text = bytes.TrimLeft(text, " \t")
		if len(text) == 0 {
			return fields
		}
		end := endOfLogField(text)
		fields = append(fields, text[:end])
		text = text[end:]
	}
}

func endOfLogField(text []byte) int {
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '"' && (i == 0 || text[i-1] == '='):
			i += textfile.EndOfQuotedWord(text[i:])
		case text[i] != ' ' && text[i] != '\t', text[i-1] == ',':
		case bytes.HasPrefix(text[i:], []byte(" : ")):
			i += len(" :")
		default:
			return i
		}
	}
	return len(text)
}

// valueIn returns the field among those of its run. One with a label is found wherever it stands.
func (f *logField) valueIn(fields [][]byte) []byte {
	hasLabel := func(field []byte) bool { return len(field) >= len(f.label) && string(field[:len(f.label)]) == f.label }
	value := textfile.Cell(fields, f.place.word)
	if !hasLabel(value) {
		value = textfile.Cell(fields, slices.IndexFunc(fields, hasLabel))
	}
	if value == nil {
		return nil
	}
	value = value[len(f.label):]
	if len(value) > 0 && value[0] == '"' {
		return value[1:textfile.EndOfQuotedWord(value)]
	}
	return value
}

// isSame goes by the label, or else by the place.
func (f *logField) isSame(other *logField) bool {
	return other.label == f.label && (f.label != "" || other.place == f.place)
}

// filled returns the first values that are not blank.
func (f *logField) filled() []string {
	return slices.DeleteFunc(slices.Clone(f.values), func(v string) bool { return textfile.IsBlank([]byte(v)) })
}

var fieldLabel = regexp.MustCompile(`^[a-zA-Z_][\w.-]*=`)

// sampleLogFields returns the fields that the first lines have in one of their runs.
func sampleLogFields(lines []logLine, run int) (fields []*logField) {
	const mostFields = 200
	split := make([][][]byte, len(lines))
	for i := range lines {
		split[i] = appendLogFields(nil, lines[i].run(run))
		for word, text := range split[i] {
			f := &logField{place: wordPlace{run, word}, label: string(fieldLabel.Find(text))}
			if len(fields) < mostFields && !slices.ContainsFunc(fields, f.isSame) {
				fields = append(fields, f)
			}
		}
	}
	for _, f := range fields {
		for _, line := range split {
			f.values = append(f.values, string(f.valueIn(line)))
		}
	}
	return fields
}

// findLogFields returns those after the size, and then the cache's status if it stands before the request.
func findLogFields(rows []textfile.Line) []*logField {
	var lines []logLine
	for _, row := range rows {
		if l, err := cutLogLine(row.Text); err == nil && len(lines) < sampledLogLines {
			lines = append(lines, l)
		}
	}
	fields := sampleLogFields(lines, afterSize)
	if isCombined(lines) {
		for word, meaning := range []string{refererField, userAgentField} {
			recognise(fields, meaning, func(f *logField) bool { return f.label == "" && f.place.word == word })
		}
	}
	isStatus := func(f *logField) bool { return schema.AreCacheStatuses(f.filled()) }
	status := recognise(fields, cacheStatusField, isStatus)
	if status == nil {
		earlier := slices.Concat(sampleLogFields(lines, beforeTime), sampleLogFields(lines, beforeRequest))
		if status = recognise(earlier, cacheStatusField, isStatus); status != nil {
			fields = append(fields, status)
		}
	}
	recognise(fields, msecField, func(f *logField) bool { return repeatsTime(f, lines) })
	recogniseDurations(fields, status)
	return fields
}

// sampledLogLines leave room for a cold cache to have its first hits.
const sampledLogLines = 1000

// isCombined reports that most lines have two fields in quotes after the size.
func isCombined(lines []logLine) bool {
	count := 0
	for _, l := range lines {
		fields := appendLogFields(nil, l.after)
		if len(fields) > 1 && fields[0][0] == '"' && fields[1][0] == '"' {
			count++
		}
	}
	return 2*count > len(lines)
}

// recognise gives a meaning to the first field that has none and passes a test, and returns it, or nil.
func recognise(fields []*logField, meaning string, passes func(*logField) bool) *logField {
	for _, f := range fields {
		if f.meaning == "" && passes(f) {
			f.meaning = meaning
			return f
		}
	}
	return nil
}

var unixMilliseconds = regexp.MustCompile(`^\d{9,10}\.\d{3}$`)

// repeatsTime reports a field that gives the time of most lines to the millisecond.
func repeatsTime(f *logField, lines []logLine) bool {
	const tolerance = 2
	clock, _ := textfile.NewClock(nil, textfile.Spaces)
	count := 0
	for i, value := range f.values {
		if !unixMilliseconds.MatchString(value) {
			continue
		}
		precise, _ := strconv.ParseFloat(value, 64) // The pattern admits only numbers.
		if coarse, err := clock.Time(lines[i].time); err == nil && math.Abs(precise-coarse) < tolerance {
			count++
		}
	}
	return 2*count > len(lines)
}

// duration matches seconds as nginx writes them, alone or in a list.
var duration = regexp.MustCompile(`^(-(, | : ))*\d{1,6}\.\d{3}($|, | : )`)

// The labels that people give to nginx's durations.
var (
	requestTimeLabels  = textfile.NewNameSet("rt req(uest)?time")
	upstreamTimeLabels = textfile.NewNameSet("u(r|p)?t upstream(response)?time")
)

// recogniseDurations tells the upstream's time from that of the request, which a hit has too. Of several upstream
// times, that of the whole response is the longest. status may be nil.
func recogniseDurations(fields []*logField, status *logField) {
	recognise(fields, requestTimeField, func(f *logField) bool { return requestTimeLabels.Has(f.label) })
	if recognise(fields, upstreamTimeField, func(f *logField) bool { return upstreamTimeLabels.Has(f.label) }) != nil {
		return
	}
	durations := slices.DeleteFunc(slices.Clone(fields), func(f *logField) bool {
		return f.meaning != "" || f.label != "" || schema.Share(f.filled(), duration.MatchString) <= 0.5
	})
	isHit := func(v string) bool { return ops.OutcomeOf(v) == ops.Hit }
	// Among misses alone, a single duration beside the cache's status is more likely the upstream's.
	if len(durations) > 1 || status == nil || slices.ContainsFunc(status.values, isHit) {
		recognise(durations, requestTimeField, func(f *logField) bool { return len(f.filled()) == len(f.values) })
	}
	var longest *logField
	for _, f := range durations {
		if f.meaning == "" && (longest == nil || f.sum() >= longest.sum()) {
			longest = f
		}
	}
	if longest != nil {
		longest.meaning = upstreamTimeField
	}
}

func (f *logField) sum() (total float64) {
	for _, value := range f.values {
		number, _ := strconv.ParseFloat(value, 64) // What is no number adds nothing.
		total += number
	}
	return total
}

// nameLogFields adds the fields to a schema's columns. One with no name, or with one that is taken, goes by its
// position.
func nameLogFields(s *schema.Schema, fields []*logField) {
	s.Aliases = map[string]int{}
	for _, f := range fields {
		name := f.meaning
		if f.label != "" {
			name = f.label[:len(f.label)-1]
		}
		if name == "" || schema.FindName(s.Names, name) != schema.Absent {
			name = strconv.Itoa(len(s.Names) + 1)
		}
		if f.meaning != "" {
			s.Aliases[textfile.Fold(f.meaning)] = len(s.Names)
		}
		switch f.meaning {
		case cacheStatusField:
			s.Usual[schema.Hit] = name
		case msecField:
			s.Usual[schema.Time] = name
		}
		s.Names = append(s.Names, name)
	}
	for variable, name := range nginxVariables {
		column, isKnown := s.Aliases[textfile.Fold(name)]
		if !isKnown {
			column = schema.FindName(s.Names, name)
		}
		if column != schema.Absent {
			s.Aliases[textfile.Fold(variable)] = column
		}
	}
}

// logFieldReader gives the values of a log's further fields.
type logFieldReader struct {
	fields []*logField
	split  [][]byte
}

// appendValues appends those of a line.
func (r *logFieldReader) appendValues(values [][]byte, l *logLine) [][]byte {
	run := -1
	for _, f := range r.fields {
		if f.place.run != run {
			run = f.place.run
			r.split = appendLogFields(r.split[:0], l.run(run))
		}
		value := f.valueIn(r.split)
		// A line from before the format had $msec still has a time.
		if f.meaning == msecField && !isUnixTime(value) {
			value = l.time
		}
		values = append(values, value)
	}
	return values
}

func isUnixTime(text []byte) bool {
	const fewestDigits = 9
	seconds, fraction, _ := bytes.Cut(text, []byte("."))
	return len(seconds) >= fewestDigits && isWhole(seconds) && isWhole(fraction)
}
