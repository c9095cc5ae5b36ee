package trace

import (
	"bytes"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// memcachedLog is what memcached prints after "watch fetchers mutations deletions".
var memcachedLog = serverLog{
	name:    "memcached",
	line:    regexp.MustCompile(`^ts=\d+\.\d+ gid=\d+ type=\w+`),
	form:    "ts=time gid=serial type=item_get key=key status=found ...",
	columns: strings.Fields("time type key status command ttl size connection"),
	usual: columnChoice{
		roleID: "key", roleSize: "size", roleTime: "time", roleOperation: "command", roleTTL: "ttl",
	},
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

var memcachedFormat = memcachedLog.formatWith(func(s *source, b *builder) error {
	r := &memcachedReader{b: b}
	log := memcachedLog
	log.arrange = r.arrange
	log.take = r.take
	if !s.wantsWords(b) && logsOwnLookups(s.rows) {
		b.remark("the lookup that a store or a delete makes itself is no read")
		s.Rewrite(newLookupFilter(), textfile.MaxLine)
	}
	return log.read(s, b)
})

type memcachedReader struct {
	b    *builder
	line watchLine
}

func (r *memcachedReader) arrange(words [][]byte) (fields, keys [][]byte, err error) {
	if len(words) > 0 && bytes.HasPrefix(bytes.TrimPrefix(words[0], []byte("[")), []byte("skipped")) {
		r.b.warn("memcached dropped some lines, as the watcher fell behind, so requests are missing; " +
			"watch it again from a faster client")
		return nil, nil, errKeyless
	}
	if len(words) == 1 && string(words[0]) == "OK" {
		return nil, nil, errKeyless
	}
	l := &r.line
	*l = parseWatchLine(words)
	switch {
	case l[watchTime] == nil || l[watchType] == nil:
		return nil, nil, nil
	case l.isLookup():
		l[watchCommand] = []byte("get")
	case l.isDelete():
		l[watchCommand] = []byte("delete")
	case !l.isStore() || string(l[watchStatus]) != "stored":
		// It is an eviction, a connection, or a store that failed.
		return nil, nil, errKeyless
	}
	key, err := url.PathUnescape(string(l[watchKey]))
	if err != nil {
		return nil, nil, fmt.Errorf("the key is not percent-encoded: %w", err)
	}
	// The other readers would take these for damage.
	if !strings.ContainsAny(key, "\x00\n%") {
		l[watchKey] = []byte(key)
	}
	l[watchTime] = l.time()
	return l[:], nil, nil
}

func (r *memcachedReader) take(rows *rowReader, fields [][]byte) error {
	l := &r.line
	// The TTL of an object that is stored with a deadline in the past wraps around.
	_, err := strconv.ParseInt(string(l[watchTTL]), 10, 32)
	isExpired := err != nil && isWhole(l[watchTTL])
	switch command := string(l[watchCommand]); {
	case l.isLookup():
		return r.takeLookup(rows, fields)
	case l.isDelete() || isExpired:
		fields[watchTTL] = nil
		return rows.readAs(deleteAction, fields)
	case operationWords[command].change == opModify:
		// The log shows that it succeeded, and gives the size of the whole value.
		return rows.readAs(action{change: opUpdate}, fields)
	}
	return rows.readAs(writeAction, fields)
}

// takeLookup plays flush_all, which the log shows only when a flushed object is looked up.
func (r *memcachedReader) takeLookup(rows *rowReader, fields [][]byte) error {
	if string(r.line[watchStatus]) == "flushed" && r.b.Operations == applyAll {
		flush := r.line
		flush[watchCommand] = []byte("flush_all")
		if err := rows.readAs(deleteAction, flush[:]); err != nil {
			return err
		}
	}
	return rows.readAs(readAction, fields)
}
