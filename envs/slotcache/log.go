package slotcache

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/trace"
)

// Replay implements [env.Replayer].
func (r *replay) Replay() (env.Replay[*trace.Trace], bool) {
	file := r.source.file
	replay := env.Replay[*trace.Trace]{
		Trace:      file,
		Capacity:   r.capacity,
		InBytes:    r.inBytes,
		ScoredFrom: r.scoredFrom,
		KeyShare:   r.source.keyShare,
	}
	if cost := r.cost; !cost.IsOne() {
		replay.MissCost = func(i int) float64 { return cost.Of(i, file.Size(i)) }
	}
	return replay, file != nil
}

// CapacityInWords spells out a capacity in objects.
func (r *replay) CapacityInWords() string {
	replay, isFile := r.Replay()
	if !isFile {
		return workload.ObjectsInWords(r.capacity, 0)
	}
	log := workload.Log(replay)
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
