package ops

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/redis"
	"github.com/cachegym/cachegym/internal/files/textfile"
)

// This file has what the servers' own table of commands does not tell: deadlines, and a few special cases.

// RedisCall is a command with its arguments, of which the first is its name.
type RedisCall struct {
	Name      string
	Arguments [][]byte
	Time      []byte
}

var redisActions = map[redis.Access]Action{
	redis.Read:      ReadAction,
	redis.Overwrite: WriteAction,
	redis.Update:    {Change: Update},
	redis.Shrink:    {Change: Modify},
	redis.Delete:    DeleteAction,
}

// redisExceptions holds the actions on a command's first key that its access does not show.
var redisExceptions = map[string]Action{
	"set":       WriteAction,
	"getset":    {Reads: true, Change: Write},
	"getdel":    {Reads: true, Change: Delete},
	"getex":     {Reads: true, Change: Expire},
	"hgetex":    ReadAction,
	"expire":    {Change: Expire},
	"pexpire":   {Change: Expire},
	"expireat":  {Change: Expire},
	"pexpireat": {Change: Expire},
	"persist":   {Change: Expire},
	"rename":    DeleteAction,
	"renamenx":  DeleteAction,
	"move":      DeleteAction,
	"delex":     DeleteAction,
	"watch":     unknownAction,
}

// redisModuleKeys holds the commands of the JSON module, which the servers that were asked do not have.
var redisModuleKeys = map[string]redis.Access{
	"json.get": redis.Read, "json.set": redis.Update, "json.del": redis.Shrink,
}

