package servers

import (
	"fmt"
	"math"
)

var nginx122 = Server{Name: "nginx", Family: Nginx, EntryOverhead: 600, rules: nginxRules{}}

// blockSize is that of most file systems. max_size counts each file in whole blocks.
const blockSize = 4096

// nginxRules count the disk that proxy_cache takes.
type nginxRules struct{}

// charge is for a file that holds nginx's own header, the key, the response's headers and the body.
func (nginxRules) charge(item Item, entryOverhead int64) int64 {
	headers := max(entryOverhead+item.KeyBytes-measuredKeyBytes, 0)
	return roundUp(max(headers+item.ValueBytes, 1), blockSize)
}

func (nginxRules) stores(Item, int64) bool { return true }

var nginxUnits = units{"": 1, "k": kibibyte, "m": mebibyte, "g": gibibyte}

func (nginxRules) parseMemory(text string) (int64, bool) { return nginxUnits.parse(text) }

func (nginxRules) memoryStep() int64 { return blockSize }

// leastRoom allows for one file, as the manager deletes until the cache is below max_size.
func (nginxRules) leastRoom() int64        { return 2 * blockSize }
func (nginxRules) checkMemory(int64) error { return nil }

func (nginxRules) choices(bool) []string {
	return []string{
		"nginx",
		"nginx:inactive=1h",
		"nginx:inactive=1d",
		"nginx:inactive=7d",
		"nginx:inactive=1d:min_uses=2",
		"nginx:inactive=1d:min_uses=3",
	}
}

// configLines are for the http block.
func (nginxRules) configLines(_ string, parameters map[string]float64, memory int64) []string {
	zone := wholeSetting(keysZone, parameters)
	if zone == 0 {
		zone = ampleZone(memory, wholeSetting(minUses, parameters))
	}
	return []string{
		fmt.Sprintf("proxy_cache_path /var/cache/nginx levels=1:2 keys_zone=cache:%s max_size=%s inactive=%s;",
			nginxUnits.format(zone, "k", "m"),
			nginxUnits.format(memory, "k", "m", "g"),
			nginxTimeUnits.format(wholeSetting(inactive, parameters), "s", "m", "h", "d")),
		fmt.Sprintf("proxy_cache_min_uses %d;", wholeSetting(minUses, parameters)),
	}
}

// ampleZone returns a keys_zone for a cache that is full of the smallest files, with room for the counters of
// min_uses and for what arrives while the manager sleeps.
func ampleZone(memory, uses int64) int64 {
	const least, keysPerFile = 10 * mebibyte, 2
	zone := memory / blockSize * nodeBytes * keysPerFile
	if uses > 1 {
		zone *= keysPerFile
	}
	return roundUp(min(max(zone, least), math.MaxInt32*kibibyte), mebibyte)
}

func (nginxRules) notModelled() string {
	return "Vary, ranges and slices; responses that forbid caching; revalidation, stale answers and " +
		"proxy_cache_lock; min_free; a cache that was warm when the log began"
}
