package ops

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/redis"
	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Extent says what the bytes that a command writes tell of its key's value.
type Extent uint8

const (
	NoValue Extent = iota
	WholeValue
	// AddedPart is appended to the value. LeastValue is what the value has afterwards, if it was not longer.
	AddedPart
	LeastValue
)

// longestString is the most that Redis holds in one.
const longestString = 512 << 20

// valueAfterKey says how many arguments after its key each command has a whole string.
var valueAfterKey = map[string]int{
	"set": 1, "setnx": 1, "getset": 1, "mset": 1, "msetnx": 1, "msetex": 1, "setex": 2, "psetex": 2,
}

// otherStringCommands are the rest of those on strings, and those on keys of any type.
var otherStringCommands = func() map[string]bool {
	all := map[string]bool{}
	for name := range strings.FieldsSeq("get mget getex getdel getrange substr strlen lcs digest append setrange " +
		"incr incrby incrbyfloat increx decr decrby setbit getbit bitcount bitpos bitop bitfield bitfield_ro " +
		"del delex delifeq unlink exists type ttl pttl expiretime pexpiretime touch expire pexpire expireat " +
		"pexpireat persist rename renamenx copy move dump restore migrate object memory watch") {
		all[name] = true
	}
	return all
}()

// IsOnStrings reports false for a command on hashes, lists, sets and the like.
func (c RedisCall) IsOnStrings() bool {
	return valueAfterKey[c.Name] > 0 || otherStringCommands[c.Name]
}

// UnescapedLength returns the bytes of an argument as MONITOR quotes it, in which \xff and \n are one each.
func UnescapedLength(quoted []byte) int {
	length := len(quoted)
	for {
		at := bytes.IndexByte(quoted, '\\')
		if at < 0 || at == len(quoted)-1 {
			return length
		}
		width := len(`\n`)
		if quoted[at+1] == 'x' && at+len(`\xff`) <= len(quoted) {
			width = len(`\xff`)
		}
		length -= width - 1
		quoted = quoted[at+width:]
	}
}

// Written returns what the command shows of the size of one of its keys.
func (c RedisCall) Written(key redis.Key) (size int64, extent Extent) {
	const bitsPerByte = 8
	argument := func(after int) []byte { return textfile.Cell(c.Arguments, key.Position+after) }
	length := func(after int) int64 { return int64(UnescapedLength(argument(after))) }
	offset := func() int64 {
		number, _ := strconv.ParseUint(string(argument(1)), 10, 62) // The server refuses what is no offset.
		return int64(number)
	}
	if after := valueAfterKey[c.Name]; after > 0 && key.Position+after < len(c.Arguments) {
		return length(after), WholeValue
	}
	switch c.Name {
	case "restore":
		return length(2), WholeValue
	case "append":
		return length(1), AddedPart
	case "setrange":
		return min(offset()+length(2), longestString), LeastValue
	case "setbit":
		return min(offset()/bitsPerByte+1, longestString), LeastValue
	case "incr", "decr", "increx":
		return 1, LeastValue
	case "incrby", "decrby", "incrbyfloat":
		return length(1), LeastValue
	}
	if c.IsOnStrings() || key.Access != redis.Update || key.Position > 1 {
		return 0, NoValue
	}
	for _, argument := range c.Arguments[key.Position+1:] {
		size += int64(UnescapedLength(argument))
	}
	return size, LeastValue
}
