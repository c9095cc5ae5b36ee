package slotcache

import (
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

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
	objects := log.Unscaled(r.capacity)
	words := workload.ObjectsInWords(objects, log.MeanSize())
	if !log.Trace.HasSizes() {
		return words
	}
	if usual := log.UsualSize(); usual > 0 {
		words += ", or " + render.Bytes(usual*float64(objects)) + " without a few huge ones"
	}
	return words
}
