package tracefile_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/files/tracefile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

var (
	applied  = builder.Options{Operations: "apply", TTL: "column"}
	forRedis = builder.Purpose{Server: builder.Redis}
	forNginx = builder.Purpose{Server: builder.Nginx}
)

func traceOf(l *requests.List) *trace.Trace { return (*trace.Trace)(requests.Freeze(l)) }

// reading is a meaning that may be read for a server or for its costs.
type reading struct {
	content string
	options builder.Options
	purpose builder.Purpose
	// want is as in a meaning. After a request come $ and its cost, h or m for what the log says, ! for Absent and
	// ~ for Rewrites.
	want string
	// said is part of a remark or a warning, and fault part of the error.
	said, fault string
}

func spellMarked(l *requests.List) string {
	parts := strings.Fields(spellFully(traceOf(l)))
	for i := range parts {
		if l.Costs != nil {
			parts[i] += fmt.Sprintf("$%.6g", l.Costs[i])
		}
		for bit, sign := range "hm!~" {
			if l.Mark(i).Has(1 << bit) {
				parts[i] += string(sign)
			}
		}
	}
	return strings.Join(parts, " ")
}

func checkReadings(t *testing.T, all map[string]reading) {
	t.Helper()
	for name, c := range all {
		got, err := tracefile.Read(strings.NewReader(c.content), c.options, c.purpose)
		if err != nil || c.fault != "" {
			if err == nil || c.fault == "" || !strings.Contains(err.Error(), c.fault) {
				t.Errorf("%s: got the error %v, want %q", name, err, c.fault)
			}
			continue
		}
		said := strings.Join(slices.Concat(got.Reading.Columns, got.Reading.Remarks, got.Reading.Warnings), "; ")
		if spellMarked(got) != c.want || !strings.Contains(said, c.said) {
			t.Errorf("%s: got %q with %q; want %q with %q", name, spellMarked(got), said, c.want, c.said)
		}
	}
}

// atOnce logs commands that all come in one instant. One may start with a letter that names its client.
func atOnce(commands string) (log string) {
	for command := range strings.SplitSeq(commands, ", ") {
		words := strings.Fields(command)
		client := byte('A')
		if len(words[0]) == 1 {
			client, words = words[0][0], words[1:]
		}
		log += fmt.Sprintf("1.0 [0 ::1:%d] \"%s\"\n", client, strings.Join(words, `" "`))
	}
	return log
}

