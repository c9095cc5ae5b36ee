package slotcache

import "github.com/cachegym/cachegym/env"

func (c *slotCache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.source.memory()) }

func (c *sampledCache) Snapshot() (env.Snapshot, error) { return c.SnapshotOf(c, c.source.memory()) }

func (c *labelledCache) Snapshot() (env.Snapshot, error) { return c.cache.Snapshot() }
