package slotcache

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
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