func TestAFillIsOneUseWithItsRead(t *testing.T) {
	all := map[string]reading{}
	for commands, want := range map[string]string{
		"GET a, SET a xx EX 9, GET a":                     "0:2@9 0:2@9",
		"GET a, SET a xx, EXPIRE a 5, GET a":              "0:2@5 0:2@5",
		"GETEX a EX 9, SET a xx EX 3":                     "0:2@3",
		"MGET a b c, MSET c xxx a xx, GET b":              "0:2 1:3 2:3 1:3",
		"A GET a, B GET a, B SET a xx, A SET a xx":        "0:2 0:2",
		"A GET a, B SET a xx":                             "0:2",
		"GET a, GET a, SET a xx, SET a xx":                "0:2 0:2",
		"SET a xx, GET a, GET a, SET a xx":                "+0:2 0:2 0:2",
		"SET a xx, GET a, GET a, SET a xxx EX 4":          "+0:2 0:2 0:3@4~",
		"SET a xx, GET a, SET a xx EX 4, GET a, SET a xx": "+0:2 0:2@4~ 0:2~",
		"SET a xx, A GET a, B SET a xxx":                  "+0:2 0:2 +0:3",
		"SET a xx EX 4, GET a, SET a xxx KEEPTTL":         "+0:2@4 0:2@4 +0:3@4",
		"SET a 10, GET a, INCR a":                         "+0:2 0:2 +0:2",
		"SET a xx, GETSET a xxx":                          "+0:2 0:2 +0:3",
		"A GET a, B DEL a, A SET a xx":                    "0:2 -0:2 +0:2",
		"SET a xx, DEL a, GET a, GET a, SET a xxx, GET a": "+0:2 -0:2 0:2! 0:3 0:3",
	} {
		all[commands] = reading{content: atOnce(commands), options: applied, want: want}
	}
	apply := builder.Options{Operations: "apply"}
	const table = "op,key,size\nget,a,5\nset,a,5\nget,a,5\n"
	for name, c := range map[string]reading{
		"a late write":      {content: "1.0 [0 c] \"GET\" \"a\"\n20.0 [0 c] \"SET\" \"a\" \"xx\"\n", options: apply, want: "0:2 +0:2"},
		"a write by chance": {content: monitored("SET a xx", "SET a xx", "GET a", "GET b", "SET a xx"), options: apply, want: "+0:2 +0:2 0:2 1:2 +0:2"},
		"a slow fill":       {content: monitored("GET a", "SET a xx EX 5"), options: applied, want: "0:2@6"},
		"a user's own TTL":  {content: monitored("SET a xx", "GET a", "GET a"), options: builder.Options{Operations: "apply", TTL: "1s"}, want: "+0:2@1 0:2@1 0:2@1"},
		"a plain table":     {content: table, options: apply, want: "0:5 +0:5 0:5"},
		"for a server":      {content: table, purpose: forRedis, want: "0:5 0:5"},
		"the user's choice": {content: table, options: builder.Options{Operations: "requests"}, purpose: forRedis, want: "0:5 0:5 0:5"},
		"a disk":            {content: "op,lba,size\nread,8,512\nwrite,8,512\n", purpose: forRedis, want: "0:512 +0:512"},
		"a web log":         {content: "method,url,size\nGET,/a,5\nPOST,/a,9\n", purpose: forRedis, want: "0:5"},
		"a table's TTLs":    {content: "time,op,key,size,ttl\n1,set,a,5,9\n2,get,a,5,0\n", purpose: forRedis, want: "+0:5 0:5", said: "pass --ttl column"},
		"a server's TTLs":   {content: atOnce("GET a, SET a xx EX 9"), purpose: forRedis, want: "0:2@9"},
		"nothing expires":   {content: atOnce("GET a, SET a xx, PERSIST a, GET a"), purpose: forRedis, want: "0:2 0:2", said: "of 1 SET, 1 PERSIST, 1 fill a miss"},
		"TTLs turned off":   {content: atOnce("GET a, SET a xx EX 9"), options: builder.Options{Columns: "ttl=none"}, purpose: forRedis, want: "0:2"},
		"a table without fills": {
			content: "op,key\nset,a\ndelete,a\nget,a\nget,a\n", purpose: forRedis, want: "+0 -0 0 0",
		},
		"Twitter's": {
			content: lines("0,a,1,0,1,get,0", "0,a,1,4,1,set,7", "1,a,1,4,1,get,0", "1,a,1,6,1,set,7", "2,b,1,0,1,get,0"),
			options: applied, want: "0:5@7m 0:5@7h +0:7@7 1:1m!",
		},
		"an expiry within the server's second": {
			content: lines("ts=1.0 gid=1 type=item_store key=a status=stored cmd=set ttl=2 cfd=7 size=5",
				"ts=2.500000 gid=2 type=item_get key=a status=expired cfd=7 size=0"),
			options: applied, want: "+0:5@1.5 0:5@1.5m!",
		},
	} {
		all[name] = c
	}
	checkReadings(t, all)
}

func TestSessionsAmongFillsAreRewritten(t *testing.T) {
	commands := "SET s xx, SET a xx, SET b xx" + strings.Repeat(", GET s, SET s xx, GET a, GET b", 5) + ", GET b, SET b xx"
	want := "+0:2 +1:2 +2:2" + strings.Repeat(" 0:2~ 1:2 2:2", 5) + " 2:2"
	checkReadings(t, map[string]reading{"sessions": {content: atOnce(commands), purpose: forRedis, want: want}})
}

