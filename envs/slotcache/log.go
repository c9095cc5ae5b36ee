package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/trace"
)

// Replay implements [env.Replayer]. Stretches that differ with the seed are no one log, and have no one curve.
func (r *replay) Replay() (env.Replay[*trace.Trace], bool) {
	log, isOne := r.Log()
	return log.Replay, isOne
}

// Log implements [workload.LogReplayer].
func (r *replay) Log() (workload.Log, bool) { return r.log(), r.source.file != nil && r.source.Fixed }

func (r *replay) log() workload.Log {
	file := r.source.file
	log := env.Replay[*trace.Trace]{
		Trace:      file,
		Capacity:   r.capacity,
		InBytes:    r.inBytes,
		ScoredFrom: r.scoredFrom,
		KeyShare:   r.source.keyShare,
	}
	switch {
	case r.cost.IsGiven():
		log.MissCost = file.Cost
	case r.cost.IsBytes():
		log.MissCost = func(i int) float64 { return float64(file.Size(i)) }
	}
	return workload.Log{Replay: log, Server: r.source.server}
}

// CapacityInWords spells out a capacity in objects.
func (r *replay) CapacityInWords() string {
	if r.source.file == nil {
		return workload.CountInWords(r.capacity, "object", 0)
	}
	log := r.log()
	objects := log.Unscaled(r.capacity)
	words := workload.CountInWords(objects, "object", log.MeanSize())
	if !log.Trace.HasSizes() {
		return words
	}
	if usual := log.UsualSize(); usual > 0 {
		words += ", or " + render.Bytes(usual*float64(objects)) + " without a few huge ones"
	}
	return words
}
