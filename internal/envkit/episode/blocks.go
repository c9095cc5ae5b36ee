package episode

import (
	"fmt"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// RepeatBlock returns the features of n candidates, each named as in candidate.feature.
func RepeatBlock(block []env.Feature, n int, candidate func(int) string) []env.Feature {
	all := slices.Repeat(block, n)
	for i := range n {
		prefix := candidate(i) + "."
		for j, f := range block {
			all[i*len(block)+j].Name = prefix + f.Name
		}
	}
	return all
}

// SlotBlocks returns the features of each slot, and then those of a last candidate.
func SlotBlocks(block []env.Feature, slots int, last string) []env.Feature {
	return RepeatBlock(block, slots+1, func(i int) string {
		if i == slots {
			return last
		}
		return fmt.Sprint("slot", i)
	})
}
