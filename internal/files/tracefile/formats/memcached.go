package formats

import (
	"bytes"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// memcachedLog is what memcached prints after "watch fetchers mutations deletions".
var memcachedLog = serverLog{
	name:           "memcached",
	line:           regexp.MustCompile(`^ts=\d+\.\d+ gid=\d+ type=\w+`),
	form:           "ts=time gid=serial type=item_get key=key status=found ...",
	columns:        strings.Fields("time type key status command ttl size connection"),
	usual:          "id=key,size=size,time=time,op=command,ttl=ttl,hit=status",
	ticksPerSecond: 1,
	isCacheServer:  true,
	prepare: func(l *serverLog, s *table.Source, b *builder.Builder) {
		r := &memcachedReader{b: b, deadlines: map[string]float64{}}
		// Its threads write their lines out in turns.
		b.Order.Slack = 1
		l.arrange = r.arrange
		l.take = r.take
		if !wantsWords(s, b) && logsOwnLookups(s.Rows) {
			b.Remark("the lookup that a store or a delete makes itself is no read")
			s.Rewrite(newLookupFilter(), textfile.MaxLine)
		}
	},
}

// The places of the columns, and the name that each has in a line.
const (
	watchTime = iota
	watchType
	watchKey
	watchStatus
	watchCommand
	watchTTL
	watchSize
	watchConnection
	watchColumns
)

var watchNames = [watchColumns]string{"ts", "type", "key", "status", "cmd", "ttl", "size", "cfd"}

// watchLine holds the values of a line, as they are written.
type watchLine [watchColumns][]byte

func parseWatchLine(words [][]byte) (line watchLine) {
	for _, word := range words {
		name, value, _ := bytes.Cut(word, []byte("="))
		if column := slices.Index(watchNames[:], string(name)); column >= 0 {
			line[column] = value
		}
	}
	return line
}

func (l *watchLine) isLookup() bool { return string(l[watchType]) == "item_get" }
func (l *watchLine) isStore() bool  { return string(l[watchType]) == "item_store" }
func (l *watchLine) isDelete() bool { return string(l[watchType]) == "deleted" }

// time returns seconds. The log does not pad its microseconds, so that .30125 is 0.030125.
func (l *watchLine) time() []byte {
	const digits = 6
	seconds, microseconds, _ := bytes.Cut(l[watchTime], []byte("."))
	return slices.Concat(seconds, []byte(".000000")[:1+max(0, digits-len(microseconds))], microseconds)
}

type memcachedReader struct {
	b    *builder.Builder
	line watchLine
	// keyBytes is the length of the line's key, decoded.
	keyBytes int
	// deadlines holds those of the keys that have one, where the writes are played and their TTLs are not.
	deadlines map[string]float64
}

func (r *memcachedReader) arrange(words [][]byte) (fields [][]byte, err error) {
	if len(words) > 0 && bytes.HasPrefix(bytes.TrimPrefix(words[0], []byte("[")), []byte("skipped")) {
		r.b.Warn("memcached dropped some lines, as the watcher fell behind, so requests are missing; " +
			"watch it again from a faster client")
		return nil, table.ErrKeyless
	}
	if len(words) == 1 && string(words[0]) == "OK" {
		return nil, table.ErrKeyless
	}
	l := &r.line
	*l = parseWatchLine(words)
	switch {
	case l[watchTime] == nil || l[watchType] == nil:
		return nil, nil
	case l.isLookup():
		l[watchCommand] = []byte("get")
	case l.isDelete():
		l[watchCommand] = []byte("delete")
	case !l.isStore() || string(l[watchStatus]) != "stored":
		// It is an eviction, a connection, or a store that failed.
		return nil, table.ErrKeyless
	}
	key, err := url.PathUnescape(string(l[watchKey]))
	if err != nil {
		return nil, fmt.Errorf("the key is not percent-encoded: %w", err)
	}
	r.keyBytes = len(key)
	// The other readers would take these for damage.
	if !strings.ContainsAny(key, "\x00\n%") {
		l[watchKey] = []byte(key)
	}
	l[watchTime] = l.time()
	return l[:], nil
}

func (r *memcachedReader) take(rows *rowreader.Reader, fields [][]byte) error {
	l := &r.line
	rows.Known = rowreader.Known{KeyBytes: r.keyBytes}
	// The TTL of an object that is stored with a deadline in the past wraps around.
	_, err := strconv.ParseInt(string(l[watchTTL]), 10, 32)
	isExpired := err != nil && isWhole(l[watchTTL])
	switch command := string(l[watchCommand]); {
	case l.isLookup():
		return r.takeLookup(rows, fields)
	case l.isDelete() || isExpired:
		fields[watchTTL] = nil
		return rows.ReadAs(ops.DeleteAction, fields)
	case ops.OperationWords[command].Change == ops.Modify:
		// The log shows that it succeeded, and gives the size of the whole value.
		rows.Known.Updates = true
		return rows.ReadAs(ops.Action{Change: ops.Update}, fields)
	}
	r.noteDeadline()
	return rows.ReadAs(ops.WriteAction, fields)
}

func (r *memcachedReader) playsNoTTLs() bool {
	return r.b.Operations == builder.ApplyAll && r.b.TTL == ""
}

func (r *memcachedReader) seconds(column int) float64 {
	seconds, _ := strconv.ParseFloat(string(r.line[column]), 64) // What is no number is 0, and sets no deadline.
	return seconds
}

func (r *memcachedReader) noteDeadline() {
	key := r.line[watchKey]
	if ttl := r.seconds(watchTTL); ttl > 0 && r.playsNoTTLs() {
		r.deadlines[string(key)] = r.seconds(watchTime) + ttl
	} else {
		delete(r.deadlines, string(key))
	}
}

// hasExpired tells a miss that no larger server would have spared. One that has cleared the item away says not_found.
func (r *memcachedReader) hasExpired() bool {
	// The server counts whole seconds, and so may be one early.
	const earliest = 1
	status := string(r.line[watchStatus])
	if !r.playsNoTTLs() || status == "found" {
		return false
	}
	deadline, hasDeadline := r.deadlines[string(r.line[watchKey])]
	isDue := hasDeadline && r.seconds(watchTime) >= deadline-earliest
	if isDue {
		delete(r.deadlines, string(r.line[watchKey]))
	}
	return isDue || status == "expired"
}

// takeLookup plays flush_all, which the log shows only when a flushed object is looked up. Where no TTL is played, it
// does the same for an expiry.
func (r *memcachedReader) takeLookup(rows *rowreader.Reader, fields [][]byte) error {
	var cause string
	switch status := string(r.line[watchStatus]); {
	case status == "flushed":
		cause = "flush_all"
	case r.hasExpired():
		cause = "expired"
	}
	if cause != "" && r.b.Operations == builder.ApplyAll {
		removal := r.line
		removal[watchCommand] = []byte(cause)
		if err := rows.ReadAs(ops.DeleteAction, removal[:]); err != nil {
			return err
		}
	}
	return rows.ReadAs(ops.ReadAction, fields)
}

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
