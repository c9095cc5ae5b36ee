package tracefile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/trace"
)

var withDeadlines = trace.Options{Operations: "apply", TTL: "column"}

// monitored gives each command its second, from 1. A command may start with the number of its database.
func monitored(commands ...string) (log string) {
	for i, command := range commands {
		words := strings.Fields(command)
		database := "0"
		if textfile.IsNumber(words[0]) {
			database, words = words[0], words[1:]
		}
		log += fmt.Sprintf("%d.0 [%s ::1:5] \"%s\"\n", i+1, database, strings.Join(words, `" "`))
	}
	return log
}

func redisMeanings() map[string]meaning {
	apply := trace.Options{Operations: "apply"}
	deadlinesAlone := trace.Options{Operations: "apply", TTL: "column", Columns: "size=none"}
	all := map[string]meaning{
		"every kind of key": {
			content: monitored("ZRANGEBYLEX a - +", "BLMPOP 1 2 a b LEFT", "XREAD COUNT 1 STREAMS c a 0 0", "OBJECT ENCODING b"),
			options: trace.Options{Operations: "requests"}, want: "0 0 1 2 0 1", warning: "BLMPOP",
		},
		"a store reads its sources": {content: monitored("SUNIONSTORE c a b"), options: apply, want: "0 1 +2"},
		"a script's own commands":   {content: monitored("EVAL x 1 a", "GET a"), options: apply, want: "0"},
		"a module's command":        {content: monitored("BF.ADD a x", "GET a"), options: apply, want: "0", warning: "BF.ADD"},
		"RENAME":                    {content: monitored("SET a v EX 1", "RENAME a b", "GET b"), options: deadlinesAlone, want: "+0@1 -0@1 +1 1", warning: "RENAME"},
		"FLUSHDB":                   {content: monitored("GET a", "1 GET a", "FLUSHDB", "1 GET a"), options: apply, want: "0 1 -0 1"},
		"FLUSHALL":                  {content: monitored("GET a", "1 GET a", "FLUSHALL ASYNC", "GET a"), options: apply, want: "0 1 -0 -1 0"},
	}
	// Each store has the TTL after which the server would have dropped its key.
	for commands, want := range map[string]string{
		"SET a v, EXPIRE a 1, GET a":                                  "+0@2 0@1",
		"SET a v EX 1, GET b, EXPIRE a 9":                             "+0@1 1",
		"SET a v PX 2000, PEXPIREAT a 2500, GET a":                    "+0@1.5 0@0.5",
		"SET a v EX 2, EXPIRE a 1 NX, GET a":                          "+0@2 0@2",
		"SET a v EX 2, EXPIRE a 0.5 GT, GET a":                        "+0@2 0@2",
		"SET a v EX 3, EXPIRE a 1 LT, GET a":                          "+0@2 0@1",
		"SET a v, EXPIRE a 0 GT, SET b v EX 1, GET a":                 "+0 +1@1 0",
		"SET a v EX 1, SET a w XX, SET b v XX, GET b":                 "+0@1 1",
		"SET a v EX 2, SET a w XX, GET a":                             "+0@2 +0 0",
		"SET a v EX 2, SET a w XX KEEPTTL, SET a x KEEPTTL XX, GET b": "+0@2 +0@1 1",
		"SET a v EX 2, PERSIST a, GET a":                              "+0 0",
		"SET a v EX 2, EXPIRE a -1, GET a":                            "+0@2 -0@2 0@2",
		"SET a v EX 2, GETEX a EX 5, GET b":                           "+0@6 0@5 1",
		"SET a v EX 2, SET a w KEEPTTL, GET b":                        "+0@2 +0@1 1",
		"SET a v EX 2, SET a w, GET a":                                "+0@2 +0 0",
		"SET a 1 EX 2, INCR a, INCR a, GET a":                         "+0@2 +0@1 +0 0",
		"HSET a f v, EXPIRE a 2, HSET a g v, HGETALL a":               "+0@3 +0@1 0@2",
	} {
		all[commands] = meaning{content: monitored(strings.Split(commands, ", ")...), options: deadlinesAlone, want: want}
	}
	return all
}

func TestRedisCommandsDoWhatTheServerDoes(t *testing.T) { checkMeanings(t, redisMeanings()) }

func TestALongValueDoesNotHideRedis(t *testing.T) {
	long := "SET a " + strings.Repeat(`\xff`, 1_600_000)
	apply := trace.Options{Operations: "apply"}
	checkMeanings(t, map[string]meaning{
		"first": {content: monitored(long, "GET a"), options: apply, want: "+0:1600000 0:1600000"},
		"later": {content: monitored("GET a", long, "GET a"), options: apply, want: "0:1600000 0:1600000"},
	})
}

func memcachedMeanings() map[string]meaning {
	get := func(time, key, status string, connection int) string {
		return fmt.Sprintf("ts=%s gid=1 type=item_get key=%s status=%s clsid=1 cfd=%d size=5", time, key, status, connection)
	}
	store := func(time, key, status string) string {
		return fmt.Sprintf("ts=%s gid=1 type=item_store key=%s status=%s cmd=set ttl=0 clsid=1 cfd=7 size=5", time, key, status)
	}
	apply := trace.Options{Operations: "apply"}
	return map[string]meaning{
		"a store's own lookup": {
			content: lines("OK", get("1.100", "a", "not_found", 7), get("1.900", "a", "not_found", 7), get("1.901", "a", "found", 8),
				store("1.902", "a", "stored")),
			options: apply, want: "0:5 0:5",
		},
		"a store that failed": {
			content: lines(get("1.1", "a", "found", 7), store("1.2", "b", "not_stored")), options: apply, want: "0:5",
		},
		"microseconds are not padded": {
			content: lines(get("1.99", "a", "found", 7), get("1.100", "a%62", "found", 7), get("1.101", "ab", "found", 7)),
			want:    "0:5 1:5 1:5",
		},
		"dropped lines": {
			content: lines(get("1.1", "a", "found", 7), "[skipped: 9]", get("1.2", "a", "found", 7)), want: "0:5 0:5",
			warning: "dropped some lines",
		},
		"replace and incr make nothing": {
			content: lines("op,key", "replace,a", "incr,b", "set,c", "replace,c", "delete,c", "incr,c", "get,c"), options: apply,
			want: "+0 +0 -0 0",
		},
		"incr and append keep the deadline": {
			content: lines("0,a,1,4,1,set,3", "1,a,1,4,1,incr,0", "2,a,1,4,1,append,0", "4,a,1,4,1,incr,0", "5,a,1,4,1,get,0"),
			options: withDeadlines, want: "+0:5@3 +0:5@2 +0:5@1 0:5@3",
		},
	}
}

func TestMemcachedsLogsAreRead(t *testing.T) { checkMeanings(t, memcachedMeanings()) }
