package slotcache

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// The cache has room for all, so every policy has the same misses.
func TestAdmissionWorkedOutOnPaper(t *testing.T) {
	const header = "time,op,id,size,ttl\n"
	cases := []struct {
		name, admission, rows string
		misses                float64
	}{
		{"the third request stores", "admit_on=3", "1,get,a,5,99\n2,get,a,5,99\n3,get,a,5,99\n4,get,a,5,99\n", 3},
		{"a write counts", "admit_on=2", "1,set,a,5,99\n2,get,a,5,99\n3,get,a,5,99\n", 1},
		{"a delete does not count", "admit_on=2", "1,delete,a,5,99\n2,get,a,5,99\n3,get,a,5,99\n4,get,a,5,99\n", 2},
		{"the count outlasts expiry", "admit_on=2", "1,get,a,5,3\n2,get,a,5,3\n9,get,a,5,3\n10,get,a,5,3\n", 3},
		{
			"the limit itself is refused", "admit_below=10B",
			"1,delete,c,1,99\n2,get,a,9,99\n3,get,b,10,99\n4,get,a,9,99\n5,get,b,10,99\n", 3,
		},
		{"a stored copy answers a large read", "admit_below=10B", "1,get,a,5,99\n2,get,a,50,99\n3,get,a,5,99\n", 1},
		{"a large write drops the copy", "admit_below=10B", "1,get,a,5,99\n2,set,a,50,99\n3,get,a,50,99\n", 2},
		{"a small write keeps it", "admit_below=10B", "1,get,a,5,99\n2,set,a,7,99\n3,get,a,7,99\n", 1},
		{
			"both rules hold", "admit_on=2:admit_below=10B",
			"1,get,a,5,99\n2,get,b,50,99\n3,get,a,5,99\n4,get,b,50,99\n5,get,a,5,99\n6,get,b,50,99\n", 5,
		},
	}
	for _, c := range cases {
		path := envcheck.WriteFile(t, "t.csv", header+c.rows)
		for _, capacity := range []string{"100", "100KB"} {
			e := envcheck.Make(t, "slotcache-sampled-v0",
				options{"trace": path, "capacity": capacity, "operations": "apply", "ttl": "column"})
			for _, p := range evict.Policies {
				if !p.Bound && replayOf(e).unfit(p) == "" {
					misses := playTuned(t, e, p.Name+":"+c.admission)["misses"]
					envcheck.Near(t, c.name+", under "+p.Name+" at "+capacity, misses, c.misses, 0)
				}
			}
		}
	}
}

// With one slot, a stays only if the large b is kept out.
func TestAdmissionSeesSizesWhenTheCapacityIsInObjects(t *testing.T) {
	path := envcheck.WriteFile(t, "t.csv", "id,size\n"+strings.Repeat("a,1023\nb,1024\n", 1000))
	e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "capacity": "1"})
	envcheck.Near(t, "the misses", playTuned(t, e, "lru:admit_below=1KiB")["misses"], 1+1000, 0)
}

// follower checks a cache's answers against the contents that its victims imply.
type follower struct {
	*gate
	t    *testing.T
	held map[uint32]bool
}

func (f follower) Request(id uint32, size int64) bool {
	wasHeld := f.held[id]
	f.held[id] = size <= f.replay.capacity
	hit := f.gate.Request(id, size)
	// A write may outdate the stored copy.
	if hit != wasHeld && f.replay.requests.Operation(f.replay.now) == trace.OpRead {
		f.t.Fatalf("the hit of request %d is not %v", f.replay.now, wasHeld)
	}
	isTooLarge := f.below > 0 && f.replay.requests.Size(f.replay.now) >= f.below
	if isTooLarge && !hit && f.held[id] {
		f.t.Fatalf("request %d stored an object that is too large", f.replay.now)
	}
	return hit
}

func (f follower) Remove(id uint32) bool {
	f.held[id] = false
	return f.gate.Remove(id)
}

func TestTheVictimsShowWhatIsHeldBehindAdmission(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	operations := []string{"get", "get", "get", "set", "delete"}
	rows := []string{"op,id,size"}
	for range 3000 {
		operation := operations[rng.IntN(len(operations))]
		rows = append(rows, fmt.Sprintf("%s,%d,%d", operation, rng.IntN(12), 1+rng.IntN(1<<rng.IntN(8))))
	}
	path := envcheck.WriteFile(t, "t.csv", strings.Join(rows, "\n"))
	for _, capacity := range []string{"4", "50B"} {
		r := replayOf(envcheck.Make(t, "slotcache-sampled-v0",
			options{"trace": path, "capacity": capacity, "operations": "apply"}))
		for _, admits := range []admission{{refusals: 2}, {below: 20}, {refusals: 1, below: 80}} {
			if err := r.beginWithoutAgent(1); err != nil {
				t.Fatal(err)
			}
			f := follower{t: t, held: map[uint32]bool{}}
			config := r.cacheConfig()
			config.OnEvict = func(victim uint32) {
				if !f.held[victim] {
					t.Fatalf("the victim %d was not held", victim)
				}
				f.held[victim] = false
			}
			f.gate = admits.inFrontOf(evict.S4FIFO.New, config, r).(*gate)
			if err := r.serveAll(t.Context(), f); err != nil {
				t.Fatal(err)
			}
		}
	}
}
