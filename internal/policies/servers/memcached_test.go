package servers

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestChunkSizesEqualThoseThatMemcachedPrints(t *testing.T) {
	usual := chunkSizes{96, 120, 152, 192, 240, 304, 384, 480, 600, 752, 944, 1184, 1480, 1856, 2320, 2904, 3632, 4544, 5680, 7104, 8880, 11104, 13880, 17352, 21696, 27120, 33904, 42384, 52984, 66232, 82792, 103496, 129376, 161720, 202152, 252696, 315872, 394840, 524288}
	doubling := chunkSizes{152, 304, 608, 1216, 2432, 4864, 9728, 19456, 38912, 77824, 155648, 524288}
	if got := newChunkSizes(nil); !slices.Equal(got, usual) {
		t.Errorf("by default they are %v", got)
	}
	if got := newChunkSizes(settings{"growth_factor": 2, "chunk_size": 100}); !slices.Equal(got, doubling) {
		t.Errorf("under -f 2 -n 100 they are %v", got)
	}
	if got := newChunkSizes(settings{"growth_factor": 1.08}); len(got) != 63 || got[61] != 13_800 {
		t.Errorf("under -f 1.08 they are %v", got)
	}
}

func TestMemcachedChargesAChunksShareOfItsPage(t *testing.T) {
	for value, want := range map[int64]int64{25: 96, 26: 120, 300_000: pageSize / 3, 400_000: pageSize / 2, 600_000: pageSize/2 + pageSize/12} {
		if got := memcached1645.Charge(itemOf(value)); got != want {
			t.Errorf("a value of %d costs %d, want %d", value, got, want)
		}
	}
	for item, want := range map[Item]bool{itemOf(pageSize - 71): true, itemOf(pageSize - 70): false, {KeyBytes: 250}: true, {KeyBytes: 251}: false} {
		if memcached1645.Stores(item) != want {
			t.Errorf("whether %+v is stored is not %v", item, want)
		}
	}
}

// A page holds ten items with a value of tenth, or five with one of fifth.
const tenth, fifth = 100_000, 200_000

// fill reads the keys from first on.
func (c *client) fill(time float64, first, count uint32, valueBytes int64) {
	for id := range count {
		c.read(time, first+id, valueBytes)
	}
}

func TestAClassGetsItsFirstPagePastTheLimitAndEvictsItsOwn(t *testing.T) {
	c := newClient(memcached1645, "memcached", 2*pageSize, nil)
	c.fill(0, 0, 20, tenth)
	c.fill(0, 100, 5, fifth)
	c.expectVictims(t)
	c.read(0, 105, fifth)
	c.read(0, 20, tenth)
	c.expectVictims(t, 100, 0)
	if excess := c.cache.(Exceeder).Excess(); excess != pageSize {
		t.Errorf("it is %d bytes past its limit", excess)
	}
}

// naiveClass is one slab class of equal items, whose clock stands still. Each queue begins with its oldest item.
type naiveClass struct {
	hot, warm, cold []uint32
	fetched, active map[uint32]bool
}

func (n *naiveClass) read(id uint32, chunks int) bool {
	hit := slices.Contains(slices.Concat(n.hot, n.warm, n.cold), id)
	switch {
	case !hit:
		if len(n.hot)+len(n.warm)+len(n.cold) == chunks {
			n.cold = n.cold[1:]
		}
		n.hot = append(n.hot, id)
		n.fetched[id], n.active[id] = false, false
	case !n.fetched[id]:
		n.fetched[id] = true
	case slices.Contains(n.cold, id):
		n.cold = slices.DeleteFunc(n.cold, func(other uint32) bool { return other == id })
		n.warm = append(n.warm, id)
	default:
		n.active[id] = true
	}
	total := len(n.hot) + len(n.warm) + len(n.cold)
	n.drain(&n.hot, total/5)
	n.drain(&n.warm, total*2/5)
	return hit
}

func (n *naiveClass) drain(q *[]uint32, most int) {
	for len(*q) > most || len(*q) > 0 && n.active[(*q)[0]] {
		id := (*q)[0]
		*q = (*q)[1:]
		if n.active[id] {
			n.warm = append(n.warm, id)
		} else {
			n.cold = append(n.cold, id)
		}
		n.active[id] = false
	}
}

func TestTheQueuesEqualANaiveImplementation(t *testing.T) {
	c := newClient(memcached1645, "memcached", 4*pageSize, nil)
	naive := naiveClass{fetched: map[uint32]bool{}, active: map[uint32]bool{}}
	rng := rand.New(rand.NewPCG(1, 0))
	for i := range 20_000 {
		id := rng.Uint32N(1 + rng.Uint32N(150))
		if c.read(0, id, tenth) != naive.read(id, 40) {
			t.Fatalf("they differ at request %d", i)
		}
	}
}

func TestPagesMoveToTheYoungestClassThatEvicts(t *testing.T) {
	for _, c := range []struct {
		server     Server
		parameters settings
		// firstMove is in seconds, and comes once the window is full.
		firstMove, lost int
	}{
		{memcached1645, nil, 11, 30},
		{memcached1618, nil, 31, 30},
		{memcached1645, settings{"slab_automove_window": 20}, 21, 30},
		{memcached1645, settings{"slab_automove": 0}, 0, 0},
	} {
		client := newClient(c.server, "memcached", 6*pageSize, c.parameters)
		client.fill(0, 0, 50, tenth)
		var firstMove, lost int
		for second := range 100 {
			client.fill(float64(second), uint32(100+10*second), 10, fifth)
			for _, victim := range client.victims {
				if victim < 100 {
					lost++
				}
			}
			client.victims = nil
			if lost > 0 && firstMove == 0 {
				firstMove = second
			}
		}
		if firstMove != c.firstMove || lost != c.lost {
			t.Errorf("%s with %v: the idle class lost %d items from second %d on", c.server.Name, c.parameters, lost, firstMove)
		}
	}
}

func TestOnlyTheOlderMoverDropsAnItemThatIsInUse(t *testing.T) {
	for name, keepsIt := range map[string]bool{"memcached": true, "memcached-1.6.18": false} {
		server, _ := Lookup(name)
		c := newClient(server, "memcached", 6*pageSize, nil)
		c.fill(0, 0, 50, tenth)
		for second := range 40 {
			c.fill(float64(second), uint32(100+10*second), 10, fifth)
			c.read(float64(second), 0, tenth)
		}
		if kept := !slices.Contains(c.victims, 0); kept != keepsIt {
			t.Errorf("whether %s keeps it is %v", name, kept)
		}
	}
}

func TestPagesThatDeletesEmptyServeAnotherClass(t *testing.T) {
	c := newClient(memcached1645, "memcached", 6*pageSize, nil)
	c.fill(0, 0, 60, tenth)
	for id := range uint32(60) {
		c.cache.Remove(id)
	}
	// The class keeps two of its six pages.
	c.fill(1e9, 100, 21, fifth)
	c.expectVictims(t, 100)
}

func TestAnOversizedWriteDropsTheOldValue(t *testing.T) {
	for limit, refusals := range map[float64]int64{mebibyte: 1, 2 * mebibyte: 0} {
		c := newClient(memcached1645, "memcached", 8*pageSize, settings{"item_size_max": limit})
		c.write(0, 0, 10)
		c.write(0, 0, 1_500_000)
		if c.refusals() != refusals || c.read(0, 0, 10) != (refusals == 0) {
			t.Errorf("under a limit of %v there are %d refusals", limit, c.refusals())
		}
	}
}
