package servers

import (
	"fmt"
	"strconv"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

var (
	growthFactor = evict.Parameter{
		Name: "growth_factor", Default: 1.25, Min: 1.001, Max: 1000,
		Doc: "-f: the ratio between the chunks of one slab class and the next",
	}
	chunkSize = evict.Parameter{
		Name: "chunk_size", Default: 48, Min: 1, Max: largestChunk, Whole: true,
		Doc: "-n: the bytes that the smallest chunk has beside its header of 48",
	}
	itemSizeMax = evict.Parameter{
		Name: "item_size_max", Default: mebibyte, Min: largestChunk, Max: gibibyte, Whole: true,
		Parse: parseItemSizeMax,
		Doc:   "-I: the largest item, such as 2m; a multiple of 512k, and at most half of the memory",
	}
	slabAutomove = evict.Parameter{
		Name: "slab_automove", Default: 1, Min: 0, Max: 1, Whole: true,
		Doc: "1 moves pages between slab classes, and 0 does not",
	}
	slabAutomoveRatio = evict.Parameter{
		Name: "slab_automove_ratio", Default: 0.8, Min: 0.001, Max: 1,
		Doc: "a page moves to a class whose age is below this share of the oldest class's",
	}
	slabAutomoveWindow = evict.Parameter{
		Name: "slab_automove_window", Min: 3, Max: 600, Whole: true,
		Doc: "the seconds over which the page mover looks back; unless it is set, the version's 10 or 30",
	}
)

var memcachedPolicy = Policy{
	Policy: evict.Policy{
		Name:    "memcached",
		Summary: "memcached: hot, warm and cold queues in each slab class, and pages that move between classes",
		Parameters: []evict.Parameter{
			growthFactor, chunkSize, itemSizeMax, slabAutomove, slabAutomoveRatio, slabAutomoveWindow,
		},
	},
	Family:     Memcached,
	NeedsClock: func(parameters map[string]float64) bool { return slabAutomove.In(parameters) > 0 },
	NewCache:   newMemcachedCache,
	check:      checkItemSizeMax,
}

// memcachedFlags say how the command line sets each parameter.
var memcachedFlags = []struct {
	parameter evict.Parameter
	prefix    string
	format    func(float64) string
}{
	{growthFactor, "-f ", formatNumber},
	{chunkSize, "-n ", formatNumber},
	{itemSizeMax, "-I ", formatItemSize},
	{slabAutomove, "-o slab_automove=", formatNumber},
	{slabAutomoveRatio, "-o slab_automove_ratio=", formatNumber},
	{slabAutomoveWindow, "-o slab_automove_window=", formatNumber},
}

var itemSizeUnits = units{"": 1, "k": kibibyte, "m": mebibyte}

func formatNumber(value float64) string   { return strconv.FormatFloat(value, 'f', -1, 64) }
func formatItemSize(bytes float64) string { return itemSizeUnits.format(int64(bytes), "k", "m") }

func parseItemSizeMax(text string) (float64, error) {
	bytes, ok := itemSizeUnits.parse(text)
	if !ok || bytes == 0 || bytes%largestChunk != 0 || bytes > gibibyte {
		return 0, fmt.Errorf("item_size_max must be a multiple of 512k up to 1024m, such as 2m, not %q", text)
	}
	return float64(bytes), nil
}

func checkItemSizeMax(parameters map[string]float64, memory int64) error {
	largest := itemSizeMax.In(parameters)
	if int64(largest) > memory/2 {
		return fmt.Errorf("memcached refuses an item_size_max above half of its memory; lower it from %s, "+
			"or give the server at least %s", formatItemSize(largest), formatItemSize(2*largest))
	}
	return nil
}