// classifyRedis takes a command's name alone, as a table has it.
func classifyRedis(name string) (a Action, known bool) {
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

func (c RedisCall) IsFlush() bool { return c.Name == "flushdb" || c.Name == "flushall" }

func (c RedisCall) IsScript() bool {
	return strings.HasPrefix(c.Name, "eval") || strings.HasPrefix(c.Name, "fcall")
}

// ShowsReplicas reports a command that only a replica sends, or that waits for one.
func (c RedisCall) ShowsReplicas() bool {
	return c.Name == "replconf" || c.Name == "psync" || c.Name == "sync" || c.Name == "wait"
}

func (c RedisCall) AppendKeys(keys []redis.Key) (_ []redis.Key, known bool) {
	// What a script does is logged on lines of its own.
	if c.IsScript() {
		return keys, true
	}
	if access, isOfModule := redisModuleKeys[c.Name]; isOfModule && len(c.Arguments) > 1 {
		return append(keys, redis.Key{Position: 1, Access: access}), true
	}
	keys, known = redis.AppendKeys(keys, c.Name, c.Arguments)
	// MIGRATE has an empty argument in place of its key, if it lists several.
	return slices.DeleteFunc(keys, func(key redis.Key) bool { return len(c.Arguments[key.Position]) == 0 }), known
}

var (
	// noDeadline is the TTL of a write that makes its key last for good.
	noDeadline = []byte("0")
	// atOnce is that of an expiry in the past, whose condition has yet to be checked.
	atOnce = []byte("1e-9")
)

// EffectOn returns what the command does to a key, and the TTL that it gives in seconds.
func (c RedisCall) EffectOn(key redis.Key) (a Action, ttl []byte) {
	a, isException := redisExceptions[c.Name]
	if !isException || key.Position > 1 {
		a = redisActions[key.Access]
	}
	unit, amount := c.deadline()
	a = c.underOptions(a)
	switch {
	case unit == "persist":
		return a, []byte(NeverExpires)
	case unit != "":
		seconds, isPast := c.secondsLeft(unit, amount)
		if isPast && a.Change > Expire && a.Change.SetsDeadline() {
			return a, atOnce
		}
		if isPast {
			return Action{Reads: a.Reads, Change: Delete}, nil
		}
		return a, seconds
	case a.Change == Expire:
		return Action{Reads: a.Reads, Change: Other}, nil
	case a.Class() == Delete || a == ReadAction || c.CarriesDeadline():
		return a, nil
	}
	return a, noDeadline
}

// CarriesDeadline reports a command whose target gets the deadline of its source. The target's last TTL stands in.
func (c RedisCall) CarriesDeadline() bool {
	return c.Name == "rename" || c.Name == "renamenx" || c.Name == "copy"
}

// options returns the arguments that follow the command's keys and values.
func (c RedisCall) options() [][]byte {
	var first int
	switch c.Name {
	case "getex", "increx":
		first = 2
	case "set", "expire", "pexpire", "expireat", "pexpireat":
		first = 3
	case "msetex":
		pairs, _ := strconv.ParseUint(string(textfile.Cell(c.Arguments, 1)), 10, 24) // Without a count it has no keys.
		first = 2 + 2*int(pairs)
	case "restore":
		first = 4
	default:
		return nil
	}
	return c.Arguments[min(first, len(c.Arguments)):]
}

// KeepsTTL reports the option KEEPTTL.
func (c RedisCall) KeepsTTL() bool {
	isKeepTTL := func(option []byte) bool { return strings.EqualFold(string(option), "keepttl") }
	return slices.ContainsFunc(c.options(), isKeepTTL)
}

var expiryConditions = map[string]Kind{
	"nx": ExpireIfNone, "xx": ExpireIfSet, "gt": ExpireIfLater, "lt": ExpireIfSooner,
}

func (c RedisCall) underOptions(a Action) Action {
	for _, option := range c.options() {
		word := strings.ToLower(string(option))
		condition, isCondition := expiryConditions[word]
		switch {
		case isCondition && a.Change.SetsDeadline():
			a.Change = condition
		case word == "get":
			a.Reads = true
		case word == "xx" && a.Change == Update, word == "keepttl" && a.Change == Replace:
			a.Change = Modify
		case word == "xx":
			a.Change = Replace
		case word == "nx" || word == "keepttl":
			a.Change = Update
		}
	}
	return a
}

// redisTimeUnits holds the commands whose second argument is a deadline, with the option of SET that means the same.
var redisTimeUnits = map[string]string{
	"setex": "ex", "psetex": "px", "expire": "ex", "pexpire": "px", "expireat": "exat", "pexpireat": "pxat",
}

// deadline returns ex, px, exat or pxat with its number; or persist; or "" if the command gives none.
func (c RedisCall) deadline() (unit string, amount []byte) {
	second := textfile.Cell(c.Arguments, 2)
	if unit := redisTimeUnits[c.Name]; unit != "" {
		return unit, second
	}
	if c.Name == "persist" {
		return c.Name, nil
	}
	options := c.options()
	for i, option := range options {
		switch word := strings.ToLower(string(option)); word {
		case "ex", "px", "exat", "pxat", "persist":
			return word, textfile.Cell(options, i+1)
		case "absttl":
			unit = "pxat"
		}
	}
	if c.Name != "restore" || string(second) == "0" {
		return "", nil
	}
	return cmp.Or(unit, "px"), second
}

// secondsLeft leaves what is no number as it is, to be refused where TTLs are read.
func (c RedisCall) secondsLeft(unit string, amount []byte) (text []byte, isPast bool) {
	const millisecondsPerSecond = 1000
	seconds, err := strconv.ParseFloat(string(amount), 64)
	if err != nil {
		return amount, false
	}
	if strings.HasPrefix(unit, "px") {
		seconds /= millisecondsPerSecond
	}
	if strings.HasSuffix(unit, "at") {
		now, _ := strconv.ParseFloat(string(c.Time), 64) // A time that is no number is refused with its row.
		seconds -= now
	}
	if seconds >= LeastUnixTime {
		return []byte(NeverExpires), false
	}
	return strconv.AppendFloat(nil, seconds, 'f', -1, 64), seconds <= 0
}
