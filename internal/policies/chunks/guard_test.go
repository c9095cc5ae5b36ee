package chunks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

const testChunk = 1024

func objectOf(bytes int64) Object {
	return Object{Chunks: int((bytes-1)/testChunk + 1), Process: 1, Extent: InChunks(bytes, testChunk)}
}

// naiveLRU counts bytes, and lists its objects by their sizes, the most recent first.
type naiveLRU struct {
	capacity, fetched int64
	sizes             []int64
}

func (n *naiveLRU) request(size int64) {
	if !slices.Contains(n.sizes, size) {
		n.fetched += size
	}
	if size > n.capacity {
		return
	}
	n.sizes = slices.Insert(slices.DeleteFunc(n.sizes, func(other int64) bool { return other == size }), 0, size)
	var used int64
	n.sizes = slices.DeleteFunc(n.sizes, func(other int64) bool {
		used += other
		return used > n.capacity
	})
}

func TestLRUEqualsANaiveOneThatCountsBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		naive := naiveLRU{capacity: rapid.Int64Range(testChunk, 8*testChunk).Draw(t, "capacity")}
		sizes := rapid.SliceOfNDistinct(rapid.Int64Range(1, 4*testChunk), 8, 8, rapid.ID).Draw(t, "sizes")
		var node Node
		node.Reset(InChunks(naive.capacity, testChunk), 1)
		rule := wholeObjects(0)(&node, nil, nil)
		for _, requested := range rapid.SliceOf(rapid.Uint32Range(0, 7)).Draw(t, "requests") {
			node.Request(requested, objectOf(sizes[requested]))
			rule.Admit(requested)
			naive.request(sizes[requested])
			for handle, size := range sizes {
				if held := node.Held(Handle(handle)); (held > 0) != slices.Contains(naive.sizes, size) {
					t.Fatalf("the object of %d bytes has %d chunks, where LRU has %v", size, held, naive.sizes)
				}
			}
		}
	})
}

// replay names objects by their sizes. It returns the bytes that a guarded policy fetches over those of LRU.
func replay(t *testing.T, capacity int64, sizes []int64, victim func(*Policy) Handle) float64 {
	ratio, _ := replayAfter(t, capacity, nil, sizes, victim)
	return ratio
}

// replayAfter does not count a warm-up, and also returns the difference.
func replayAfter(t *testing.T, capacity int64, warmup, sizes []int64, victim func(*Policy) Handle) (float64, int64) {
	k := newKeyed(Config{Capacity: InChunks(capacity, testChunk), Service: &Service{Fetch: 1, SavesBytes: true}})
	naive := naiveLRU{capacity: capacity}
	held := func(size int64) int64 { return min(size, int64(k.Held(k.handle(int(size))))*testChunk) }
	var fetched int64
	for i, size := range slices.Concat(warmup, sizes) {
		if i == len(warmup) {
			fetched, naive.fetched = 0, 0
		}
		fetched += size - held(size)
		naive.request(size)
		k.requestObject(int(size), objectOf(size))
		for k.NeedsRoom() {
			k.Drop(victim(k.Policy))
		}
		var used int64
		for size := range k.handles {
			used += held(int64(size))
		}
		if used > capacity {
			t.Fatalf("the cache holds %d bytes of %d", used, capacity)
		}
	}
	return float64(fetched) / float64(naive.fetched), fetched - naive.fetched
}

func rollout(files int) (sizes []int64) {
	for file := range int64(files) {
		sizes = append(sizes, slices.Repeat([]int64{30*testChunk + file}, 5)...)
	}
	return sizes
}

func loop(rounds int) (sizes []int64) {
	for i := range int64(30 * rounds) {
		sizes = append(sizes, 2*testChunk-i%30)
	}
	return sizes
}

