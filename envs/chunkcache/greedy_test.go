package chunkcache

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// naiveGreedy drops one chunk at a time, and looks at every object for it. It returns the mean reward.
func naiveGreedy(t *testing.T, c *chunkCache, ages bool) float64 {
	t.Helper()
	seed, err := c.Reseed(1)
	if err != nil {
		t.Fatal(err)
	}
	c.start(seed)
	held := make([]int, len(c.objects))
	counts := make([]float64, len(c.objects))
	floors := make([]float64, len(c.objects))
	var floor, total float64
	used := 0
	for i := range c.length {
		requested := c.next(i)
		total += c.steady.Serve(c.objects[requested], held[requested]).Reward
		counts[requested]++
		floors[requested] = floor
		used += c.objects[requested].Chunks - held[requested]
		held[requested] = c.objects[requested].Chunks
		for ; used > c.capacity; used-- {
			victim, lowest := 0, math.Inf(1)
			for object, chunks := range held {
				priority := floors[object] + counts[object]*c.steady.Gain(c.objects[object], chunks-1, chunks)
				if chunks > 0 && priority < lowest {
					victim, lowest = object, priority
				}
			}
			held[victim]--
			if ages {
				floor = max(floor, lowest)
			}
			if ages && held[victim] == 0 {
				counts[victim] = 0
			}
		}
	}
	return total / float64(c.length)
}

func TestGreedyBaselinesEqualNaiveOnes(t *testing.T) {
	// Prime lengths and odd weights leave no ties, which the two would break differently.
	catalogue := envcheck.WriteFile(t, "c.csv", "chunks,speed\n23,3\n7,1.3\n31,2.1\n13,4\n17,2.6\n11,1.7\n")
	e := envcheck.Make(t, id, options{
		"catalogue": catalogue, "capacity": "40", "requests": "300", "hit_weight": "9.87", "stall_weight": "3.1415",
	})
	for name, ages := range map[string]bool{"lfu": false, "gdsf": true} {
		got := envcheck.Baseline(t, e, name, 1)["mean_reward"]
		envcheck.Near(t, name, got, naiveGreedy(t, e.(*chunkCache), ages), 1e-9)
	}
}
