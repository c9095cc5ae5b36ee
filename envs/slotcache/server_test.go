package slotcache

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// loopFile goes twice through some keys of 12 bytes, so that LRU hits only if they all fit.
func loopFile(t *testing.T, keys, size int) string {
	text := []byte("time,key,size\n")
	for i := range 2 * keys {
		text = fmt.Appendf(text, "%d,key:%08d,%d\n", i, i%keys, size)
	}
	return envcheck.WriteFile(t, "loop.csv", string(text))
}

func TestEveryPolicyIsChargedAsTheServerCharges(t *testing.T) {
	const keys, size = 100, 1000
	path := loopFile(t, keys, size)
	for _, c := range []struct {
		options options
		needed  int
	}{
		{options{"server": "redis-7.0"}, 1_001_000 + 38_000 + keys*(1024+75)},
		{options{"server": "redis-7.0", "ttl": "1d"}, 1_001_000 + 38_000 + keys*(1024+75+43)},
		{options{"server": "redis", "entry_overhead": "100", "fixed_memory": "2kb"}, 2048 + keys*(1024+100)},
		{options{"server": "valkey", "entry_overhead": "0", "fixed_memory": "0"}, keys * 1024},
	} {
		c.options["trace"] = path
		for lacking, want := range []float64{keys, 2 * keys} {
			c.options["capacity"] = fmt.Sprint(c.needed-lacking, "B")
			for _, id := range bothIDs {
				e := envcheck.Make(t, id, c.options)
				for _, got := range []map[string]float64{envcheck.Baseline(t, e, "lru", 1), envcheck.Suggested(t, e, 1)} {
					envcheck.Near(t, fmt.Sprint("the misses under ", c.options), got["misses"], want, 0)
					envcheck.Near(t, "the bytes of the values", got[workload.WrittenBytes], want*size, 0)
				}
				log, _ := workload.LogIn(e)
				envcheck.Near(t, "the memory that holds all", float64(log.Unscaled(log.Whole())), float64(c.needed), 0)
			}
		}
	}
}

func TestAServersMemoryIsInItsOwnUnits(t *testing.T) {
	path := loopFile(t, 10, 10)
	for given, want := range map[string]int64{
		"redis 4m": 4e6, "redis 4mb": 4 << 20, "redis 4MB": 4 << 20, "redis 4MiB": 4 << 20, "redis 5000000": 5e6,
		"memcached 64": 64 << 20, "memcached 1GiB": 1 << 30, "nginx 8m": 8 << 20,
	} {
		server, capacity, _ := strings.Cut(given, " ")
		e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "server": server, "capacity": capacity})
		log, _ := workload.LogIn(e)
		recorded, err := workload.ParseSize("capacity", fmt.Sprint(e.Spec().Options["capacity"]))
		if got := log.Unscaled(log.Capacity); got != want || recorded != want {
			t.Errorf("%s is %d bytes and is recorded as %d (%v), want %d", given, got, recorded, err, want)
		}
	}
}

func TestOnlyMemcachedsOwnSettingLetsALargeItemIn(t *testing.T) {
	o := options{"trace": loopFile(t, 2, 1_500_000), "server": "memcached", "capacity": "64MiB"}
	e := envcheck.Make(t, "slotcache-sampled-v0", o)
	for policy, want := range map[string]float64{"memcached:item_size_max=2m": 2, "memcached": 4, "lru": 4, "pfoo": 4} {
		envcheck.Near(t, policy, playTuned(t, e, policy)["misses"], want, 0)
	}
	got := envcheck.Suggested(t, e, 1)
	envcheck.Near(t, "an agent's misses", got["misses"], 4, 0)
	envcheck.Near(t, "its writes", got[workload.WrittenBytes], 0, 0)
}

func TestTheContractHoldsInAServersMemory(t *testing.T) {
	for _, id := range bothIDs {
		envtest.Run(t, id, options{
			"trace": costedFile(t, 1), "server": "redis", "fixed_memory": "0", "capacity": "2kb", "objective": "cost",
		})
	}
}

func TestWhatAServerCannotDoIsRefused(t *testing.T) {
	path := loopFile(t, 10, 10)
	for words, o := range map[string]options{
		"redis-7.0":             {"server": "reddis", "capacity": "4MiB"},
		"configured memory":     {"server": "redis", "capacity": "5%"},
		"capacity 1.5mb is not": {"server": "redis", "capacity": "1.5mb"},
		"capacity 2.5 is not":   {"server": "memcached", "capacity": "2.5"},
		"--capacity":            {"server": "redis"},
		"can store nothing":     {"server": "redis", "capacity": "100KiB"},
		"whole number of MiB":   {"server": "memcached", "capacity": "2.5MiB"},
		"entry_overhead":        {"server": "redis", "capacity": "4MiB", "entry_overhead": "-1"},
		"without a server":      {"capacity": "4MiB", "fixed_memory": "1MiB"},
		"size=NAME":             {"server": "redis", "capacity": "4MiB", "columns": "size=none"},
	} {
		o["trace"] = path
		envcheck.Refused(t, "slotcache-sampled-v0", o, words)
	}
}

