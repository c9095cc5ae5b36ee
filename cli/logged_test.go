package cli

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// logOfAnLRU is the log of a naive LRU cache of so many objects, with its hit ratio.
func logOfAnLRU(t *testing.T, slots int) (path string, hitRatio float64) {
	const requests = 4000
	rng := rand.New(rand.NewPCG(4, 4))
	text := []byte("time,key,size,cache_status\n")
	var recent []int
	hits := 0
	for second := range requests {
		key := rng.IntN(1 + rng.IntN(400))
		status := "MISS"
		if i := slices.Index(recent, key); i >= 0 {
			status = "HIT"
			hits++
			recent = slices.Delete(recent, i, i+1)
		}
		recent = append(recent, key)
		recent = recent[max(0, len(recent)-slots):]
		text = fmt.Appendf(text, "%d,/page/%d,%d,%s\n", second, key, 100+key, status)
	}
	return envcheck.WriteFile(t, "edge.csv", string(text)), float64(hits) / requests
}

func TestALeaderboardWarnsOnlyIfEveryCapacityIsFarFromTheLog(t *testing.T) {
	path, logged := logOfAnLRU(t, 100)
	for capacities, isFar := range map[string]bool{"100": false, "10,95,400": false, "10,400": true, "10": true} {
		_, stdout, stderr := execute(t.Context(), "leaderboard --trace {} --policy lru,lfu --capacity "+capacities, path)
		checkHas(t, stdout, fmt.Sprintf("%.4f", logged), "logged_hit_ratio: the hit ratio that the log records")
		for _, text := range []string{stdout, stderr} {
			if strings.Contains(text, "edge.csv records a hit ratio of") != isFar {
				t.Errorf("at %s, got\n%s", capacities, text)
			}
		}
		if isFar {
			checkHas(t, stderr, "--capacity", "warmup", "--where", "--ttl")
		}
	}
}

func TestACurveFindsTheSizeOfTheLoggedCache(t *testing.T) {
	path, logged := logOfAnLRU(t, 100)
	for _, flags := range []string{"", "--set objective=bytes"} {
		c := curveOf(t, "--trace {} --policy fifo "+flags, path)
		if l := c.Logged; l.HitRatio != logged || l.Policy != "lru" || *l.Capacity > 101 || *l.Capacity < 99 || c.Warnings != nil {
			t.Errorf("%s: got %+v at %d, and %v", flags, l, *l.Capacity, c.Warnings)
		}
	}
	checkHas(t, succeed(t, "curve --trace {} --policy lru", path), "In the replay, lru has that at about 100 objects.")
}

func TestACurveWarnsIfNoSizeComesNearTheLog(t *testing.T) {
	path := envcheck.WriteFile(t, "warm.csv", "key,cache_status\na,HIT\nb,HIT\nc,MISS\na,HIT\n")
	_, stdout, stderr := execute(t.Context(), "curve --trace {} --policy lru", path)
	checkHas(t, stdout, "The log records a hit ratio of 0.7500", "At no size has lru more than 0.2500.")
	checkHas(t, stderr, "warning: warm.csv records a hit ratio of 0.7500", "warmup")
}
