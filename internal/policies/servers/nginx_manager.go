package servers

import "math"

// The manager's pace under nginx's defaults. Times are in seconds.
const (
	managerFiles = 100
	managerPause = 0.05
	longestSleep = 10
)

// manager is the state of the process that deletes from nginx's cache.
type manager struct {
	// The first request starts the manager.
	started bool
	nextRun float64
	// watermark is the number of nodes that the manager keeps the cache below.
	watermark int
}

// zoneIsFull has the manager keep an eighth of keys_zone free from now on.
func (m *manager) zoneIsFull(nodes int) { m.watermark = nodes - nodes/8 }

// runManager plays the manager's runs up to the time of a request.
func (n *nginxCache) runManager(now float64, requested uint32) {
	if !n.manager.started {
		n.manager.nextRun, n.manager.started = now, true
	}
	for n.manager.nextRun <= now {
		n.manager.nextRun += n.manage(wholeSeconds(n.manager.nextRun), wholeSeconds(now), requested)
	}
}

// manage is one run of the manager, and returns the time to the next. No request comes before quietUntil.
func (n *nginxCache) manage(now, quietUntil int64, requested uint32) (sleep float64) {
	deleted := 0
	for n.count > 0 && n.oldestDeadline() <= now {
		n.deleteOldest(requested)
		deleted++
		if deleted == managerFiles {
			return managerPause
		}
	}
	wait := int64(math.MaxInt64)
	if n.count > 0 {
		wait = n.oldestDeadline() - now
	}
	for n.count > 0 && (n.used >= n.Capacity || n.count >= n.manager.watermark) {
		n.deleteOldest(requested)
		deleted++
		if deleted == managerFiles {
			return managerPause
		}
	}
	// The runs that would find nothing to do are skipped, so a gap in the log costs no time.
	idleRuns := min(wait, quietUntil-now) / longestSleep
	return float64(max(min(wait, longestSleep), idleRuns*longestSleep))
}

// oldestDeadline returns when the least recently used node becomes inactive.
func (n *nginxCache) oldestDeadline() int64 { return n.nodes[n.recency.Oldest()].lastUse + n.inactive }
