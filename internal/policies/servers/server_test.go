package servers

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

func TestLookupResolvesTheNewestVersion(t *testing.T) {
	for name, want := range map[string]string{"redis": "redis-8.8", "valkey": "valkey-9.1", "redis-7.0": "redis-7.0", "memcached-1.6.45": "memcached"} {
		s, err := Lookup(name)
		if err != nil || s.Name != want {
			t.Errorf("%s is %q (%v), want %s", name, s.Name, err, want)
		}
	}
	for _, name := range []string{"", "redis-6"} {
		_, err := Lookup(name)
		if err == nil || !strings.Contains(err.Error(), "valkey-9.1") {
			t.Errorf("%q gives %v, want the list of servers", name, err)
		}
	}
}

func TestMemoryIsReadInTheServersUnits(t *testing.T) {
	const unknown = -1
	for given, want := range map[string]int64{
		"redis 4m": 4e6, "redis 4MB": 4 << 20, "redis 2gb": 2 << 30, "redis 7": 7, "redis 1.5mb": unknown,
		"redis 4MiB": unknown, "redis -4m": unknown, "redis mb": unknown, "redis 99999999999gb": unknown,
		"nginx 8m": 8 << 20, "nginx 1G": 1 << 30, "nginx 8mb": unknown,
		"memcached 64": 64 << 20, "memcached 64m": 64 << 20, "memcached 67108864": 64 << 20, "memcached 5%": unknown,
	} {
		name, text, _ := strings.Cut(given, " ")
		s, _ := Lookup(name)
		got, ok := s.ParseMemory(text)
		if ok != (want != unknown) || ok && got != want {
			t.Errorf("%s is %d (%v), want %d", given, got, ok, want)
		}
	}
}

func TestRoundUpGivesAMemoryThatTheServerTakes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom(versions).Draw(t, "server")
		bytes := rapid.Int64Range(0, 1<<40).Draw(t, "bytes")
		rounded := s.RoundUp(bytes)
		if rounded < bytes || s.CheckMemory(rounded) != nil || s.RoundUp(rounded) != rounded {
			t.Fatalf("%d became %d: %v", bytes, rounded, s.CheckMemory(rounded))
		}
		if s.CheckMemory(s.FixedMemory) == nil {
			t.Fatal("a memory with no room is accepted")
		}
	})
}

func TestAChargeIsPositiveAndGrowsWithTheValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom(versions).Draw(t, "server")
		s.EntryOverhead = rapid.Int64Range(0, 1000).Draw(t, "overhead")
		item := Item{
			KeyBytes:   rapid.Int64Range(0, math.MaxUint32).Draw(t, "key"),
			ValueBytes: rapid.Int64Range(0, math.MaxInt64-1).Draw(t, "value"),
			HasTTL:     rapid.Bool().Draw(t, "ttl"),
		}
		larger := item
		larger.ValueBytes++
		if s.Charge(item) < 1 || s.Charge(larger) < s.Charge(item) {
			t.Fatalf("the charges are %d and then %d", s.Charge(item), s.Charge(larger))
		}
	})
}

func TestParametersAreReadAsTheServersReadThem(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		parameter evict.Parameter
		values    map[string]float64
	}{
		{inactive, map[string]float64{
			"600": 600, "600s": 600, "10m": 600, "1h30m": 5400, "1h 30": 3630, "1M": 30 * 86400, "0": 0,
			"": refused, "30m1h": refused, "500ms": refused, "1.5h": refused, "1H": refused, "-1": refused, "9999y": refused,
		}},
		{keysZone, map[string]float64{"10m": 10 << 20, "64K": 64 << 10, "4k": refused, "1g": refused, "1mb": refused}},
		{itemSizeMax, map[string]float64{
			"2m": 2 << 20, "512k": 512 << 10, "1048576": 1 << 20, "1024M": 1 << 30,
			"0": refused, "256k": refused, "768k": refused, "1025m": refused, "1g": refused,
		}},
	} {
		for text, want := range c.values {
			got, err := c.parameter.Parse(text)
			namesIt := err != nil && strings.Contains(err.Error(), c.parameter.Name)
			if want == refused && !namesIt || want != refused && (err != nil || got != want) {
				t.Errorf("%s=%s gives %v and %v, want %v", c.parameter.Name, text, got, err, want)
			}
		}
	}
	large := settings{"item_size_max": 33 << 20}
	if memcachedPolicy.Check(large, 64<<20) == nil || memcachedPolicy.Check(large, 66<<20) != nil {
		t.Error("item_size_max is not limited to half of the memory")
	}
}

func TestEveryChoiceIsAPolicyOfTheServerWithinItsRanges(t *testing.T) {
	for _, s := range versions {
		for _, choice := range s.Choices(true) {
			parts := strings.Split(choice, ":")
			policy := policyNamed(parts[0])
			if policy.Family != s.Family {
				t.Errorf("%s has no %s", s.Name, choice)
			}
			for _, pair := range parts[1:] {
				name, text, _ := strings.Cut(pair, "=")
				p := policy.Parameters[slices.IndexFunc(policy.Parameters, func(p evict.Parameter) bool { return p.Name == name })]
				value, err := strconv.ParseFloat(text, 64)
				if p.Parse != nil {
					value, err = p.Parse(text)
				}
				if err != nil || value < p.Min || value > p.Max || value == p.Default {
					t.Errorf("%s sets %s to %v (%v)", choice, name, value, err)
				}
			}
		}
	}
}

func TestConfigLines(t *testing.T) {
	for _, c := range []struct {
		server     Server
		policy     string
		parameters settings
		memory     int64
		want       string
	}{
		{redis88, "allkeys-random", nil, 4e6, "maxmemory 4000000|maxmemory-policy allkeys-random"},
		{valkey91, "volatile-lfu", settings{"lfu-decay-time": 2e9}, 3 << 30, "maxmemory 3gb|maxmemory-policy volatile-lfu|maxmemory-samples 5|lfu-log-factor 10|lfu-decay-time 2000000000"},
		{memcached1645, "memcached", nil, 64 << 20, "memcached -m 64"},
		{memcached1645, "memcached", settings{"growth_factor": 1.08, "item_size_max": 1536 << 10, "slab_automove": 0}, 1 << 30, "memcached -m 1024 -f 1.08 -I 1536k -o slab_automove=0"},
		{nginx122, "nginx", nil, 8 << 20, "proxy_cache_path /var/cache/nginx levels=1:2 keys_zone=cache:10m max_size=8m inactive=10m;|proxy_cache_min_uses 1;"},
		{nginx122, "nginx", settings{"inactive": 90, "min_uses": 2}, 10 << 30, "proxy_cache_path /var/cache/nginx levels=1:2 keys_zone=cache:1280m max_size=10g inactive=90s;|proxy_cache_min_uses 2;"},
		{redis88, "nginx", nil, 4e6, ""},
		{redis88, "lru", nil, 4e6, ""},
	} {
		got := strings.Join(c.server.ConfigLines(c.policy, c.parameters, c.memory), "|")
		if got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
