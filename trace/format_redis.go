package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The commands of Redis that read a key's value, write it, and delete it. The others that name a key, such as
// EXPIRE, are none of those.
const (
	redisReads = "get mget getex getrange getbit strlen exists touch type hget hmget hgetall hkeys hvals hlen " +
		"hexists hscan lrange lindex llen smembers sismember smismember scard srandmember sscan zrange " +
		"zrangebyscore zrevrange zrevrangebyscore zscore zmscore zrank zrevrank zcard zcount zscan pfcount " +
		"bitcount xrange xrevrange xlen json.get"
	redisWrites = "set setex psetex setnx mset msetnx getset setrange setbit append incr incrby incrbyfloat decr " +
		"decrby hset hmset hsetnx hdel hincrby hincrbyfloat lpush rpush lpop rpop lset lrem ltrim sadd srem spop " +
		"zadd zrem zincrby zremrangebyscore zremrangebyrank pfadd xadd restore json.set"
	redisDeletes = "del unlink getdel"
	redisOthers  = "expire pexpire expireat pexpireat persist ttl pttl watch rename renamenx"
)

// redisKeySteps holds each command that names a key. The step is that between its keys, or 0 if it has one.
var redisKeySteps = func() map[string]int {
	steps := map[string]int{}
	for command := range strings.FieldsSeq(redisReads + " " + redisWrites + " " + redisDeletes + " " + redisOthers) {
		steps[command] = 0
	}
	for command := range strings.FieldsSeq("mget del unlink exists touch") {
		steps[command] = 1
	}
	steps["mset"] = 2
	steps["msetnx"] = 2
	return steps
}()

// redisLog is what Redis's MONITOR prints. Each database has its own keys.
var redisLog = serverLog{
	name:    "redis",
	line:    regexp.MustCompile(`^\+?\d+\.\d+ \[\d+ \S+\] "`),
	form:    `time [database client] "GET" "key"`,
	columns: strings.Fields("time db client command key ttl"),
	usual: columnChoice{
		roleID: "db+key", roleTime: "time", roleOperation: "command", roleTTL: "ttl",
	},
	ticksPerSecond: 1,
	arrange:        arrangeRedis,
}

func arrangeRedis(words [][]byte) (fields, keys [][]byte, err error) {
	const time, database, client, command, key = 0, 1, 2, 3, 4
	if len(words) == 1 && strings.TrimPrefix(string(words[0]), "+") == "OK" {
		return nil, nil, errKeyless
	}
	if len(words) <= command || !bytes.HasPrefix(words[database], []byte("[")) {
		return nil, nil, nil
	}
	name := strings.ToLower(string(words[command]))
	if name == "flushdb" || name == "flushall" {
		return nil, nil, errFlush
	}
	step, hasKey := redisKeySteps[name]
	if !hasKey || len(words) <= key {
		return nil, nil, errKeyless
	}
	arguments := words[key:]
	for i := 0; step > 0 && len(arguments) > step && i < len(arguments); i += step {
		keys = append(keys, arguments[i])
	}
	ttl := redisTTL(name, arguments)
	words[time] = bytes.TrimPrefix(words[time], []byte("+"))
	words[database] = words[database][1:]
	words[client] = bytes.TrimSuffix(words[client], []byte("]"))
	words[command] = bytes.ToUpper(words[command])
	return append(words[:key+1], ttl), keys, nil
}

// redisTTL returns the seconds, or the Unix time, that a command gives its key. It is 0 for a command that makes
// the key last for good, and empty for one that leaves its TTL alone.
func redisTTL(command string, arguments [][]byte) []byte {
	const afterValue = 2
	switch command {
	case "setex":
		return cell(arguments, 1)
	case "psetex":
		return inSeconds(cell(arguments, 1))
	case "mset", "getset":
		return []byte("0")
	case "set":
	default:
		return nil
	}
	options := arguments[min(afterValue, len(arguments)):]
	for i, option := range options {
		switch word := strings.ToLower(string(option)); {
		case slices.Contains([]string{"ex", "exat"}, word):
			return cell(options, i+1)
		case slices.Contains([]string{"px", "pxat"}, word):
			return inSeconds(cell(options, i+1))
		case word == "keepttl":
			return nil
		}
	}
	return []byte("0")
}

func inSeconds(milliseconds []byte) []byte {
	count, err := strconv.ParseFloat(string(milliseconds), 64)
	if err != nil {
		return milliseconds
	}
	return strconv.AppendFloat(nil, count/1000, 'f', -1, 64)
}
