package datalake

import "github.com/cachegym/cachegym/env"

func (l *lake) Snapshot() (env.Snapshot, error) {
	if l.generator == nil {
		return l.SnapshotOf(l, l.stretches.Memory())
	}
	const bytesPerRequest, bytesPerFile = 4, 9
	return l.SnapshotOf(l, int64(bytesPerRequest*cap(l.ids)+bytesPerFile*cap(l.sizes)))
}
