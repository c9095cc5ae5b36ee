package servers

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

// drawSettings leaves each parameter unset, or sets it anywhere in its range.
func drawSettings(t *rapid.T, p Policy) settings {
	values := settings{}
	for _, parameter := range p.Parameters {
		if rapid.Bool().Draw(t, "unset") {
			continue
		}
		value := rapid.OneOf(
			rapid.SampledFrom([]float64{parameter.Min, parameter.Max}),
			rapid.Float64Range(parameter.Min, parameter.Max),
		).Draw(t, parameter.Name)
		if parameter.Whole {
			value = math.Floor(value)
		}
		values[parameter.Name] = value
	}
	return values
}

func TestTheVictimsShowWhatEveryPolicyHolds(t *testing.T) {
	for _, p := range Policies {
		family := slices.DeleteFunc(slices.Clone(versions), func(s Server) bool { return s.Family != p.Family })
		t.Run(p.Name, rapid.MakeCheck(func(t *rapid.T) {
			server := rapid.SampledFrom(family).Draw(t, "server")
			room := server.RoundUp(1<<rapid.IntRange(10, 24).Draw(t, "memory")) - server.FixedMemory
			c := newClient(server, p.Name, room, drawSettings(t, p))
			checkVictims(t, c, room, 2*room>>rapid.IntRange(0, 7).Draw(t, "largest"))
		}))
	}
}

// checkVictims plays random reads, writes and deletes, with gaps in time. It keeps the contents from the reports alone.
func checkVictims(t *rapid.T, c *client, room, largest int64) {
	const objects, requests, deleteOdds, writeOdds, gapOdds = 200, 1000, 10, 4, 100
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
	held := map[uint32]bool{}
	var now float64
	for i := range requests {
		id := rng.Uint32N(1 + rng.Uint32N(objects))
		now += rng.Float64()
		if rng.IntN(gapOdds) == 0 {
			now += math.Pow(10, 20*rng.Float64()*rng.Float64())
		}
		wasHeld := held[id]
		if rng.IntN(deleteOdds) == 0 {
			if c.cache.Remove(id) != wasHeld || len(c.victims) > 0 {
				t.Fatalf("delete %d did not find %v, or reported %v", i, wasHeld, c.victims)
			}
			delete(held, id)
			continue
		}
		item := Item{KeyBytes: rng.Int64N(260), ValueBytes: rng.Int64N(largest), HasTTL: rng.IntN(4) > 0}
		fits := c.server.Charge(item) <= room
		hit := c.send(id, Request{Item: item, Time: now, Deadline: now + 100*rng.Float64(), Write: fits && rng.IntN(writeOdds) == 0})
		// Work in the background may drop the key just before its request, but Redis does none.
		if hit && !wasHeld || !hit && wasHeld && c.server.Family == Redis {
			t.Fatalf("the hit of request %d is not %v", i, wasHeld)
		}
		held[id] = wasHeld || fits
		for _, victim := range c.victims {
			if !held[victim] {
				t.Fatalf("the victim %d of request %d was not held", victim, i)
			}
			delete(held, victim)
		}
		c.victims = nil
		checkAccounts(t, c.cache, room)
	}
	for id := range uint32(objects) {
		if c.cache.Remove(id) != held[id] {
			t.Fatalf("whether %d is held in the end is not %v", id, held[id])
		}
	}
}

// checkAccounts adds up a cache's items again.
func checkAccounts(t *rapid.T, cache evict.Cache, room int64) {
	switch c := cache.(type) {
	case *redisCache:
		var used int64
		for _, charge := range c.charges[:256] {
			used += charge
		}
		if used != c.used || used > room {
			t.Fatalf("it holds %d bytes and counts %d, in %d", used, c.used, room)
		}
	case *memcachedCache:
		chunks := make([]int64, len(c.classes))
		for _, class := range c.classes {
			for _, id := range class.members {
				chunks[c.items[id].lastClass]++
				chunks[c.largestClass()] += int64(c.items[id].fullChunks)
			}
		}
		for i, class := range c.classes {
			if chunks[i] != class.usedChunks || class.freeChunks() < 0 {
				t.Fatalf("class %d holds %d chunks and counts %d, in %d pages", i, chunks[i], class.usedChunks, class.pages)
			}
		}
	}
}

// BenchmarkPolicies plays 1,000 requests a second, and one an hour, into a cache that holds a part of the keys.
func BenchmarkPolicies(b *testing.B) {
	for _, pair := range []string{"redis/allkeys-lru", "redis/allkeys-lfu", "redis/allkeys-random", "valkey/allkeys-lru", "memcached/memcached", "nginx/nginx"} {
		serverName, name, _ := strings.Cut(pair, "/")
		server, _ := Lookup(serverName)
		for pace, gap := range map[string]float64{"busy": 0.001, "idle": hour} {
			b.Run(pair+"/"+pace, func(b *testing.B) {
				c := newClient(server, name, 8*mebibyte, nil)
				rng := rand.New(rand.NewPCG(1, 0))
				for i := 0; b.Loop(); i++ {
					id := rng.Uint32N(1 + rng.Uint32N(testObjects))
					c.read(float64(i)*gap, id, int64(id)*7%16_000)
					c.victims = c.victims[:0]
				}
			})
		}
	}
}