func TestMonitorsValuesGiveTheSizes(t *testing.T) {
	all := map[string]reading{}
	for commands, want := range map[string]string{
		`SET a \x00\xff\r\"\\z, GET a`:                       "+0:6 0:6",
		"SETEX a 9 xx, PSETEX b 9 xxx, GET a":                "+0:2 +1:3 0:2",
		"MSET a xx b xxx, SETNX c xxxx, GET b":               "+0:2 +1:3 +2:4 1:3",
		"SET a xx, APPEND a xxx, APPEND b xx, GET a":         "+0:2 +0:5 +1:2 0:5",
		"SET a xxxx, DEL a, APPEND a xx, GET a":              "+0:4 -0:4 +0:2 0:2",
		"SET a xxxx, SETRANGE a 1 y, SETRANGE a 7 yy, GET a": "+0:4 +0:4 +0:9 0:9",
		"SETBIT a 80 1, INCRBY b 500, INCR b, GET a":         "+0:11 +1:3 +1:3 0:11",
		"HSET a f xxx g xx, HSET a f x, HGET a f":            "+0:7 +0:7 0:7",
	} {
		all[commands] = reading{content: atOnce(commands), options: builder.Options{Operations: "apply"}, want: want}
	}
	empty := strings.Replace(atOnce("SET b xxx, SET a x, GET a"), `"x"`, `""`, 1)
	for name, c := range map[string]reading{
		"an empty value": {content: empty, purpose: forRedis, want: "+0:3 +1:0 1:0"},
		"reads alone":    {content: atOnce("GET a, SET a xx, GET a"), options: builder.Options{Operations: "reads"}, want: "0:2 0:2"},
		"no values":      {content: atOnce("GET a, GET b"), want: "0 1", said: "writes no value"},
		"only read":      {content: atOnce("SET a xx, GET b, GET b"), purpose: forRedis, want: "+0:2 1:2 1:2", said: "2 reads are for keys that the log never writes"},
		"other types":    {content: atOnce("SADD a xx, SMEMBERS a"), purpose: forRedis, want: "+0:2 0:2", said: "2 commands are on hashes"},
		"a script":       {content: atOnce("EVAL x 0, GET a"), purpose: forRedis, want: "0", said: "1 commands call scripts"},
		"a replica":      {content: atOnce("WAIT 1 0, GET a"), purpose: forRedis, want: "0", said: "1 commands show replicas"},
	} {
		all[name] = c
	}
	checkReadings(t, all)
}

func TestAKeyIsAsLongAsOnItsServer(t *testing.T) {
	for content, want := range map[string][]uint32{
		monitored("GET user:1", `3 GET \xff\n`):                             {6, 2},
		"ts=1.0 gid=1 type=item_get key=a%25%3Ab status=found cfd=7 size=5": {4},
		"key\n7\n123456789012\nabc\n":                                       {1, 12, 3},
		"0,a,30,4,1,get,0\n":                                                {30},
	} {
		got, err := tracefile.Read(strings.NewReader(content), builder.Options{}, forRedis)
		if err != nil || !slices.Equal(got.KeyBytes, want) {
			t.Errorf("%q: got %+v and %v, want %v", content, got, err, want)
		}
	}
	checkReadings(t, map[string]reading{
		"the key is no part of the size": {content: "0,a,30,4,1,get,0\n", purpose: forRedis, want: "0:4"},
	})
}

func TestAServerGetsTimesInSeconds(t *testing.T) {
	for content, want := range map[string][]float64{"time_ms,key\n500,a\n2000,b\n": {0.5, 2}, "key\na\n": nil} {
		got, err := tracefile.Read(strings.NewReader(content), builder.Options{}, forRedis)
		if err != nil || !slices.Equal(got.Times, want) {
			t.Errorf("%q: got %+v and %v, want %v", content, got, err, want)
		}
	}
}

