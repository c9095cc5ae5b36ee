package servers

import (
	"fmt"
	"math/bits"
)

// Each fixed memory is that of a server that has seen traffic, plus one active client.
var (
	redis70 = Server{
		Name: "redis-7.0", Family: Redis, EntryOverhead: 75, FixedMemory: 1_001_000 + 38_000, ClientMemory: 38_000,
		rules: redisRules{expiryEntry: 43},
	}
	redis88 = Server{
		Name: "redis-8.8", Family: Redis, EntryOverhead: 48, FixedMemory: 834_000 + 18_000, ClientMemory: 18_000,
		rules: redisRules{expiryEntry: 16, embedsKey: true},
	}
	valkey91 = Server{
		Name: "valkey-9.1", Family: Redis, EntryOverhead: 45, FixedMemory: 1_030_000 + 17_000, ClientMemory: 17_000,
		rules: redisRules{expiryEntry: 13, embedsKey: true, samplingDecays: true, samplesBuckets: true},
	}
)

// redisRules are those of a version of Redis or Valkey that is built with jemalloc.
type redisRules struct {
	// expiryEntry is a key's share of the hash table of keys with a TTL.
	expiryEntry int64
	// embedsKey reports that a key and its deadline share an allocation with the object's header.
	embedsKey bool
	// samplingDecays reports that LFU stores the decayed counter of a key that it samples. The key's idle minutes
	// then count from there, so those short of lfu-decay-time are lost.
	samplingDecays bool
	// samplesBuckets reports that keys are sampled from a bucketTable, and not each on its own.
	samplesBuckets bool
}

func (r redisRules) charge(item Item, entryOverhead int64) int64 {
	longerKey := r.keyAllocation(item) - r.keyAllocation(Item{KeyBytes: measuredKeyBytes})
	bytes := valueAllocation(item.ValueBytes) + max(entryOverhead+longerKey, 0)
	if item.HasTTL {
		bytes += r.expiryEntry
	}
	return bytes
}

// keyAllocation returns the size of the allocation that holds an item's key.
func (r redisRules) keyAllocation(item Item) int64 {
	const (
		// A key below tinyKey bytes has a header of one byte.
		tinyKey = 32
		// objectHeader includes the byte that says where the key starts.
		objectHeader = 16 + 1
		deadline     = 8
		// A key from longKey bytes on has room for a deadline even if it has no TTL.
		longKey = 128
	)
	bytes := stringBytes(item.KeyBytes)
	if item.KeyBytes < tinyKey {
		bytes = 1 + item.KeyBytes + 1
	}
	if !r.embedsKey {
		return sizeClass(bytes)
	}
	if item.HasTTL || item.KeyBytes >= longKey {
		bytes += deadline
	}
	return sizeClass(objectHeader + bytes)
}

func valueAllocation(length int64) int64 { return sizeClass(stringBytes(length)) }

// stringBytes adds a string's header and its closing zero.
func stringBytes(length int64) int64 {
	switch {
	case length < 1<<8:
		return 3 + length + 1
	case length < 1<<16:
		return 5 + length + 1
	}
	return 9 + length + 1
}

// sizeClass returns what jemalloc gives for a request: multiples of 8 up to 64, and then four classes to a doubling.
func sizeClass(bytes int64) int64 {
	const quantum, classesPerDoubling = 8, 4
	doubling := int64(1) << bits.Len64(uint64(bytes-1)) / 2
	step := max(doubling/classesPerDoubling, quantum)
	return (bytes + step - 1) &^ (step - 1)
}

// longestValue is the default of proto-max-bulk-len.
const longestValue = 512 * mebibyte

func (redisRules) stores(item Item, _ int64) bool { return item.ValueBytes <= longestValue }

var redisUnits = units{"": 1, "b": 1, "k": 1e3, "m": 1e6, "g": 1e9, "kb": kibibyte, "mb": mebibyte, "gb": gibibyte}

func (redisRules) parseMemory(text string) (int64, bool) { return redisUnits.parse(text) }

func (redisRules) memoryStep() int64       { return 1 }
func (redisRules) leastRoom() int64        { return kibibyte }
func (redisRules) checkMemory(int64) error { return nil }

func (redisRules) choices(hasTTLs bool) []string {
	choices := []string{
		"allkeys-lru",
		"allkeys-lru:maxmemory-samples=10",
		"allkeys-lfu",
		"allkeys-lfu:lfu-decay-time=10",
		"allkeys-lfu:lfu-log-factor=1:lfu-decay-time=60",
		"allkeys-random",
	}
	if hasTTLs {
		choices = append(choices, "volatile-lru", "volatile-ttl")
	}
	return choices
}

// configLines are for redis.conf. They hold every setting that the policy reads, so none is left at an old value.
func (redisRules) configLines(policy string, parameters map[string]float64, memory int64) []string {
	lines := []string{
		"maxmemory " + redisUnits.format(memory, "kb", "mb", "gb"),
		"maxmemory-policy " + policy,
	}
	for _, p := range redisPolicies {
		if p.Name != policy {
			continue
		}
		for _, parameter := range p.Parameters {
			lines = append(lines, fmt.Sprint(parameter.Name, " ", wholeSetting(parameter, parameters)))
		}
	}
	return lines
}

func (redisRules) notModelled() string {
	return "hashes, lists, sets and other types than strings; keys that the log only reads; " +
		"replicas, persistence and the buffers of more than one client"
}
