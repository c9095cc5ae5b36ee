package servers

import (
	"fmt"
	"math"
	"strings"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

const (
	// mostUses is the highest count that nginx can keep for a key.
	mostUses = 1023
	// nodeBytes is what a key takes in keys_zone.
	nodeBytes = 128
	// A zone below smallestZone has no page for nodes, and nginx cannot start.
	smallestZone, largestZone = 16 * kibibyte, 1 << 41
)

var (
	inactive = evict.Parameter{
		Name: "inactive", Default: 10 * minute, Min: 0, Max: longestTime, Whole: true, Parse: parseInactive,
		Doc: "the time without a request after which an entry is deleted, such as 600, 600s or 10m",
	}
	minUses = evict.Parameter{
		Name: "min_uses", Default: 1, Min: 0, Max: mostUses, Whole: true,
		Doc: "proxy_cache_min_uses: the request for a key that stores its response",
	}
	keysZone = evict.Parameter{
		Name: "keys_zone", Min: smallestZone, Max: largestZone, Whole: true, Parse: parseKeysZone,
		Doc: "the shared memory for keys, such as 10m; unless it is set, it is never full",
	}
)

var nginxPolicy = Policy{
	Policy: evict.Policy{
		Name:       "nginx",
		Summary:    "nginx: a manager deletes what is inactive, and the least recently used above max_size",
		Parameters: []evict.Parameter{inactive, minUses, keysZone},
	},
	Family:     Nginx,
	NeedsClock: always,
	NewCache:   newNginxCache,
}

func parseInactive(text string) (float64, error) {
	seconds, ok := parseNginxTime(text)
	if !ok {
		return 0, fmt.Errorf("inactive must be a time in whole seconds, such as 600, 10m or 1h30m, not %q", text)
	}
	return float64(seconds), nil
}

func parseKeysZone(text string) (float64, error) {
	bytes, ok := nginxUnits.parse(text)
	// nginx takes gigabytes for max_size, but not here.
	inGigabytes := strings.HasSuffix(strings.ToLower(text), "g")
	if !ok || inGigabytes || bytes < smallestZone || bytes > largestZone {
		return 0, fmt.Errorf("keys_zone must be a size of at least 16k, in k or m, such as 10m, not %q", text)
	}
	return float64(bytes), nil
}

// nodesIn returns how many keys a zone holds.
func nodesIn(zone int64) int {
	const pageBytes, pageHeader, zoneHeader, pagesWithoutNodes = 4096, 24, 704, 2
	pages := (zone - zoneHeader) / (pageBytes + pageHeader)
	return int(pages-pagesWithoutNodes) * (pageBytes / nodeBytes)
}

// nginxCache keeps a node for each key that was requested lately, with or without a file. It stores without making
// room, and leaves that to its manager.
type nginxCache struct {
	Config
	nodes []node
	// recency orders the nodes, and count is their number.
	recency ranked.List
	count   int
	used    int64
	manager manager

	inactive  int64
	minUses   uint16
	mostNodes int
}

type node struct {
	lastUse int64
	// fileBytes is 0 without a file.
	fileBytes int64
	// uses is 0 for a key that has no node. It stops at minUses.
	uses uint16
	// fresh reports that the file can answer a request.
	fresh bool
}

func newNginxCache(c Config) evict.Cache {
	n := &nginxCache{
		Config:    c,
		nodes:     hugepage.Make[node](c.Objects),
		manager:   manager{watermark: math.MaxInt},
		inactive:  wholeSetting(inactive, c.Parameters),
		minUses:   uint16(max(wholeSetting(minUses, c.Parameters), 1)),
		mostNodes: math.MaxInt,
	}
	zone := wholeSetting(keysZone, c.Parameters)
	if zone > 0 {
		n.mostNodes = nodesIn(zone)
	}
	return n
}

func (n *nginxCache) Request(id uint32, size int64) bool {
	now := bounded(n.Current().Time)
	wasFresh := n.nodes[id].fresh
	n.runManager(now, id)
	entry := n.use(id, wholeSeconds(now))
	if entry.fresh {
		return true
	}
	if entry.uses == n.minUses {
		n.Resize(id, size)
	}
	if !entry.fresh && (wasFresh || size <= n.Capacity) {
		n.OnEvict.Report(id)
	}
	return false
}

// Resize replaces a key's file. One that is larger than the cache answers no request, but it makes the manager
// delete all that is older.
func (n *nginxCache) Resize(id uint32, size int64) {
	entry := &n.nodes[id]
	entry.fresh = size <= n.Capacity
	size = min(size, n.Capacity)
	n.used += size - entry.fileBytes
	entry.fileBytes = size
}

// Remove leaves the file on the disk, as nginx does with a response that has expired. The next request replaces it.
func (n *nginxCache) Remove(id uint32) bool {
	wasFresh := n.nodes[id].fresh
	n.nodes[id].fresh = false
	return wasFresh
}

// use counts a request in its key's node, which it makes if there is none.
func (n *nginxCache) use(id uint32, now int64) *node {
	entry := &n.nodes[id]
	if entry.uses > 0 {
		n.recency.Touch(id)
	} else {
		if n.count == n.mostNodes {
			n.manager.zoneIsFull(n.count)
			n.deleteOldest(id)
		}
		n.recency.Add(id)
		n.count++
	}
	entry.uses = min(entry.uses+1, n.minUses)
	entry.lastUse = now
	return entry
}

// deleteOldest deletes a node and its file. It does not report the key that is being requested: the miss that
// follows says what becomes of that.
func (n *nginxCache) deleteOldest(requested uint32) {
	id := n.recency.Oldest()
	entry := n.nodes[id]
	n.nodes[id] = node{}
	n.recency.Remove(id)
	n.count--
	n.used -= entry.fileBytes
	if entry.fresh && id != requested {
		n.OnEvict.Report(id)
	}
}
