package trace

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/redis"
)

// This file has what the servers' own table of commands does not tell: deadlines, and a few special cases.

// redisCall is a command with its arguments, of which the first is its name.
type redisCall struct {
	name      string
	arguments [][]byte
	time      []byte
}

var redisActions = map[redis.Access]action{
	redis.Read:      readAction,
	redis.Overwrite: writeAction,
	redis.Update:    {change: opUpdate},
	redis.Shrink:    {change: opModify},
	redis.Delete:    deleteAction,
}

// redisExceptions holds the actions on a command's first key that its access does not show.
var redisExceptions = map[string]action{
	"set":       writeAction,
	"getset":    {reads: true, change: OpWrite},
	"getdel":    {reads: true, change: OpDelete},
	"getex":     {reads: true, change: opExpire},
	"hgetex":    readAction,
	"expire":    {change: opExpire},
	"pexpire":   {change: opExpire},
	"expireat":  {change: opExpire},
	"pexpireat": {change: opExpire},
	"persist":   {change: opExpire},
	"rename":    deleteAction,
	"renamenx":  deleteAction,
	"move":      deleteAction,
	"delex":     deleteAction,
	"watch":     unknownAction,
}

// redisModuleKeys holds the commands of the JSON module, which the servers that were asked do not have.
var redisModuleKeys = map[string]redis.Access{
	"json.get": redis.Read, "json.set": redis.Update, "json.del": redis.Shrink,
}

// classifyRedis takes a command's name alone, as a table has it.
func classifyRedis(name string) (a action, known bool) {
	if a, isException := redisExceptions[name]; isException {
		return a, true
	}
	access, isOfModule := redisModuleKeys[name]
	if !isOfModule {
		access = redis.FirstAccess(name)
	}
	a, known = redisActions[access]
	return a, known
}

func (c redisCall) isFlush() bool { return c.name == "flushdb" || c.name == "flushall" }

func (c redisCall) appendKeys(keys []redis.Key) (_ []redis.Key, known bool) {
	// What a script does is logged on lines of its own.
	if strings.HasPrefix(c.name, "eval") || strings.HasPrefix(c.name, "fcall") {
		return keys, true
	}
	if access, isOfModule := redisModuleKeys[c.name]; isOfModule && len(c.arguments) > 1 {
		return append(keys, redis.Key{Position: 1, Access: access}), true
	}
	keys, known = redis.AppendKeys(keys, c.name, c.arguments)
	// MIGRATE has an empty argument in place of its key, if it lists several.
	return slices.DeleteFunc(keys, func(key redis.Key) bool { return len(c.arguments[key.Position]) == 0 }), known
}

var (
	// noDeadline is the TTL of a write that makes its key last for good.
	noDeadline = []byte("0")
	// atOnce is that of an expiry in the past, whose condition has yet to be checked.
	atOnce = []byte("1e-9")
)

// effectOn returns what the command does to a key, and the TTL that it gives in seconds.
func (c redisCall) effectOn(key redis.Key) (a action, ttl []byte) {
	a, isException := redisExceptions[c.name]
	if !isException || key.Position > 1 {
		a = redisActions[key.Access]
	}
	unit, amount := c.deadline()
	a = c.underOptions(a)
	switch {
	case unit == "persist":
		return a, []byte(neverExpires)
	case unit != "":
		seconds, isPast := c.secondsLeft(unit, amount)
		if isPast && a.change > opExpire && a.change.setsDeadline() {
			return a, atOnce
		}
		if isPast {
			return action{reads: a.reads, change: OpDelete}, nil
		}
		return a, seconds
	case a.change == opExpire:
		return action{reads: a.reads, change: opOther}, nil
	case a.class() == OpDelete || a == readAction || c.carriesDeadline():
		return a, nil
	}
	return a, noDeadline
}

// carriesDeadline reports a command whose target gets the deadline of its source. The target's last TTL stands in.
func (c redisCall) carriesDeadline() bool {
	return c.name == "rename" || c.name == "renamenx" || c.name == "copy"
}

// options returns the arguments that follow the command's keys and values.
func (c redisCall) options() [][]byte {
	var first int
	switch c.name {
	case "getex", "increx":
		first = 2
	case "set", "expire", "pexpire", "expireat", "pexpireat":
		first = 3
	case "msetex":
		pairs, _ := strconv.ParseUint(string(cell(c.arguments, 1)), 10, 24) // Without a count it has no keys.
		first = 2 + 2*int(pairs)
	case "restore":
		first = 4
	default:
		return nil
	}
	return c.arguments[min(first, len(c.arguments)):]
}

var expiryConditions = map[string]Operation{
	"nx": opExpireIfNone, "xx": opExpireIfSet, "gt": opExpireIfLater, "lt": opExpireIfSooner,
}

func (c redisCall) underOptions(a action) action {
	for _, option := range c.options() {
		word := strings.ToLower(string(option))
		condition, isCondition := expiryConditions[word]
		switch {
		case isCondition && a.change.setsDeadline():
			a.change = condition
		case word == "get":
			a.reads = true
		case word == "xx" && a.change == opUpdate, word == "keepttl" && a.change == opReplace:
			a.change = opModify
		case word == "xx":
			a.change = opReplace
		case word == "nx" || word == "keepttl":
			a.change = opUpdate
		}
	}
	return a
}

// redisTimeUnits holds the commands whose second argument is a deadline, with the option of SET that means the same.
var redisTimeUnits = map[string]string{
	"setex": "ex", "psetex": "px", "expire": "ex", "pexpire": "px", "expireat": "exat", "pexpireat": "pxat",
}

// deadline returns ex, px, exat or pxat with its number; or persist; or "" if the command gives none.
func (c redisCall) deadline() (unit string, amount []byte) {
	second := cell(c.arguments, 2)
	if unit := redisTimeUnits[c.name]; unit != "" {
		return unit, second
	}
	if c.name == "persist" {
		return c.name, nil
	}
	options := c.options()
	for i, option := range options {
		switch word := strings.ToLower(string(option)); word {
		case "ex", "px", "exat", "pxat", "persist":
			return word, cell(options, i+1)
		case "absttl":
			unit = "pxat"
		}
	}
	if c.name != "restore" || string(second) == "0" {
		return "", nil
	}
	if unit == "" {
		unit = "px"
	}
	return unit, second
}

// secondsLeft leaves what is no number as it is, to be refused where TTLs are read.
func (c redisCall) secondsLeft(unit string, amount []byte) (text []byte, isPast bool) {
	const millisecondsPerSecond = 1000
	seconds, err := strconv.ParseFloat(string(amount), 64)
	if err != nil {
		return amount, false
	}
	if strings.HasPrefix(unit, "px") {
		seconds /= millisecondsPerSecond
	}
	if strings.HasSuffix(unit, "at") {
		now, _ := strconv.ParseFloat(string(c.time), 64) // A time that is no number is refused with its row.
		seconds -= now
	}
	if seconds >= leastUnixTime {
		return []byte(neverExpires), false
	}
	return strconv.AppendFloat(nil, seconds, 'f', -1, 64), seconds <= 0
}
