package proxy

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// download is a request with no network, which a test moves on one chunk at a time.
type download struct {
	*reader
	claim *claim
}

// begin asks for some chunks of an object that has length of them.
func begin(x *index, key string, length, from, to int) download {
	c := x.find(key, nil)
	if c.version == nil {
		x.adopt(c, key, &httpcache.Head{Size: int64(length) * kib, Strong: true})
	}
	span := httpcache.Span{From: int64(from) * kib, To: int64(to) * kib}
	return download{must(x.open(context.Background(), &source{version: c.version}, span, 0, nil)), c}
}

func (d download) take(chunks int) download {
	x := d.x
	x.lock.Lock()
	defer x.unlock()
	for range min(chunks, d.end-d.next) {
		if x.reserve(d.version, d.next) {
			x.flush()
			file := x.store.Create(d.version.id, d.next)
			_, _ = file.Write(make([]byte, kib))
			x.commit(d.version, d.next, must(file.Commit()))
		}
		d.moveTo(d.next + 1)
	}
	return d
}

func (d download) leave() {
	d.close()
	d.x.release(d.claim)
}

func TestOverlappingDownloadsThatAreCutShortLeaveTheCacheFull(t *testing.T) {
	for _, policy := range []string{"dqn", "lru", "admit-all", "gdsf"} {
		n := start(t, newOrigin(t), Config{Policy: policy, Capacity: 20 * kib})
		for i := range 5 {
			begin(n.index, fmt.Sprint("/", i), 4, 0, 4).take(4).leave()
		}
		first := begin(n.index, "/a", 20, 0, 20).take(2)
		second := begin(n.index, "/b", 20, 0, 20).take(2)
		first.leave()
		second.leave()
		n.wantChunks(20)
	}
}

func TestASeekIsKeptThoughTheFirstRequestWasStillOpen(t *testing.T) {
	for _, policy := range []string{"dqn", "lru", "gdsf"} {
		n := start(t, newOrigin(t), Config{Policy: policy})
		first := begin(n.index, "/video", 50, 0, 50).take(3)
		begin(n.index, "/video", 50, 48, 50).take(2).leave()
		first.leave()
		again := begin(n.index, "/video", 50, 48, 50)
		again.leave()
		if again.cached != 2 || n.index.policy.Free() != 95 {
			t.Errorf("%s has %d of the index's 2 chunks, and %v free", policy, again.cached, n.index.policy.Free())
		}
	}
}

func TestTheCountsAgreeAfterAnyInterleaving(t *testing.T) {
	const length = 16
	for seed, policy := range []string{"dqn", "lru", "klru-1", "glru", "lfu"} {
		n := start(t, newOrigin(t), Config{Policy: policy, Capacity: 12 * kib})
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		for range 40 {
			var open []download
			for range 12 {
				key := fmt.Sprint("/", rng.IntN(3))
				from := 4 * rng.IntN(4) * rng.IntN(2)
				open = append(open, begin(n.index, key, length, from, from+1+rng.IntN(length-from)))
				open[rng.IntN(len(open))].take(rng.IntN(4))
				if rng.IntN(30) == 0 {
					n.index.purge(key)
				}
				if leaving := rng.IntN(4); leaving < len(open) {
					open[leaving].leave()
					open = slices.Delete(open, leaving, leaving+1)
				}
			}
			for _, d := range open {
				d.leave()
			}
			n.audit()
		}
	}
}

func TestAnObjectThatMustBeWholeTakesNoRoomForAPart(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{Policy: "admit-all", Capacity: 10 * kib})
	o.put("/fits", 10*kib, "ETag", "")
	long := o.put("/long", 11*kib, "ETag", "")
	o.put("/small", kib)
	n.get("/fits")
	n.get("/long").want(t, 200, long)
	n.get("/fits").wantCached(t, "hit")
	n.get("/small")
	n.wantChunks(1)
}
