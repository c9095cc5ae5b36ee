package servers

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

func TestSizeClassesEqualAList(t *testing.T) {
	classes := []int64{8, 16, 24, 32, 40, 48, 56, 64}
	for base := int64(64); base < 1<<18; base *= 2 {
		classes = append(classes, base*5/4, base*6/4, base*7/4, base*2)
	}
	for bytes := int64(1); bytes <= 1<<18; bytes++ {
		next, _ := slices.BinarySearch(classes, bytes)
		if sizeClass(bytes) != classes[next] {
			t.Fatalf("%d bytes take %d, want %d", bytes, sizeClass(bytes), classes[next])
		}
	}
}

func TestAKeyOf12BytesCostsItsValueAndTheOverhead(t *testing.T) {
	for _, c := range []struct {
		server            Server
		overhead, withTTL int64
	}{{redis70, 75, 43}, {redis88, 48, 24}, {valkey91, 45, 21}} {
		for value, class := range map[int64]int64{0: 8, 20: 24, 21: 32, 252: 256, 253: 320, 314: 320, 315: 384, 65_530: 65_536, 65_531: 81_920} {
			item := itemOf(value)
			plain := c.server.Charge(item)
			item.HasTTL = true
			if plain != class+c.overhead || c.server.Charge(item) != plain+c.withTTL {
				t.Errorf("%s charges %d and %d for a value of %d", c.server.Name, plain, c.server.Charge(item), value)
			}
		}
	}
}

func TestTheChargeFollowsTheKeyAsMemoryUsageDoes(t *testing.T) {
	// These are the servers' answers for a value of 1,000 bytes. Redis 8.8 and Valkey 9.1 agree.
	for _, c := range []struct{ key, old, plain, withTTL int64 }{
		{5, 1072, 1048, 1056}, {12, 1080, 1056, 1064}, {14, 1080, 1064, 1072}, {15, 1088, 1064, 1072},
		{23, 1096, 1072, 1080}, {31, 1104, 1080, 1088}, {32, 1104, 1080, 1088}, {40, 1112, 1088, 1104},
		{64, 1144, 1120, 1120}, {100, 1176, 1152, 1184}, {128, 1224, 1184, 1184}, {200, 1288, 1280, 1280}, {300, 1384, 1408, 1408},
	} {
		plain, withTTL := Item{c.key, 1000, false}, Item{c.key, 1000, true}
		got := []int64{redis70.Charge(plain), redis88.Charge(plain), redis88.Charge(withTTL), valkey91.Charge(plain), valkey91.Charge(withTTL)}
		// MEMORY USAGE leaves out the hash tables.
		want := []int64{c.old + 19, c.plain + 16, c.withTTL + 2*16, c.plain + 13, c.withTTL + 2*13}
		if !slices.Equal(got, want) {
			t.Errorf("a key of %d bytes costs %v, want %v", c.key, got, want)
		}
	}
}

func TestThePoolEqualsASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var pool evictionPool
		var list []candidate
		for id, score := range rapid.SliceOfN(rapid.IntRange(-1, 12), 50, 200).Draw(t, "scores") {
			if score < 0 && len(list) > 0 {
				if got := pool.takeHighest(); got != list[0].id {
					t.Fatalf("took %d, want %d", got, list[0].id)
				}
				list = list[1:]
				continue
			}
			pool.offer(uint32(id), float64(score))
			list = append(list, candidate{uint32(id), float64(score)})
			slices.SortStableFunc(list, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
			list = list[:min(len(list), poolSize)]
		}
	})
}

// roomFor returns the room that some values of 100 bytes take in Redis 8.8.
func roomFor(keys int64, hasTTL bool) int64 {
	return keys * redis88.Charge(Item{measuredKeyBytes, 100, hasTTL})
}

func TestAStaleScoreInThePoolEvictsAKeyThatWasJustRead(t *testing.T) {
	c := newClient(redis88, "allkeys-lru", roomFor(3, false), nil)
	c.read(0, 0, 100)
	c.read(1, 1, 100)
	c.read(9, 2, 100)
	c.read(10, 3, 100)
	c.expectVictims(t, 0)
	c.read(11, 1, 100)
	c.read(11, 4, 100)
	c.expectVictims(t, 1)
}

func TestIdleTimeIsInWholeSeconds(t *testing.T) {
	for lastRead, victim := range map[float64]uint32{0.9: 0, 1: 1} {
		c := newClient(redis88, "allkeys-lru", roomFor(2, false), nil)
		c.read(0.1, 0, 100)
		c.read(0.2, 1, 100)
		c.read(lastRead, 0, 100)
		c.read(5, 2, 100)
		c.expectVictims(t, victim)
	}
}

func TestTheCounterGrowsAsTheFormulaSays(t *testing.T) {
	const keys, target = 2000, 12
	for _, factor := range []float64{0, 1, 10} {
		c := Config{Config: evict.Config{Objects: keys, Parameters: settings{"lfu-log-factor": factor}}, Server: redis88}
		f := byFrequency.newScorer(c, rand.New(rand.NewPCG(1, 0)))
		var accesses float64
		for id := range uint32(keys) {
			f.created(id, Request{})
			for ; f.score(id, 0) > highestCount-target; accesses++ {
				f.accessed(id, Request{})
			}
		}
		// The step from 5 + n takes n * factor + 1 accesses on average.
		const steps = target - 5
		want := steps + factor*steps*(steps-1)/2
		if math.Abs(accesses/keys-want) > 0.03*want {
			t.Errorf("a factor of %v takes %v accesses, want %v", factor, accesses/keys, want)
		}
	}
}

