package formats

import (
	"bytes"
	"strconv"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// memcached looks a key up before it stores or deletes it, and logs that as it does a client's get.

// logsOwnLookups reports false for a log that has had those taken out. Each of its stores then follows no lookup, or
// a single miss that came a round trip earlier.
func logsOwnLookups(rows []textfile.Line) bool {
	// A lookup and its store are mostly a few microseconds apart, and a round trip takes more than this.
	const shortestRoundTrip = 15e-6
	type lookup struct {
		line      watchLine
		isRepeat  bool
		timeOfGet float64
	}
	last := map[string]lookup{}
	stores := 0
	for _, row := range rows {
		line := parseWatchLine(textfile.AppendWords(nil, row.Text))
		connection := string(line[watchConnection])
		before := last[connection]
		delete(last, connection)
		follows := before.line.isLookup() && bytes.Equal(before.line[watchKey], line[watchKey])
		isMiss := string(before.line[watchStatus]) != "found"
		time, _ := strconv.ParseFloat(string(line.time()), 64) // A bad line is reported when its turn comes.
		switch {
		case line.isLookup():
			last[connection] = lookup{line, follows && isMiss, time}
		case !line.isStore():
		case follows && (before.isRepeat || !isMiss || time-before.timeOfGet < shortestRoundTrip):
			return true
		default:
			stores++
		}
	}
	return stores == 0
}

// lookupFilter blanks each lookup that comes right before its connection's store or deletion of the key.
type lookupFilter struct {
	// held has the latest lines, since other connections' may stand between the two.
	held []*heldLine
	// byConnection has each connection's last line, if that is a lookup. A deletion may not name its connection, and
	// then goes by the key's last lookup.
	byConnection, byKey map[string]*heldLine
	words               [][]byte
}

type heldLine struct {
	text            []byte
	key, connection string
}

// heldLines are enough for every thread of a busy server to write out its own.
const heldLines = 1 << 14

func newLookupFilter() *lookupFilter {
	return &lookupFilter{byConnection: map[string]*heldLine{}, byKey: map[string]*heldLine{}}
}

func (f *lookupFilter) Rewrite(out *bytes.Buffer, text []byte) {
	f.words = textfile.AppendWords(f.words[:0], text)
	line := parseWatchLine(f.words)
	held := &heldLine{text: bytes.Clone(text), key: string(line[watchKey]), connection: string(line[watchConnection])}
	switch {
	case line.isLookup():
		f.byConnection[held.connection] = held
		f.byKey[held.key] = held
	case line.isStore() || line.isDelete():
		f.dropLookupBefore(held)
	}
	f.held = append(f.held, held)
	if len(f.held) > heldLines {
		f.release(out)
	}
}

func (f *lookupFilter) dropLookupBefore(change *heldLine) {
	lookup := f.byConnection[change.connection]
	if change.connection == "" {
		lookup = f.byKey[change.key]
	}
	if lookup == nil {
		return
	}
	if lookup.key == change.key {
		lookup.text = nil
	}
	f.forget(lookup)
}

func (f *lookupFilter) forget(line *heldLine) {
	if f.byConnection[line.connection] == line {
		delete(f.byConnection, line.connection)
	}
	if f.byKey[line.key] == line {
		delete(f.byKey, line.key)
	}
}

// release writes the oldest line that is held.
func (f *lookupFilter) release(out *bytes.Buffer) {
	oldest := f.held[0]
	f.held = f.held[1:]
	f.forget(oldest)
	out.Write(oldest.text)
	out.WriteByte('\n')
}

func (f *lookupFilter) Flush(out *bytes.Buffer) {
	for len(f.held) > 0 {
		f.release(out)
	}
}
