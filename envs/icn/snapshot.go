package icn

import "github.com/cachegym/cachegym/env"

func (e *icn) Snapshot() (env.Snapshot, error) { return e.SnapshotOf(e, e.stretches.Memory()) }
