package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/trace"
)

// Replay implements [env.Replayer]. Stretches that differ with the seed are no one log, and have no one curve.
func (r *replay) Replay() (env.Replay[*trace.Trace], bool) {
	return env.Replay[*trace.Trace](r.log()), r.source.file != nil && r.source.Fixed
}

func (r *replay) log() workload.Log {
	file := r.source.file
	log := workload.Log{
		Trace:      file,
		Capacity:   r.capacity,
		InBytes:    r.inBytes,
		ScoredFrom: r.scoredFrom,
		KeyShare:   r.source.keyShare,
	}
	if cost := r.cost; !cost.IsOne() {
		log.MissCost = func(i int) float64 { return cost.Of(i, file.Size(i)) }
	}
	return log
}

// CapacityInWords spells out a capacity in objects.
func (r *replay) CapacityInWords() string {
	if r.source.file == nil {
		return workload.ObjectsInWords(r.capacity, 0)
	}
	log := r.log()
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
