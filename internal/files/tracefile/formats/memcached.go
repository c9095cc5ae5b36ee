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
	usual:          "id=key,size=size,time=time,op=command,ttl=ttl",
	ticksPerSecond: 1,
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

var memcachedFormat = memcachedLog.formatWith(func(s *table.Source, b *builder.Builder) error {
	r := &memcachedReader{b: b}
	log := memcachedLog
	log.arrange = r.arrange
	log.take = r.take
	if !wantsWords(s, b) && logsOwnLookups(s.Rows) {
		b.Remark("the lookup that a store or a delete makes itself is no read")
		s.Rewrite(newLookupFilter(), textfile.MaxLine)
	}
	return log.read(s, b)
})

type memcachedReader struct {
	b    *builder.Builder
	line watchLine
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
	// The other readers would take these for damage.
	if !strings.ContainsAny(key, "\x00\n%") {
		l[watchKey] = []byte(key)
	}
	l[watchTime] = l.time()
	return l[:], nil
}

func (r *memcachedReader) take(rows *rowreader.Reader, fields [][]byte) error {
	l := &r.line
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
		return rows.ReadAs(ops.Action{Change: ops.Update}, fields)
	}
	return rows.ReadAs(ops.WriteAction, fields)
}

// takeLookup plays flush_all, which the log shows only when a flushed object is looked up.
func (r *memcachedReader) takeLookup(rows *rowreader.Reader, fields [][]byte) error {
	if string(r.line[watchStatus]) == "flushed" && r.b.Operations == builder.ApplyAll {
		flush := r.line
		flush[watchCommand] = []byte("flush_all")
		if err := rows.ReadAs(ops.DeleteAction, flush[:]); err != nil {
			return err
		}
	}
	return rows.ReadAs(ops.ReadAction, fields)
}
