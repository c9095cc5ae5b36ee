// Package servers models real cache servers: how Redis, Valkey, memcached and nginx count memory, and how they evict.
//
// A [Server] prices items, so that any policy can be played in that server's memory. [Policies] are the servers' own
// ways to evict. docs/reference/servers.md has the rules in words.
package servers

import (
	"fmt"
	"strings"
)

// A family is the servers that have the same policies and the same kind of log.
const (
	Redis     = "redis"
	Memcached = "memcached"
	Nginx     = "nginx"
)

// measuredKeyBytes is the length of key that EntryOverhead is stated for.
const measuredKeyBytes = 12

// Server is one version of one program.
type Server struct {
	Name, Family string
	// EntryOverhead is what an item with a key of 12 bytes and no TTL takes beside its value. The key is part of it.
	EntryOverhead int64
	// FixedMemory is the part of the configured memory that holds no items.
	FixedMemory int64
	// ClientMemory is what each active client takes of the configured memory. FixedMemory has that of one.
	ClientMemory int64

	rules rules
}

// rules are what differs between the families.
type rules interface {
	charge(item Item, entryOverhead int64) int64
	stores(item Item, entryOverhead int64) bool
	parseMemory(text string) (bytes int64, ok bool)
	// memoryStep is the unit in which the server counts its memory, and leastRoom the least that items must have.
	memoryStep() int64
	leastRoom() int64
	checkMemory(bytes int64) error
	// choices begins with the usual policy.
	choices(hasTTLs bool) []string
	configLines(policy string, parameters map[string]float64, memory int64) []string
	notModelled() string
}

// Item is a key and its value.
type Item struct {
	KeyBytes, ValueBytes int64
	HasTTL               bool
}

var versions = []Server{redis70, redis88, valkey91, memcached1618, memcached1645, nginx122}

// aliases are the other names of versions.
var aliases = map[string]string{
	"redis":            redis88.Name,
	"valkey":           valkey91.Name,
	"memcached-1.6.45": memcached1645.Name,
	"nginx-1.22":       nginx122.Name,
}

// Names lists the versions. Lookup also takes redis and valkey, for the newest.
func Names() []string {
	var names []string
	for _, s := range versions {
		names = append(names, s.Name)
	}
	return names
}

// Lookup finds a server by its name.
func Lookup(name string) (Server, error) {
	for _, s := range versions {
		if s.Name == name || s.Name == aliases[name] {
			return s, nil
		}
	}
	return Server{}, fmt.Errorf(
		"there is no model of the server %q; use one of %s, or redis or valkey for the newest",
		name, strings.Join(Names(), ", "))
}

// Charge returns the memory that an item takes, under the server's default settings. It is at least 1.
func (s Server) Charge(item Item) int64 {
	// No server stores an item of this size, and the sums that follow cannot overflow.
	const limit = 1 << 60
	item.ValueBytes = min(item.ValueBytes, limit)
	return max(s.rules.charge(item, s.EntryOverhead), 1)
}

// Stores reports whether the server takes an item of this size, under its default settings.
func (s Server) Stores(item Item) bool { return s.rules.stores(item, s.EntryOverhead) }

// ParseMemory reads an amount as the server's configuration would, such as 4mb. It does not know KiB or MiB.
func (s Server) ParseMemory(text string) (bytes int64, ok bool) { return s.rules.parseMemory(text) }

// CheckMemory returns an error if the server cannot be given this much memory, or could store nothing in it.
func (s Server) CheckMemory(bytes int64) error {
	err := s.rules.checkMemory(bytes)
	if err != nil {
		return err
	}
	if bytes < s.leastMemory() {
		return fmt.Errorf("%s can store nothing in %d bytes, as it uses %d itself; give it at least %d",
			s.Name, bytes, s.FixedMemory, s.leastMemory())
	}
	return nil
}

// RoundUp returns the least memory, from bytes up, that the server can be given and can use.
func (s Server) RoundUp(bytes int64) int64 {
	return roundUp(max(bytes, s.leastMemory()), s.rules.memoryStep())
}

func (s Server) leastMemory() int64 { return s.FixedMemory + s.rules.leastRoom() }

// UsualPolicy returns the policy that most caches on this server run.
func (s Server) UsualPolicy() string { return s.rules.choices(false)[0] }

// Choices lists the settings that are worth a look, as a user would type them. The usual policy is first.
func (s Server) Choices(hasTTLs bool) []string { return s.rules.choices(hasTTLs) }

// ConfigLines returns what sets the server to one of its policies and to an amount of memory. It is nil for a policy
// that the server does not have.
func (s Server) ConfigLines(policy string, parameters map[string]float64, memory int64) []string {
	for _, p := range Policies {
		if p.Name == policy && p.Family == s.Family {
			return s.rules.configLines(policy, parameters, memory)
		}
	}
	return nil
}

// NotModelled lists what a prediction for this server leaves out, as a phrase.
func (s Server) NotModelled() string { return s.rules.notModelled() }