func TestTheCounterDecaysAtMinuteBoundaries(t *testing.T) {
	for _, c := range []struct{ decayTime, now, count float64 }{{1, 59, 5}, {1, 60, 4}, {1, 180, 2}, {1, 6000, 0}, {2, 180, 4}, {0, 6000, 5}} {
		config := Config{Config: evict.Config{Objects: 1, Parameters: settings{"lfu-decay-time": c.decayTime}}, Server: redis88}
		f := byFrequency.newScorer(config, rand.New(rand.NewPCG(1, 0)))
		f.created(0, Request{Time: 59})
		idle := highestCount - f.score(0, int64(c.now))
		f.accessed(0, Request{Time: c.now})
		if read := highestCount - f.score(0, int64(c.now)); idle != c.count || read != c.count+1 {
			t.Errorf("%+v: the counter is %v, and %v after a read", c, idle, read)
		}
	}
}

func TestOnlyValkeyRestartsTheDecayOfASampledKey(t *testing.T) {
	for name, want := range map[string]float64{"redis": 4, "valkey": 5} {
		server, _ := Lookup(name)
		config := Config{Config: evict.Config{Objects: 1, Parameters: settings{"lfu-decay-time": 10}}, Server: server}
		f := byFrequency.newScorer(config, rand.New(rand.NewPCG(1, 0)))
		f.created(0, Request{})
		f.score(0, 6*minute)
		if got := highestCount - f.score(0, 12*minute); got != want {
			t.Errorf("%s counts %v, want %v", name, got, want)
		}
	}
}

func TestValkeysTableSamplesAllItsKeysAndNoOthers(t *testing.T) {
	const added, kept = 5000, 300
	table := newBucketTable(1)
	for id := range uint32(added) {
		table.add(id)
	}
	for id := uint32(kept); id < added; id++ {
		table.remove(id)
	}
	rng := rand.New(rand.NewPCG(1, 0))
	picks := make([]uint32, 5)
	counts := make([]int, added)
	for range 100 * kept / len(picks) {
		table.sample(picks, rng)
		for _, id := range picks {
			counts[id]++
		}
	}
	least, most := slices.Min(counts[:kept]), slices.Max(counts[:kept])
	if least < 50 || most > 150 || slices.Max(counts[kept:]) > 0 || len(table.buckets) > kept {
		t.Errorf("keys are drawn %d to %d times from %d buckets, want about 100, and no removed one", least, most, len(table.buckets))
	}
}

func TestAnOverwriteKeepsTheCounter(t *testing.T) {
	c := newClient(redis88, "allkeys-lfu", roomFor(3, false), settings{"lfu-log-factor": 0})
	for _, id := range []uint32{0, 0, 0, 1, 1} {
		c.read(0, id, 100)
	}
	c.write(0, 0, 100)
	c.read(0, 2, 200)
	c.expectVictims(t, 1)
}

func TestVolatileTTLEvictsTheSoonestDeadline(t *testing.T) {
	c := newClient(redis88, "volatile-ttl", roomFor(3, true), nil)
	for id, deadline := range []float64{30, 10, 20, 5, 40} {
		c.send(uint32(id), Request{Item: Item{measuredKeyBytes, 100, true}, Deadline: deadline})
	}
	c.expectVictims(t, 1, 3)
}

func TestAVolatilePolicyRefusesAWriteWhenNoKeyHasATTL(t *testing.T) {
	c := newClient(redis88, "volatile-random", roomFor(2, false), nil)
	for id := range uint32(3) {
		c.read(0, id, 100)
	}
	c.write(0, 0, 200)
	c.expectVictims(t, 2)
	refusals, rule := c.cache.(evict.Refuser).Refused()
	if refusals != 2 || !strings.Contains(rule, "--ttl") || !c.read(0, 0, 100) {
		t.Errorf("got %d refusals, as %q; want 2, the remedy, and the old value kept", refusals, rule)
	}
}

func TestALargeValueNeedsItsRoomTwice(t *testing.T) {
	for value, refusals := range map[int64]int64{16_000: 0, 17_000: 1} {
		c := newClient(redis88, "noeviction", 30_000, nil)
		c.read(0, 0, value)
		if c.refusals() != refusals {
			t.Errorf("a value of %d is refused %d times", value, c.refusals())
		}
	}
}

func TestRandomEvictionHitsInProportionToTheCache(t *testing.T) {
	const requests, keys, held = 50_000, 1000, 250
	c := newClient(redis88, "allkeys-random", roomFor(held, false), nil)
	rng := rand.New(rand.NewPCG(2, 0))
	var hits float64
	for range requests {
		if c.read(0, rng.Uint32N(keys), 100) {
			hits++
		}
	}
	if math.Abs(hits/requests-float64(held)/keys) > 0.01 {
		t.Errorf("the hit ratio is %v", hits/requests)
	}
}