func TestAServersPolicyNeedsItsServerAndItsClock(t *testing.T) {
	o := options{"trace": loopFile(t, 10, 10), "server": "valkey", "capacity": "4MiB", "columns": "time=none"}
	e := envcheck.Make(t, "slotcache-sampled-v0", o)
	reasons := map[string]string{"allkeys-lru": "no times", "allkeys-lfu": "no times", "nginx": "--server nginx", "allkeys-random": ""}
	for _, b := range serverBaselines() {
		want, isChecked := reasons[b.Name]
		if !isChecked {
			continue
		}
		got := b.Unfit(e)
		err := b.Play(t.Context(), e, 1)
		if !strings.Contains(got, want) || (got == "") != (want == "") || (err == nil) != (want == "") {
			t.Errorf("%s: got %q and %v, want %q", b.Name, got, err, want)
		}
	}
}

func TestTheLogsOwnHitRatioLeavesOutTheWarmUp(t *testing.T) {
	const log = "key,cache_status\na,MISS\nb,MISS\nc,MISS\nd,MISS\na,HIT\nd,HIT\ne,HIT\nd,EXPIRED\n"
	o := options{"trace": envcheck.WriteFile(t, "t.csv", log), "capacity": "2", "warmup": "0.5"}
	e := envcheck.Make(t, "slotcache-sampled-v0", o)
	got := envcheck.Baseline(t, e, "lru", 1)
	envcheck.Near(t, "the log's", got[workload.LoggedHitRatio], 0.75, 0)
	envcheck.Near(t, "ours", got[workload.HitRatio], 0.5, 0)
}

// monitorLine is a command of one of several clients.
func monitorLine(second, database, client int, command string) string {
	return fmt.Sprintf("%d.000000 [%d 127.0.0.1:%d] %s\n", 1_700_000_000+second, database, 40_000+client, command)
}

func TestRedisEvictsFromASmallDatabaseAsOftenAsFromALargeOne(t *testing.T) {
	const few, many = 10, 1000
	misses := map[int]float64{}
	for _, database := range []int{0, 3} {
		var log strings.Builder
		for key := range few {
			log.WriteString(monitorLine(0, database, 0, fmt.Sprintf(`"SET" "few:%08d" "vvvv"`, key)))
		}
		for key := range many + 2*few {
			log.WriteString(monitorLine(1, 0, 0, fmt.Sprintf(`"SET" "key:%08d" "vvvv"`, key)))
		}
		for key := range few {
			log.WriteString(monitorLine(2, database, 0, fmt.Sprintf(`"GET" "few:%08d"`, key)))
		}
		e := envcheck.Make(t, "slotcache-sampled-v0", options{
			"trace": envcheck.WriteFile(t, "monitor.log", log.String()), "server": "redis",
			"entry_overhead": "92", "fixed_memory": "0", "capacity": fmt.Sprint(100 * (few + many)),
		})
		misses[database] = envcheck.Baseline(t, e, "allkeys-random", 1)["misses"]
	}
	// In turns, half of the 20 evictions empty the small database. Among all the keys, 2% are lost.
	if misses[3] != few || misses[0] > 2 {
		t.Errorf("by the few keys' database, the misses are %v", misses)
	}
}

func TestClientsThatOverlapGetAWarningWithTheirMemory(t *testing.T) {
	var log strings.Builder
	// Eleven clients come and go, and four are there at once.
	for client := range 11 {
		log.WriteString(monitorLine(client, 0, client, `"SET" "a" "v"`))
		log.WriteString(monitorLine(client, 0, max(0, client-3), `"GET" "a"`))
	}
	path := envcheck.WriteFile(t, "monitor.log", log.String())
	for capacity, want := range map[string]bool{"2mb": true, "1gb": false} {
		e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "server": "redis", "capacity": capacity})
		notes := strings.Join(e.Spec().Notes, "\n")
		if strings.Contains(notes, fmt.Sprint("fixed_memory=", 834_000+4*18_000)) != want {
			t.Errorf("at %s, got %s", capacity, notes)
		}
	}
}
