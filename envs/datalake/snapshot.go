package datalake

import "github.com/cachegym/cachegym/env"

func (l *lake) Snapshot() (env.Snapshot, error) { return l.SnapshotOf(l, 0) }
