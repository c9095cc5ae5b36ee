package trace

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// unwrapper takes the wrappings off each line, and leaves out the messages that share a container's log.
type unwrapper struct {
	// wrappings has the outermost first.
	wrappings []wrapping
	// inner is nil unless the lines inside are of a format that can tell its own.
	inner *format
	// unfinished holds the start of a line for each stream.
	unfinished map[string][]byte
	// origins holds the names of those whose lines were kept, without their numbers.
	origins map[string]bool
	// lines counts those of the file. others counts those that were left out, and firstOther is the first.
	lines, others int
	firstOther    textfile.Line
}

func newUnwrapper(wrappings []wrapping, inner *format) *unwrapper {
	return &unwrapper{
		wrappings: wrappings, inner: inner, unfinished: map[string][]byte{}, origins: map[string]bool{},
	}
}

// unwrap makes a source give the lines inside its wrappings, if it has any.
func (b *builder) unwrap(s *source) {
	const mostWrappings = 3
	// Whoever gives a delimiter or counts words has counted those of a prefix too.
	takesPrefixes := !s.delimiterChosen && !s.wantsWords(b)
	var wrappings []wrapping
	lines := s.rows
	for len(wrappings) < mostWrappings && len(lines) > 0 {
		w, found := findWrapping(lines[:min(len(lines), evidenceRows)], s.columns)
		if !found || !w.isSure && !takesPrefixes {
			break
		}
		wrappings = append(wrappings, w)
		lines = newUnwrapper(wrappings, nil).apply(s.rows)
		inner := b.formatOfMost(lines)
		isAllSure := !slices.ContainsFunc(wrappings, func(w wrapping) bool { return !w.isSure })
		if inner != nil || isAllSure {
			s.unwrapper = newUnwrapper(wrappings, inner)
		}
	}
	if s.unwrapper != nil {
		s.Rewrite(s.unwrapper, textfile.MaxLongLine)
		s.takeSample()
	}
}

// formatOfMost returns the format that knows the most lines, or nil if none knows a fair share.
func (b *builder) formatOfMost(lines []textfile.Line) *format {
	const oneIn = 10
	var best *format
	most := len(lines) / oneIn
	for i, f := range formats {
		if f.matches == nil || b.Format != "" && !strings.EqualFold(f.name, b.Format) {
			continue
		}
		known := 0
		for _, line := range lines {
			if f.matches(line.Text) {
				known++
			}
		}
		if known > most {
			best = &formats[i]
			most = known
		}
	}
	return best
}

// apply returns what some lines hold.
func (u *unwrapper) apply(lines []textfile.Line) (inside []textfile.Line) {
	for _, line := range lines {
		if text := u.take(line.Text); len(text) > 0 {
			inside = append(inside, textfile.Line{Number: line.Number, Text: text})
		}
	}
	return inside
}

// take returns what a line holds, which is nothing if it is unfinished or is another message.
func (u *unwrapper) take(line []byte) []byte {
	u.lines++
	text := line
	origin := ""
	for _, w := range u.wrappings {
		// A line that lacks a wrapping is judged as it stands.
		p, isWrapped := w.cut(text)
		if !isWrapped {
			continue
		}
		text = u.join(p)
		origin += p.origin
	}
	if len(textfile.Trim(text)) == 0 {
		return nil
	}
	if u.inner != nil && !u.inner.matches(text) {
		u.others++
		if u.others == 1 {
			u.firstOther = textfile.Line{Number: u.lines, Text: []byte(textfile.Excerpt(text))}
		}
		return nil
	}
	u.noteOrigin(origin)
	return text
}

// join returns a whole line once its last piece has come.
func (u *unwrapper) join(p piece) []byte {
	start := u.unfinished[p.stream]
	if start == nil && !p.isPartial {
		return p.text
	}
	whole := append(start, p.text...)
	// A line that is too long goes on to be refused.
	if p.isPartial && len(whole) <= textfile.MaxLongLine {
		u.unfinished[p.stream] = whole
		return nil
	}
	delete(u.unfinished, p.stream)
	return whole
}

func (u *unwrapper) noteOrigin(name string) {
	const mostNames = 8
	if len(u.origins) < mostNames {
		u.origins[strings.TrimRight(name, "0123456789-_")] = true
	}
}

// Rewrite implements textfile.Rewriter.
func (u *unwrapper) Rewrite(out *bytes.Buffer, line []byte) {
	out.Write(u.take(line))
	out.WriteByte('\n')
}

// Flush gives the lines that were never finished, which are as good as a file's last without its ending.
func (u *unwrapper) Flush(out *bytes.Buffer) {
	for _, stream := range slices.Sorted(maps.Keys(u.unfinished)) {
		if text := u.unfinished[stream]; u.inner == nil || u.inner.matches(text) {
			out.Write(text)
			out.WriteByte('\n')
		}
	}
}

// say tells what was taken off and left out. u may be nil.
func (u *unwrapper) say(b *builder) {
	if u == nil {
		return
	}
	for _, w := range u.wrappings {
		b.reading.Layers = append(b.reading.Layers, w.name)
	}
	b.reading.Keyless += u.others
	if u.others > 0 {
		b.warn("skipped the lines that are not in the format %s, taking them for the program's other messages; "+
			"there are %d, and the first is line %d: %q",
			u.inner.name, u.others, u.firstOther.Number, u.firstOther.Text)
	}
	delete(u.origins, "")
	if len(u.origins) > 1 {
		b.warn("the lines come from several services or files (%s); one path on two sites then counts as one "+
			"object, and a request that passes through two services counts twice; log the site, or give the log of one",
			listNames(slices.Sorted(maps.Keys(u.origins))))
	}
}
