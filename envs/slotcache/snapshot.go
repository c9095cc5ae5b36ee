package slotcache

import "github.com/cachegym/cachegym/env"

func (c *slotCache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.workloadBytes()) }

func (c *sampledCache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.workloadBytes()) }

func (c *labelledCache) Snapshot() (env.Snapshot, error) { return c.cache.Snapshot() }

// workloadBytes estimates the requests that were made for this episode alone, with the index of any labels.
func (r *replay) workloadBytes() int64 {
	if r.source.file != nil {
		return r.source.stretches.Memory()
	}
	// A generated request has an id, and may have a time.
	const bytesPerRequest = 12
	return (bytesPerRequest + positionBytes) * int64(len(r.ids))
}
