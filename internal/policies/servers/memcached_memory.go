package servers

import (
	"fmt"
	"slices"
	"strings"
)

// itemHeader includes the CAS value, the key's closing zero and the value's line end.
const itemHeader = 59

var (
	// memcached1618 stands for the versions before 1.6.34, which changed the page mover.
	memcached1618 = Server{
		Name: "memcached-1.6.18", Family: Memcached, EntryOverhead: itemHeader + measuredKeyBytes,
		rules: memcachedRules{moverWindow: 30, dropsPageContents: true},
	}
	memcached1645 = Server{
		Name: "memcached", Family: Memcached, EntryOverhead: itemHeader + measuredKeyBytes,
		rules: memcachedRules{moverWindow: 10},
	}
)

const (
	pageSize     = mebibyte
	largestChunk = pageSize / 2
	// chunkHeader is what a chunk holds beside chunk_size, and also what links the chunks of a large item.
	chunkHeader = 48
	mostClasses = 63
	longestKey  = 250
)

// chunkSizes has the size of each slab class, in rising order.
type chunkSizes []int64

var defaultChunkSizes = newChunkSizes(nil)

func newChunkSizes(parameters map[string]float64) chunkSizes {
	const alignment = 8
	factor := growthFactor.In(parameters)
	var sizes chunkSizes
	size := chunkHeader + wholeSetting(chunkSize, parameters)
	for len(sizes) < mostClasses-1 && float64(size) < largestChunk/factor {
		size = roundUp(size, alignment)
		sizes = append(sizes, size)
		size = int64(float64(size) * factor)
	}
	return append(sizes, largestChunk)
}

// layout says which chunks hold an item: some of the largest class if it needs more than one, and then a last one.
type layout struct {
	fullChunks uint16
	lastClass  uint8
}

func (c chunkSizes) classOf(bytes int64) uint8 {
	class, _ := slices.BinarySearch(c, bytes)
	return uint8(class)
}

func (c chunkSizes) split(bytes int64) (fullChunks int64, lastClass uint8) {
	if bytes <= largestChunk {
		return 0, c.classOf(bytes)
	}
	const payload = largestChunk - chunkHeader
	fullChunks = (bytes - 1) / payload
	return fullChunks, c.classOf(bytes - fullChunks*payload + chunkHeader)
}

func itemBytes(item Item, entryOverhead int64) int64 {
	return entryOverhead - measuredKeyBytes + item.KeyBytes + item.ValueBytes
}

// memcachedRules count the memory that -m limits.
type memcachedRules struct {
	// moverWindow is the default of slab_automove_window.
	moverWindow int64
	// dropsPageContents reports that a class loses the items in its oldest page, and not its coldest items.
	dropsPageContents bool
}

// charge gives each chunk its share of a page, whose end may be too short for another.
func (memcachedRules) charge(item Item, entryOverhead int64) int64 {
	fullChunks, lastClass := defaultChunkSizes.split(itemBytes(item, entryOverhead))
	chunksPerPage := pageSize / defaultChunkSizes[lastClass]
	return fullChunks*largestChunk + pageSize/chunksPerPage
}

func (memcachedRules) stores(item Item, entryOverhead int64) bool {
	return fitsLimits(item, entryOverhead, int64(itemSizeMax.Default))
}

func fitsLimits(item Item, entryOverhead, largestItem int64) bool {
	return item.KeyBytes <= longestKey && item.ValueBytes <= largestItem &&
		itemBytes(item, entryOverhead) <= largestItem
}

// parseMemory takes a plain number for megabytes, as -m does, unless it is so large that bytes must be meant.
func (memcachedRules) parseMemory(text string) (int64, bool) {
	bytes, ok := units{"": mebibyte, "m": mebibyte, "g": gibibyte}.parse(text)
	if ok && bytes >= mebibyte*mebibyte && strings.Trim(text, digits) == "" {
		return bytes / mebibyte, true
	}
	return bytes, ok
}

func (memcachedRules) memoryStep() int64 { return pageSize }

// leastRoom is twice the default of item_size_max, below which memcached does not start.
func (memcachedRules) leastRoom() int64 { return 2 * pageSize }

func (r memcachedRules) checkMemory(bytes int64) error {
	if bytes%pageSize != 0 || bytes < r.leastRoom() {
		return fmt.Errorf("memcached's -m is a whole number of MiB, from 2 up, and %d bytes is not; use %dMiB",
			bytes, roundUp(max(bytes, r.leastRoom()), pageSize)/pageSize)
	}
	return nil
}

func (memcachedRules) choices(bool) []string {
	return []string{
		"memcached",
		"memcached:growth_factor=1.08",
		"memcached:growth_factor=1.15",
		"memcached:growth_factor=1.5",
		"memcached:growth_factor=2",
		"memcached:slab_automove=0",
	}
}

// configLines is a command line, with the settings that are not at their defaults.
func (memcachedRules) configLines(_ string, parameters map[string]float64, memory int64) []string {
	line := fmt.Sprint("memcached -m ", roundUp(memory, pageSize)/pageSize)
	for _, flag := range memcachedFlags {
		value := flag.parameter.In(parameters)
		if value != flag.parameter.Default {
			line += " " + flag.prefix + flag.format(value)
		}
	}
	return []string{line}
}

func (memcachedRules) notModelled() string {
	return "keys that the log only reads; appends and touches; extstore; the delay before an expired item is freed; " +
		"the hash table and the connections, which -m does not count"
}