// capture plays programs that read through a server with LRU, and keeps both its log and their plain reads.
type capture struct {
	format string
	// held lists the server's keys, the least recently used first.
	held        []int
	capacity    int
	time        float64
	log, plain  strings.Builder
	usesExpires bool
}

func sizeOfKey(key int) int { return 2 + key%5 }

const captureTTL = 3600

func (c *capture) touch(key int) (wasHeld bool) {
	at := slices.Index(c.held, key)
	if at >= 0 {
		c.held = append(slices.Delete(c.held, at, at+1), key)
	}
	return at >= 0
}

func (c *capture) command(client int, words string) {
	fmt.Fprintf(&c.log, "%.6f [0 ::1:%d] \"%s\"\n", c.time, client, strings.ReplaceAll(words, " ", `" "`))
}

func (c *capture) watch(client, key int, event string, size int) {
	fmt.Fprintf(&c.log, "ts=%.6f gid=1 key=k%d cfd=%d size=%d %s\n", c.time, key, client, size, event)
}

func (c *capture) read(client int, keys []int) (missed []int) {
	words := "MGET"
	for _, key := range keys {
		fmt.Fprintf(&c.plain, "%.6f,k%d,%d,%d\n", c.time, key, sizeOfKey(key), captureTTL)
		words += fmt.Sprint(" k", key)
		size, status := sizeOfKey(key), "found"
		if !c.touch(key) {
			missed = append(missed, key)
			size, status = 0, "not_found"
		}
		if c.format == builder.Memcached {
			c.watch(client, key, "type=item_get status="+status, size)
		}
	}
	if c.format == builder.Redis {
		c.command(client, words)
	}
	return missed
}

func (c *capture) fill(client, key int) {
	value := strings.Repeat("v", sizeOfKey(key))
	switch {
	case c.format == builder.Memcached:
		c.watch(client, key, "type=item_get status=not_found", 0)
		c.watch(client, key, fmt.Sprint("type=item_store status=stored cmd=set ttl=", captureTTL), len(value))
	case c.usesExpires:
		c.command(client, fmt.Sprintf("SET k%d %s", key, value))
		c.command(client, fmt.Sprintf("EXPIRE k%d %d", key, captureTTL))
	default:
		c.command(client, fmt.Sprintf("SETEX k%d %d %s", key, captureTTL, value))
	}
	if !c.touch(key) {
		c.held = append(c.held, key)
		c.held = c.held[max(0, len(c.held)-c.capacity):]
	}
}

// drawCapture interleaves clients that read in batches. Some go on reading while their fills are under way.
func drawCapture(t *rapid.T) *capture {
	c := &capture{
		format:      rapid.SampledFrom([]string{builder.Redis, builder.Memcached}).Draw(t, "format"),
		capacity:    rapid.IntRange(2, 30).Draw(t, "capacity"),
		usesExpires: rapid.Bool().Draw(t, "usesExpires"),
		time:        1,
	}
	c.plain.WriteString("time,key,size,ttl\n")
	isAsynchronous := rapid.Bool().Draw(t, "isAsynchronous")
	owed := make([][]int, rapid.IntRange(1, 4).Draw(t, "clients"))
	for range rapid.IntRange(1, 300).Draw(t, "steps") {
		c.time += 1e-6
		client := rapid.IntRange(0, len(owed)-1).Draw(t, "client")
		if len(owed[client]) > 0 && (!isAsynchronous || rapid.Bool().Draw(t, "fills")) {
			c.fill(client, owed[client][0])
			owed[client] = owed[client][1:]
			continue
		}
		keys := rapid.SliceOfNDistinct(rapid.IntRange(0, 25), 1, 4, rapid.ID).Draw(t, "keys")
		keys = slices.DeleteFunc(keys, func(key int) bool { return slices.Contains(owed[client], key) })
		owed[client] = append(owed[client], c.read(client, keys)...)
	}
	for client, keys := range owed {
		for _, key := range keys {
			c.fill(client, key)
		}
	}
	return c
}