func TestTheGuardFollowsWhicheverFetchesLess(t *testing.T) {
	const capacity = 40 * testChunk
	network := startNetwork(t)
	learned := func(p *Policy) Handle { return p.Victim(network) }
	if ratio := replay(t, capacity, rollout(20), learned); ratio != 1 {
		t.Errorf("a rollout fetches %v times what LRU does", ratio)
	}
	// LRU misses all of the loop, and two thirds of it fit.
	if ratio := replay(t, capacity, loop(30), learned); ratio > 0.5 {
		t.Errorf("a loop fetches %v times what LRU does", ratio)
	}
	// The loop has put the network in charge.
	if _, lost := replayAfter(t, capacity, loop(30), rollout(20), learned); lost != 0 {
		t.Errorf("a rollout after a loop fetches %d bytes more than LRU", lost)
	}
	// Dropping what was just asked for wins on the loop, and would then fetch every file of the rollout five times.
	declining := func(p *Policy) Handle { return p.prefixes.recency.Newest() }
	if ratio := replay(t, capacity, append(loop(10), rollout(100)...), declining); ratio > 1 {
		t.Errorf("a rollout after a loop fetches %v times what LRU does", ratio)
	}
}

func TestABadNetworkCostsNothingUnderTheGuard(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var sizes []int64
	for i := range 3000 {
		sizes = append(sizes, int64(1+37*(i/20+rng.IntN(10))))
	}
	newest := func(p *Policy) Handle { return p.prefixes.recency.Newest() }
	if ratio := replay(t, 40*testChunk, sizes, newest); ratio > 1.02 {
		t.Errorf("it fetches %v times what LRU does", ratio)
	}
}

func TestALongObjectTakesFewChoicesFromShortOnes(t *testing.T) {
	const capacity, perChunk = 100, 64
	k := newKeyed(Config{Capacity: capacity})
	for key := range capacity * perChunk {
		k.requestObject(key, objectOf(testChunk/perChunk))
	}
	k.request(-1, capacity/2)
	choices := 0
	for ; k.NeedsRoom(); choices++ {
		k.Drop(k.prefixes.recency.Oldest())
	}
	if choices > carefulDrops+capacity/2 || k.Free() != 0 {
		t.Errorf("it took %d choices, and left %v chunks free", choices, k.Free())
	}
}

func TestShortObjectsAreValuedForTheRoomThatTheyTake(t *testing.T) {
	network := startNetwork(t)
	k := newKeyed(Config{Capacity: 8})
	// All are as popular, and eight short ones fit where one whole chunk does.
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		key := rng.IntN(64)
		k.requestObject(key, objectOf([]int64{testChunk / 8, testChunk}[key%2]))
		for k.NeedsRoom() {
			k.Drop(k.Victim(network))
		}
	}
	if k.short.Len() < 30 {
		t.Errorf("%d of the 32 short objects are kept", k.short.Len())
	}
}

func TestAGuardedCacheFitsWhateverHappens(t *testing.T) {
	features := make([]float32, Places(DefaultDraws)*CandidateWidth)
	rapid.Check(t, func(t *rapid.T) {
		capacity := 6.0
		k := newKeyed(Config{Capacity: capacity, Service: &Service{Fetch: 1, SavesBytes: true}})
		keys := rapid.IntRange(0, 4)
		var objects [5]Object
		// An object may change its size while the cache has none of it.
		choose := func(t *rapid.T) int {
			key := keys.Draw(t, "key")
			if k.Held(k.handle(key)) == 0 {
				objects[key] = objectOf(rapid.SampledFrom([]int64{1, 1000, 1025, 3000, 7000}).Draw(t, "bytes"))
			}
			return key
		}
		t.Repeat(map[string]func(*rapid.T){
			"request": func(t *rapid.T) {
				key := choose(t)
				k.requestObject(key, objects[key])
			},
			"truncate": func(t *rapid.T) { k.Truncate(k.handle(keys.Draw(t, "key")), rapid.IntRange(0, 2).Draw(t, "kept")) },
			"regain": func(t *rapid.T) {
				key := choose(t)
				if handle := k.handle(key); handle != None && k.Free() >= 1 && k.Held(handle) < objects[key].Chunks {
					k.Regain(handle, 1, objects[key].Extent)
				}
			},
			"resize": func(t *rapid.T) {
				capacity = float64(rapid.IntRange(1, 16).Draw(t, "halves")) / 2
				k.Resize(capacity)
			},
			"": func(t *rapid.T) {
				for k.NeedsRoom() {
					k.Drop(rapid.SampledFrom(k.Candidates(features)).Draw(t, "victim"))
				}
				used := 0.0
				for key, object := range objects {
					used += min(float64(k.Held(k.handle(key))), object.Extent)
				}
				if used > capacity || used != capacity-k.Free() {
					t.Fatalf("%v of %v is used, and %v is free", used, capacity, k.Free())
				}
			},
		})
	})
}
