package chunkcache

import "github.com/cachegym/cachegym/env"

func (c *chunkCache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.stretches.Memory()) }