func TestACacheAsideLogEqualsThePlainTraceOfItsReads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawCapture(t)
		got, err := tracefile.Read(strings.NewReader(c.log.String()), builder.Options{Format: c.format},
			builder.Purpose{Server: c.format})
		want, plainErr := tracefile.Read(strings.NewReader(c.plain.String()), builder.Options{TTL: "column"}, forRedis)
		if err != nil || plainErr != nil {
			t.Fatal(err, plainErr)
		}
		columns := func(l *requests.List) []any {
			return []any{l.IDs, l.LowSizes, l.Times, l.TTLs, l.KeyBytes, l.Operations}
		}
		if !reflect.DeepEqual(columns(got), columns(want)) || got.HasMark(requests.Absent) {
			t.Fatalf("got %s\nwant %s\nfrom\n%s", spellMarked(got), spellMarked(want), &c.log)
		}
	})
}

// missesWithRoomForAll plays a list as its marks ask.
func missesWithRoomForAll(l *requests.List) (misses int) {
	deadlines := slices.Repeat([]float64{math.Inf(-1)}, l.Objects)
	for i, id := range l.IDs {
		isMiss := l.Mark(i).Has(requests.Absent) || ops.HasPassed(deadlines[id], l.Times[i])
		switch operation := l.Operation(i); {
		case operation == ops.Delete:
			deadlines[id] = math.Inf(-1)
		case operation == ops.Write, l.Mark(i).Has(requests.Rewrites), isMiss && !l.Mark(i).Has(requests.Absent):
			deadlines[id] = l.Times[i] + l.TTLs[i]
		}
		if isMiss && l.Operation(i) == ops.Read {
			misses++
		}
	}
	return misses
}

// drawMonitor returns the log of a Redis that never evicts, and that server's count of misses. Each write has
// another size, and every key is first written in the log.
func drawMonitor(t *rapid.T) (log string, misses int) {
	const keys = 3
	var c capture
	var deadlines [keys]float64
	writes := 0
	set := func(key int) {
		ttl := rapid.IntRange(1, 6).Draw(t, "ttl")
		writes++
		c.command(0, fmt.Sprintf("SET k%d %s EX %d", key, strings.Repeat("v", 1+writes), ttl))
		deadlines[key] = c.time + float64(ttl)
	}
	for key := range keys {
		set(key)
	}
	for step := range rapid.IntRange(1, 60).Draw(t, "steps") {
		c.time++
		key := rapid.IntRange(0, keys-1).Draw(t, "key")
		isAlive := c.time < deadlines[key]
		command := rapid.SampledFrom([]string{"GET", "GET", "GETEX", "SET", "DEL", "EXPIRE"}).Draw(t, "command")
		switch {
		case command == "GET" || step == 0:
			command = "GET"
			c.command(0, fmt.Sprint("GET k", key))
		case command == "SET":
			set(key)
		case command == "DEL":
			c.command(0, fmt.Sprint("DEL k", key))
			deadlines[key] = 0
		default:
			c.command(0, fmt.Sprint(command, " k", key, map[string]string{"GETEX": " EX 4", "EXPIRE": " 4"}[command]))
			if isAlive {
				deadlines[key] = c.time + 4
			}
		}
		if strings.HasPrefix(command, "GET") && !isAlive {
			misses++
			if rapid.Bool().Draw(t, "fills") {
				set(key)
			}
		}
	}
	return c.log.String(), misses
}

func TestAFoldedLogKeepsTheMissesOfItsServer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log, want := drawMonitor(t)
		got, err := tracefile.Read(strings.NewReader(log), builder.Options{}, forRedis)
		if err != nil {
			t.Fatal(err)
		}
		if misses := missesWithRoomForAll(got); misses != want {
			t.Fatalf("got %d misses, want %d, in %s from\n%s", misses, want, spellMarked(got), log)
		}
	})
}

