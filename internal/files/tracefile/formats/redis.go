package formats

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/redis"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/rowreader"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// redisLog is what Redis's MONITOR prints. Each database has its own keys.
var redisLog = serverLog{
	name:           "redis",
	line:           regexp.MustCompile(`^\+?\d+\.\d+ \[\d+ \S+\] "`),
	form:           `time [database client] "GET" "key"`,
	columns:        strings.Fields("time db client command key ttl size"),
	usual:          "id=db+key,time=time,op=command,ttl=ttl,size=size",
	isCacheServer:  true,
	valueSize:      "size",
	ticksPerSecond: 1,
	// A line holds the whole of a value, with four characters for each byte that is not plain.
	longestLine: textfile.MaxLongLine,
	prepare: func(l *serverLog, _ *table.Source, b *builder.Builder) {
		r := &redisReader{b: b}
		l.arrange = r.arrange
		l.take = r.take
	},
}

// The places of the columns. All but the last two are also those of a line's words.
const (
	redisTime = iota
	redisDatabase
	redisClient
	redisCommand
	redisKey
	redisTTL
	redisSize
	redisColumns
)

// redisReader turns a command into a row for each of its keys.
type redisReader struct {
	b       *builder.Builder
	command ops.RedisCall
	keys    []redis.Key
	fields  [redisColumns][]byte
	digits  []byte
}

// arrange fills in the columns of the first key.
func (r *redisReader) arrange(words [][]byte) (fields [][]byte, err error) {
	if len(words) == 1 && strings.TrimPrefix(string(words[0]), "+") == "OK" {
		return nil, table.ErrKeyless
	}
	if len(words) <= redisCommand || !bytes.HasPrefix(words[redisDatabase], []byte("[")) {
		return nil, nil
	}
	r.fields = [redisColumns][]byte{
		redisTime:     bytes.TrimPrefix(words[redisTime], []byte("+")),
		redisDatabase: words[redisDatabase][1:],
		redisClient:   bytes.TrimSuffix(words[redisClient], []byte("]")),
		redisCommand:  bytes.ToUpper(words[redisCommand]),
	}
	name := strings.ToLower(string(words[redisCommand]))
	r.command = ops.RedisCall{Name: name, Arguments: words[redisCommand:], Time: r.fields[redisTime]}
	var known bool
	r.keys, known = r.command.AppendKeys(r.keys[:0])
	switch {
	case r.command.IsFlush() && r.b.Operations == builder.ApplyAll:
		return r.fields[:], nil
	case name == "swapdb":
		r.b.Warn("the log swaps two databases, which is not played; split the log there")
	case r.command.CarriesDeadline() && r.b.ReadsTTLs():
		r.b.Warn("RENAME and COPY do not pass their key's deadline on here, so such keys may live too long")
	case !known:
		r.b.Warn("the command %s is not one of Redis's own, so its keys are not known, and its rows are skipped",
			strconv.Quote(textfile.Excerpt(r.fields[redisCommand])))
	}
	switch {
	case len(r.keys) > 0:
		r.fields[redisKey] = r.command.Arguments[r.keys[0].Position]
	case !r.command.IsScript() && !r.command.ShowsReplicas():
		return nil, table.ErrKeyless
	}
	return r.fields[:], nil
}

func (r *redisReader) take(rows *rowreader.Reader, fields [][]byte) error {
	rows.Known = rowreader.Known{SizeState: requests.SizeUnknown}
	if r.command.IsFlush() {
		return r.flush(rows, fields)
	}
	if len(r.keys) == 0 {
		return r.skip()
	}
	if !r.command.IsOnStrings() {
		r.b.Gaps.OtherTypes++
	}
	if r.b.Operations == builder.ApplyAll {
		// A command that stores a result has read its sources first.
		slices.SortStableFunc(r.keys, func(x, y redis.Key) int { return cmp.Compare(turnOf(x), turnOf(y)) })
	}
	for _, key := range r.keys {
		var a ops.Action
		fields[redisKey] = r.command.Arguments[key.Position]
		a, fields[redisTTL] = r.command.EffectOn(key)
		r.measure(rows, key, a)
		if err := rows.ReadAs(a, fields); err != nil {
			return err
		}
	}
	return nil
}

// skip counts a command that has no key.
func (r *redisReader) skip() error {
	switch {
	case r.command.IsScript():
		r.b.Gaps.Scripts++
	case r.command.ShowsReplicas():
		r.b.Gaps.Replication++
	}
	r.b.Reading.Keyless++
	return r.b.CountRow()
}

var extentStates = [...]requests.SizeState{
	ops.NoValue: requests.SizeUnknown, ops.WholeValue: requests.SizeKnown,
	ops.AddedPart: requests.SizeAdded, ops.LeastValue: requests.SizeAtLeast,
}

// measure tells the row's reader where a key is, and the lengths of it and of what is written to it.
func (r *redisReader) measure(rows *rowreader.Reader, key redis.Key, a ops.Action) {
	size, extent := r.command.Written(key)
	database, _ := textfile.Uint(r.fields[redisDatabase]) // What is no number counts as the first.
	rows.Known = rowreader.Known{
		Database:  uint8(database % requests.MaxDatabases),
		SizeState: extentStates[extent],
		KeyBytes:  ops.UnescapedLength(r.command.Arguments[key.Position]),
		Updates:   a.Class() == ops.Write && (extent != ops.WholeValue || r.command.KeepsTTL()),
	}
	if extent == ops.WholeValue && size == 0 {
		rows.Known.SizeState = requests.SizeEmpty
	}
	r.digits = r.digits[:0]
	if extent != ops.NoValue {
		r.digits = strconv.AppendInt(r.digits, size, 10)
	}
	r.fields[redisSize] = r.digits
}

func turnOf(key redis.Key) int {
	if key.Access == redis.Read {
		return 0
	}
	return 1
}

// flush empties the row's database, or all of them. Keys that do not tell their database are all in one.
func (r *redisReader) flush(rows *rowreader.Reader, fields [][]byte) error {
	isOfOne := r.command.Name == "flushdb"
	// A condition on anything else, such as the client, picks requests and cannot undo a flush.
	for i, c := range r.b.Conditions {
		if isOfOne && rows.Filtered[i] == redisDatabase && !c.Passes(fields[redisDatabase]) {
			r.b.Reading.Filtered++
			return r.b.CountRow()
		}
	}
	prefix := []byte{}
	if isOfOne && slices.Index(rows.Key.Prefix, redisDatabase) == 0 {
		prefix = rowreader.AppendQuoted(prefix, fields[redisDatabase])
	}
	return rows.AddFlush(prefix, fields)
}
