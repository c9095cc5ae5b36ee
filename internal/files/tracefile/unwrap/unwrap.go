// Package unwrap takes off what Docker, Kubernetes, syslog and their like put around each line of a log.
package unwrap

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// Format is a format that can tell its own lines from a program's other messages.
type Format struct {
	Name    string
	Matches func(line []byte) bool
}

// Unwrapper takes the wrappings off each line, and leaves out the messages that share a container's log.
type Unwrapper struct {
	// wrappings has the outermost first.
	wrappings []wrapping
	// Inner is nil unless the lines inside are of a format that can tell its own.
	Inner *Format
	// unfinished holds the start of a line for each stream.
	unfinished map[string][]byte
	// origins holds the names of those whose lines were kept, without their numbers.
	origins map[string]bool
	// lines counts those of the file. others counts those that were left out, and firstOther is the first.
	lines, others int
	firstOther    textfile.Line
}

func newUnwrapper(wrappings []wrapping, inner *Format) *Unwrapper {
	return &Unwrapper{
		wrappings: wrappings, Inner: inner, unfinished: map[string][]byte{}, origins: map[string]bool{},
	}
}

// Find takes a file's first rows, and returns nil if they have no wrapping. Unless takesPrefixes is set, it
// looks only for those that are sure.
func Find(rows []textfile.Line, chosen schema.Choice, known []Format, takesPrefixes bool) *Unwrapper {
	const mostWrappings = 3
	var u *Unwrapper
	var wrappings []wrapping
	lines := rows
	for len(wrappings) < mostWrappings && len(lines) > 0 {
		w, found := findWrapping(lines[:min(len(lines), schema.EvidenceRows)], chosen)
		if !found || !w.isSure && !takesPrefixes {
			break
		}
		wrappings = append(wrappings, w)
		lines = newUnwrapper(wrappings, nil).apply(rows)
		inner := formatOfMost(lines, known)
		isAllSure := !slices.ContainsFunc(wrappings, func(w wrapping) bool { return !w.isSure })
		if inner != nil || isAllSure {
			u = newUnwrapper(wrappings, inner)
		}
	}
	return u
}

// formatOfMost returns the format that knows the most lines, or nil if none knows a fair share.
func formatOfMost(lines []textfile.Line, known []Format) (best *Format) {
	const oneIn = 10
	most := len(lines) / oneIn
	for _, f := range known {
		if count := textfile.CountLines(lines, f.Matches); count > most {
			best = &f
			most = count
		}
	}
	return best
}

// apply returns what some lines hold.
func (u *Unwrapper) apply(lines []textfile.Line) (inside []textfile.Line) {
	for _, line := range lines {
		if text := u.take(line.Text); len(text) > 0 {
			inside = append(inside, textfile.Line{Number: line.Number, Text: text})
		}
	}
	return inside
}

// take returns what a line holds, which is nothing if it is unfinished or is another message.
func (u *Unwrapper) take(line []byte) []byte {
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
	if u.Inner != nil && !u.Inner.Matches(text) {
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
func (u *Unwrapper) join(p piece) []byte {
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

func (u *Unwrapper) noteOrigin(name string) {
	const mostNames = 8
	if len(u.origins) < mostNames {
		u.origins[strings.TrimRight(name, "0123456789-_")] = true
	}
}

// Rewrite implements textfile.Rewriter.
func (u *Unwrapper) Rewrite(out *bytes.Buffer, line []byte) {
	out.Write(u.take(line))
	out.WriteByte('\n')
}

// Flush gives the lines that were never finished, which are as good as a file's last without its ending.
func (u *Unwrapper) Flush(out *bytes.Buffer) {
	for _, stream := range slices.Sorted(maps.Keys(u.unfinished)) {
		if text := u.unfinished[stream]; u.Inner == nil || u.Inner.Matches(text) {
			out.Write(text)
			out.WriteByte('\n')
		}
	}
}

// Report tells what was taken off and left out. u may be nil.
func (u *Unwrapper) Report(b *builder.Builder) {
	if u == nil {
		return
	}
	for _, w := range u.wrappings {
		b.Reading.Layers = append(b.Reading.Layers, w.name)
	}
	b.Reading.Keyless += u.others
	if u.others > 0 {
		b.Warn("skipped the lines that are not in the format %s, taking them for the program's other messages; "+
			"there are %d, and the first is line %d: %q",
			u.Inner.Name, u.others, u.firstOther.Number, u.firstOther.Text)
	}
	delete(u.origins, "")
	if len(u.origins) > 1 {
		b.Warn("the lines come from several services or files (%s); one path on two sites then counts as one "+
			"object, and a request that passes through two services counts twice; log the site, or give the log of one",
			textfile.ListNames(slices.Sorted(maps.Keys(u.origins))))
	}
}