func TestAConvertedLogReplaysTheSame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log, _ := drawMonitor(t)
		keeping := applied
		keeping.KeepKeys = true
		want, err := tracefile.Read(strings.NewReader(log), keeping, builder.Purpose{})
		if err != nil {
			t.Fatal(err)
		}
		var converted bytes.Buffer
		if err := traceOf(want).WriteCSV(&converted); err != nil {
			t.Fatal(err)
		}
		got, err := tracefile.Read(&converted, applied, forRedis)
		if err != nil {
			t.Fatal(err)
		}
		sameMarks := slices.Equal(got.Marks, want.Marks) && slices.Equal(got.KeyBytes, want.KeyBytes)
		if !sameMarks || !slices.Equal(got.LowSizes, want.LowSizes) || missesWithRoomForAll(got) != missesWithRoomForAll(want) {
			t.Fatalf("got %s, want %s", spellMarked(got), spellMarked(want))
		}
	})
}

func FuzzServersLog(f *testing.F) {
	f.Add(atOnce("GETEX a EX 9, SET a xx, EXPIRE a 3, APPEND a x, FLUSHALL, MGET a b, EVAL x 0"), uint8(0))
	f.Add("ts=1.0 gid=1 type=item_store key=a status=stored cmd=set ttl=1 cfd=7 size=5\nts=1.9 gid=2 type=item_get key=a status=expired size=0", uint8(1))
	f.Add(combined(`GET /a 200 5 MISS 0.004, 0.010 1704067201.250 cost="1 : 2"`, "HEAD /a 200 0 EXPIRED - 1704067202.250"), uint8(6))
	f.Add("time,op,key,size,cost,hit,client,key_size,stores\n1,get,a,0,,miss,1,3,x\n2,set,a,5,2,,1,3,x\n", uint8(4))
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		purpose := builder.Purpose{
			Server: []string{builder.Redis, builder.Memcached, builder.Nginx, ""}[choice%4], NeedsCosts: choice&4 != 0,
		}
		options := builder.Options{SkipBadRows: choice&8 != 0, Limit: 1000, Operations: []string{"", "apply"}[choice>>4%2]}
		got, err := tracefile.Read(strings.NewReader(content), options, purpose)
		if err != nil {
			return
		}
		isBadCost := func(cost float64) bool { return !(cost >= 0) || math.IsInf(cost, 0) }
		isUnfinished := func(operation ops.Kind) bool { return operation > ops.Delete }
		if purpose.NeedsCosts && len(got.Costs) != got.Len() || slices.ContainsFunc(got.Costs, isBadCost) ||
			purpose.Server != "" && len(got.KeyBytes) != got.Objects || got.Marks != nil && len(got.Marks) != got.Len() ||
			slices.ContainsFunc(got.Operations, isUnfinished) {
			t.Errorf("got %+v", got)
		}
	})
}

func TestAFillThatCountsAsARequestIsWarnedOf(t *testing.T) {
	checkMeanings(t, map[string]meaning{
		"MONITOR": {content: atOnce("GET a, SET a vv"), want: "0:2 0:2", warning: "fills a miss counts as a hit"},
	})
}

func TestMemcachedsThreadsMayLogOutOfOrder(t *testing.T) {
	const line = "ts=%s gid=1 type=item_get key=a status=found clsid=1 cfd=%d size=5\n"
	after := func(time string) string { return fmt.Sprintf(line+line+line, "100.5000", 1, time, 2, "101.0", 1) }
	checkMeanings(t, map[string]meaning{
		"by a millisecond": {content: after("100.4000"), want: "0:5 0:5 0:5"},
		"by a minute":      {content: after("40.5000"), want: "0:5 0:5 0:5", warning: "the time falls"},
	})
}
