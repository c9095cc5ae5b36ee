package workload

import (
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trace"
)

// Labels is the option that fills env.Result.Labels.
var Labels = env.Option{
	Name: "labels", Kind: env.Bool, Default: "false", TrainingOnly: true,
	Doc: "show each candidate's key and next use, and Belady's action; for training, and refused where runs are scored",
}

// Uses lists the requests for each object of a trace. It never changes.
type Uses struct {
	// positions holds those of object 0 in order, then those of object 1, and so on. Each object's begin at its start.
	positions, starts []uint32
}

var usesByTrace perTrace[*Uses]

// UsesOf goes through a trace once, however many environments ask.
func UsesOf(t *trace.Trace) *Uses { return usesByTrace.of(t, listUses) }

func listUses(t *trace.Trace) *Uses {
	u := &Uses{positions: make([]uint32, t.Len()), starts: make([]uint32, t.Objects()+1)}
	for _, id := range t.IDs() {
		u.starts[id]++
	}
	for id := range t.Objects() {
		u.starts[id+1] += u.starts[id]
	}
	// Each start is now its object's end, and moves back as the positions are filled in.
	for position, id := range slices.Backward(t.IDs()) {
		u.starts[id]--
		u.positions[u.starts[id]] = uint32(position)
	}
	return u
}

// Next returns the position of the first request for an object that is not before from.
func (u *Uses) Next(id uint32, from int) (position int, found bool) {
	own := u.positions[u.starts[id]:u.starts[id+1]]
	i, _ := slices.BinarySearch(own, uint32(from))
	if i == len(own) {
		return 0, false
	}
	return int(own[i]), true
}
