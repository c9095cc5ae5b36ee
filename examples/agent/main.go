// Command agent adds a policy of its own to slotcache-v0, and is then the cachegym
// command with that policy in it:
//
//	go run ./examples/agent leaderboard slotcache-v0 --policy lru,lfu,rarest,belady
package main

import (
	"context"
	"log"

	"github.com/cachegym/cachegym/cli"
	"github.com/cachegym/cachegym/env"
)

// playRarest evicts the slot with the fewest requests among the last 1,000.
func playRarest(ctx context.Context, e env.Env, seed int64) error {
	const count1000 = 2 // Its place among a slot's features.
	width := e.Spec().Agents[0].Candidates.Width
	return env.Play(ctx, e, seed, func(o *env.Observation) int {
		rarest := o.Suggested
		for slot, legal := range o.Mask {
			if legal && o.Vector[slot*width+count1000] < o.Vector[rarest*width+count1000] {
				rarest = slot
			}
		}
		return rarest
	})
}

func main() {
	err := env.AddBaseline("slotcache-v0", env.Baseline{Name: "rarest", Summary: "evict the rarest", Play: playRarest})
	if err != nil {
		log.Fatal(err)
	}
	cli.Main()
}
