package redis

import (
	"bytes"
	"strings"
	"testing"
)

// The keys are those that COMMAND GETKEYS gives on Redis 8.8.
func TestKeysAreThoseThatTheServerNames(t *testing.T) {
	for line, want := range map[string]string{
		"get a":                           "read:a",
		"mset a 1 b 2":                    "overwrite:a overwrite:b",
		"zunionstore d 2 a b WEIGHTS 1 2": "overwrite:d read:a read:b",
		"xread COUNT 2 streams a b 0 0":   "read:a read:b",
		"blpop a b 0":                     "shrink:a shrink:b",
		"msetex 2 a 1 b 2 EX 5":           "overwrite:a overwrite:b",
		"bitop AND d a b":                 "overwrite:d read:a read:b",
		"georadius a 1 2 3 km STORE d":    "read:a overwrite:d",
		"georadius a 1 2 3 km":            "read:a",
		"object FREQ a":                   "read:a",
		"lcs a b LEN":                     "read:a read:b",
		"blmpop 0 2 a b LEFT":             "shrink:a shrink:b",
		"unlink a b":                      "delete:a delete:b",
		"pfcount a b":                     "read:a read:b",
		"spublish channel hello":          "",
		"config GET maxmemory":            "",
		"zunion 99 a":                     "read:a",
		"zunion x a":                      "",
		"zunion":                          "",
	} {
		arguments := bytes.Fields([]byte(line))
		keys, known := AppendKeys(nil, string(arguments[0]), arguments)
		var got []string
		for _, key := range keys {
			got = append(got, string(key.Access)+":"+string(arguments[key.Position]))
		}
		if !known || strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, %v", line, got, known)
		}
	}
}

func TestTheTableIsWhole(t *testing.T) {
	withKeys := 0
	for name, specs := range commands() {
		withKeys += min(1, len(specs))
		for _, s := range specs {
			if s.step < 1 || s.start == 0 {
				t.Errorf("%s has %+v", name, s)
			}
		}
	}
	if _, known := AppendKeys(nil, "frob", nil); known || withKeys < 232 {
		t.Errorf("%d commands have keys, and frob is known: %v", withKeys, known)
	}
}
