// Command rediscommands asks real servers for their COMMAND, and writes the table of package redis.
//
//	go run ./tools/rediscommands TABLE REDIS_CLI SERVER...
//
// It starts each server on loopback. Where two have the same command, the first one's entry is kept.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/launch"
)

// command is the part of an entry of COMMAND that tells of its keys.
type command struct {
	name        string
	flags       []string
	keySpecs    []keySpec
	subcommands []command
}

// UnmarshalJSON takes an entry, which is a list.
func (c *command) UnmarshalJSON(text []byte) error {
	var unused any
	entry := []any{&c.name, &unused, &c.flags, &unused, &unused, &unused, &unused, &unused, &c.keySpecs, &c.subcommands}
	return json.Unmarshal(text, &entry)
}

type keySpec struct {
	Flags []string
	Begin struct {
		Type string
		Spec struct {
			Index, StartFrom int
			Keyword          string
		}
	} `json:"begin_search"`
	Find struct {
		Type string
		Spec struct{ LastKey, KeyStep, Limit, KeyNumIdx, FirstKey int }
	} `json:"find_keys"`
}

// access returns "" for an argument that only looks like a key, and for keys that the server cannot place.
func (s keySpec) access(c command) string {
	has := func(flag string) bool { return slices.Contains(s.Flags, flag) }
	switch {
	case has("not_key") || s.Begin.Type == "unknown" || s.Find.Type == "unknown":
		return ""
	case has("RO") || slices.Contains(c.flags, "readonly"):
		return "read"
	case has("RM"):
		return "delete"
	case has("OW") && has("update"):
		return "overwrite"
	case has("delete"):
		return "shrink"
	}
	return "update"
}

// lines has one for each group of a command's keys, or its name alone.
func (c command) lines() string {
	name := strings.ToLower(c.name)
	text := ""
	for _, s := range c.keySpecs {
		access := s.access(c)
		if access == "" {
			continue
		}
		begin := fmt.Sprintf("- %d", s.Begin.Spec.Index)
		if s.Begin.Type == "keyword" {
			begin = fmt.Sprintf("%s %d", s.Begin.Spec.Keyword, s.Begin.Spec.StartFrom)
		}
		f := s.Find.Spec
		find := fmt.Sprintf("range %d %d %d", f.LastKey, f.Limit, f.KeyStep)
		if s.Find.Type == "keynum" {
			find = fmt.Sprintf("keynum %d %d %d", f.KeyNumIdx, f.FirstKey, f.KeyStep)
		}
		text += fmt.Sprintln(name, access, begin, find)
	}
	if text == "" {
		return name + "\n"
	}
	return text
}

// ask returns a server's commands.
func ask(client, program string) ([]command, error) {
	folder, err := os.MkdirTemp("", "redis")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	address, err := launch.FreeAddress()
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(address) // It is a listener's.
	start := exec.Command(program, "--bind", host, "--port", port, "--save", "", "--dir", folder)
	server, err := launch.Listening(folder, address, start)
	if err != nil {
		return nil, err
	}
	defer server.Stop()
	reply, err := exec.Command(client, "-h", host, "-p", port, "--json", "COMMAND").Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", client, err)
	}
	var commands []command
	err = json.Unmarshal(reply, &commands)
	return commands, err
}

func versionOf(program string) (string, error) {
	text, err := exec.Command(program, "--version").Output()
	version := regexp.MustCompile(`\d+\.\d+\.\d+`).Find(text)
	return fmt.Sprintf("%s %s", filepath.Base(program), version), err
}

func writeTable(path, client string, programs []string) error {
	var versions []string
	lines := map[string]string{}
	for _, program := range slices.Backward(programs) {
		version, err := versionOf(program)
		if err != nil {
			return err
		}
		versions = slices.Insert(versions, 0, version)
		commands, err := ask(client, program)
		if err != nil {
			return err
		}
		for _, c := range commands {
			lines[strings.ToLower(c.name)] = c.lines()
			for _, sub := range c.subcommands {
				if len(sub.keySpecs) > 0 {
					lines[sub.name] = sub.lines()
				}
			}
		}
	}
	text := "# Written by make redis-commands, from " + strings.Join(versions, " and ") + ". Do not edit.\n"
	for _, name := range slices.Sorted(maps.Keys(lines)) {
		text += lines[name]
	}
	return atomicfile.WriteBytes(path, []byte(text))
}

func main() {
	if len(os.Args) < 4 {
		log.Fatal("name the table to write, redis-cli, and the servers")
	}
	if err := writeTable(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}
