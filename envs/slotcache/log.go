package slotcache

import "github.com/cachegym/cachegym/internal/envkit/workload"

// Log implements workload.Logged.
func (r *replay) Log() (workload.Log, bool) {
	if r.source.file == nil {
		return workload.Log{}, false
	}
	return workload.Log{
		Trace:       r.source.file,
		Capacity:    r.capacity,
		InBytes:     r.inBytes,
		CountsBytes: r.countsBytes,
		ScoredFrom:  r.scoredFrom,
		KeyShare:    r.source.keyShare,
	}, true
}

// CapacityInWords spells out a capacity in objects.
func (r *replay) CapacityInWords() string {
	log, isFile := r.Log()
	if !isFile {
		return workload.ObjectsInWords(r.capacity, 0)
	}
	return workload.ObjectsInWords(log.Unscaled(r.capacity), log.MeanSize())
}
